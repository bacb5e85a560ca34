"""The price of a likelihood call and of a posterior."""

import itertools
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from astropy import units as u
from naima.models import ExponentialCutoffPowerLaw, InverseCompton

from subluminal import Likelihood, load_config
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.fit import run_fit
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.observations.slices import fit_slice
from tests.benchmarks.jobs import job_seconds
from tests.benchmarks.measuring import Row, bulk_pairs, fastest, gaussian
from tests.fitting.simulated import D_PRIOR, predicted, rings, simulated_fit
from tests.helpers import ROOT

_EXAMPLE, _MEAN_FIELD = (ROOT / "config" / f"geminga_{name}.yaml" for name in ("fit", "mean_field"))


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
    zones = {"diffusion.zone_radius": "30 pc", "diffusion.outer_coefficient": "1e30 cm2/s"}
    options = {
        "two zones": (zones, "≤ 3"),
        "a smooth transition": (zones | {"diffusion.transition_radius": "50 pc"}, "≤ 4"),
        "a source of 4 pc": ({"injection.radius": "4 pc"}, ""),
        "motion": ({"pulsar.proper_motion_ra": "140 mas/yr", "pulsar.proper_motion_dec": "105 mas/yr"}, "≤ 5"),
    }
    with tempfile.TemporaryDirectory() as folder:
        config = simulated_fit(Path(folder, "rings.csv"), {"diffusion.coefficient": D_PRIOR})
        config = config.changed({"halo.simulate": "never"})  # a simulation comes before the calls, and not in them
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
    Likelihood(_EXAMPLE)(4.5e27, 0.078, 1.89)  # loads the kernels
    settings = fit_slice(load_config(_EXAMPLE)).fixed
    evaluate = Evaluator(JointLikelihood(settings, "random_flight"))
    start = time.perf_counter()
    result = run_fit(evaluate).posterior
    seconds, calls = time.perf_counter() - start, evaluate.progress.calls
    yield Row(
        "the posterior of `geminga_fit.yaml`, three keys, on one core",
        f"{seconds:.1f} s, {calls:,} calls",
        f"its effective sample, {result.effective_size:,.0f}",
        f"{calls / result.effective_size:.2f} calls each",
        "",
        f"ln Z = {result.log_evidence:.2f} ± {result.log_evidence_error:.2f}",
    )


def two_workers():
    more = {"diffusion.index": {"min": 0, "max": 1}, "medium.magnetic_field": {"min": "1 uG", "max": "10 uG"}}
    config = load_config(_EXAMPLE).changed({f"fit.parameters.{key}": prior for key, prior in more.items()})
    (one, first), (two, second) = _as_a_job(config, 1), _as_a_job(config, 2)
    yield Row(
        "a posterior of five keys as a job on 2 cores, with the start of Dask",
        f"{two:.0f} s",
        f"1 core, with no Dask, {one:.0f} s",
        f"{one / two:.2f} faster",
        "1.7; aim 1.9",
        "identical draws" if first.equals(second) else "DIFFERENT DRAWS",
    )
    with ThreadPoolExecutor(2) as pool:  # what the machine's two cores are worth when nothing is shared
        beside = np.mean([seconds for seconds, _ in pool.map(_as_a_job, [config] * 2, [1] * 2)])
    what = "the same as two separate jobs at once, each on one core"
    yield Row(what, f"{beside:.0f} s each", f"one alone, {one:.0f} s", f"{2 * one / beside:.2f} as much work", "")


def _as_a_job(config, cores):
    return job_seconds(config.changed({"output": "results"}).model_dump(mode="json"), "fit", "fit_model", cores)


def six_keys():
    coefficient, index = D_PRIOR | {"min": "1e28 cm2/s"}, {"min": 1.2, "max": 2.8}
    free = {"fit.parameters.diffusion.coefficient": coefficient, "fit.parameters.injection.index": index}
    seconds, fit = _as_a_job(load_config(_MEAN_FIELD).changed(free | {"fit.live_points": 300}), 2)
    yield Row(
        "the posterior of `geminga_mean_field.yaml` with D and the index free too: six keys, as a job on 2 cores",
        f"{seconds / 60:.1f} min",
        "",
        "",
        "< 15 min",
        f"an effective sample of {fit.log_evidence_error.item() ** -2:.0f}",
    )
