"""The price of a mean field, and the evidence of the three explanations of a halo."""

import itertools
import tempfile
import time
from pathlib import Path

import numpy as np

from subluminal import Likelihood, load_config
from tests.benchmarks.measuring import Row, fastest
from tests.fitting.simulated import D_PRIOR, EFFICIENCY_PRIOR, predicted, simulated_fit
from tests.helpers import quiet_fit
from tests.sky.field.example import EXAMPLE, ROUND, sectors, simulate_table, without_tables


def field_likelihood():
    fresh = (1.001**step for step in itertools.count())
    with tempfile.TemporaryDirectory() as folder:
        columns, scratch = sectors((0, 1.5, 4, 9), (-45, 45, 135, 225, 315)), Path(folder, "scratch.csv")
        table = {"file": simulate_table(Path(folder, "sectors.csv"), columns, 1), "psf": "0.3 deg"}
        round_ = simulated_fit(Path(folder, "rings.csv"), {"diffusion.coefficient": D_PRIOR})
        fit = {"observations.sectors": table, "fit.parameters": {"diffusion.coefficient": D_PRIOR}}
        for model, emission in itertools.product(("random_flight", "small_angle"), ("isotropic", "beamed")):
            config = without_tables().changed({"halo.models": model, "gamma.emission": emission})
            normal, finer = (
                predicted(scratch, config.changed({"gamma.resolution": value}), columns, psf="0.3 deg")
                for value in (1, 2)
            )
            calls = (Likelihood(config.changed(fit)), 1.5e30), (Likelihood(round_, model), 4.5e27)
            ours, plain = fastest(*(lambda one=one: one[0](one[1] * next(fresh)) for one in calls), repeats=25)
            yield Row(
                f"a likelihood call of 12 sectors in a mean field, `{model}`, {emission}",
                f"{ours * 1e3:.1f} ms",
                f"12 rings of the round halo, {plain * 1e3:.1f} ms",
                f"{ours / plain:.1f}",
                "≤ 3" if emission == "isotropic" else "≤ 10; aim 4",
                f"{np.abs(normal / finer - 1).max():.2%} from grids twice as fine",
            )


def explanations():
    example = load_config(EXAMPLE)
    fixed = dict.fromkeys(example.fit.parameters) | {"injection.efficiency": EFFICIENCY_PRIOR}
    for name, ends in (("a mean field", None), ("slow diffusion", (26, 29)), ("straight flight", (29, 32))):
        prior = ends and {"min": f"1e{ends[0]} cm2/s", "max": f"1e{ends[1]} cm2/s", "prior": "log"}
        changes = ROUND | {"fit.parameters": fixed | {"diffusion.coefficient": prior}} if ends else {}
        start, fit = time.perf_counter(), quiet_fit(example.changed(changes)).squeeze("model")
        found = f"ln Z = {float(fit.log_evidence):.1f}, χ² = {float(fit.chi_square):.1f}"
        yield Row(f"`geminga_mean_field.yaml` as {name}", f"{time.perf_counter() - start:.0f} s", "", "", "", found)
