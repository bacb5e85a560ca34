"""The price of a likelihood call and of a posterior."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import yaml
from astropy import units as u
from naima.models import ExponentialCutoffPowerLaw, InverseCompton

from subluminal import Likelihood
from tests.benchmarks.jobs import on_one_and_two_cores
from tests.benchmarks.measuring import Row, bulk_pairs, fastest, gaussian
from tests.fitting.simulated import D_PRIOR, predicted, rings, simulated_fit
from tests.helpers import ROOT


def likelihood():
    r, t = bulk_pairs()
    fresh = (4.5e27 * 1.001**step for step in itertools.count())  # so that no call finds the last one's work
    photons = np.geomspace(1, 100, 20) * u.TeV

    def spectrum():
        electrons = ExponentialCutoffPowerLaw(1e33 / u.eV * next(fresh) / 4.5e27, 1 * u.TeV, 2.2, 200 * u.TeV)
        return InverseCompton(electrons, ["CMB", "FIR", "NIR"]).flux(photons)

    with tempfile.TemporaryDirectory() as folder:
        config = simulated_fit(Path(folder, "rings.csv"), {"diffusion.coefficient": D_PRIOR})
        jumping, turning = (Likelihood(config, model) for model in ("random_flight", "small_angle"))
        errors = []
        for model in ("random_flight", "small_angle"):
            normal, finer = (
                predicted(Path(folder, "t.csv"), config.changed(changes), rings(), psf="0.3 deg")
                for changes in ({"halo.models": model, "gamma.resolution": value} for value in (1, 4))
            )
            errors.append(f"{np.abs(normal / finer - 1).max():.2%} from grids 4 times finer")
    ours, gradual, plain, theirs = fastest(
        lambda: jumping(next(fresh)), lambda: turning(next(fresh)), lambda: gaussian(r, t), spectrum, repeats=60
    )
    what, measured = "a likelihood call: 12 rings, one band, a PSF, D free", f"{ours * 1e3:.1f} ms"
    yield Row(what, measured, f"1e6 Gaussians, {plain * 1e3:.1f} ms", f"{ours / plain:.2f}", "≤ 2", errors[0])
    yield Row("the same", measured, f"naima's `InverseCompton`, {theirs * 1e3:.1f} ms", f"{ours / theirs:.2f}", "aim 1")
    yield Row(
        "the same for `small_angle`",
        f"{gradual * 1e3:.1f} ms",
        f"the random flight, {measured}",
        f"{gradual / ours:.1f}",
        "≤ 5",
        errors[1],
    )


def surroundings():
    fresh = (4.5e27 * 1.001**step for step in itertools.count())
    options = {
        "two zones": ({"diffusion.zone_radius": "30 pc", "diffusion.outer_coefficient": "1e30 cm2/s"}, "≤ 3"),
        "motion": ({"pulsar.proper_motion_ra": "140 mas/yr", "pulsar.proper_motion_dec": "105 mas/yr"}, "≤ 5"),
    }
    with tempfile.TemporaryDirectory() as folder:
        config = simulated_fit(Path(folder, "rings.csv"), {"diffusion.coefficient": D_PRIOR})
        calls = [Likelihood(config.changed(changes)) for changes in ({}, *(keys for keys, _ in options.values()))]
    plain, *others = fastest(*(lambda call=call: call(next(fresh)) for call in calls), repeats=40)
    for (name, (_, target)), ours in zip(options.items(), others, strict=True):
        yield Row(
            f"a likelihood call with {name}",
            f"{ours * 1e3:.1f} ms",
            f"without, {plain * 1e3:.1f} ms",
            f"{ours / plain:.1f}",
            target,
        )


def posterior():
    config = yaml.safe_load((ROOT / "config" / "geminga_fit.yaml").read_text())
    config["observations"]["simulated"]["file"] = str(ROOT / "config" / "geminga_simulated_rings.csv")
    seconds, results = on_one_and_two_cores(config, "fit", "fit_model")
    yield Row(
        "the posterior of `geminga_fit.yaml`, three keys, on 2 Dask workers",
        f"{seconds[1]:.0f} s",
        f"1 worker, {seconds[0]:.0f} s",
        f"{seconds[0] / seconds[1]:.2f} faster",
        "< 180 s; 1.7",
        "identical draws" if results[0].equals(results[1]) else "DIFFERENT DRAWS",
    )
