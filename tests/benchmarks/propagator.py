import os
import sys
import tempfile
import time

import numpy as np
from hankel import SymmetricFourierTransform

from subluminal import density
from subluminal.propagators import stehfest
from tests.benchmarks.measuring import Row, bulk_pairs, fastest, gaussian, time_and_memory
from tests.propagators.test_table import scattered_pairs, worst_error
from tests.regenerate import small_angle_values


def paasschens(r, t):
    gap = 1 - (r / t) ** 2
    z = t * gap**0.75
    return gap**0.125 * (4 * np.pi / 3 * t) ** -1.5 * np.exp(z - t) * np.sqrt(1 + 2.026 / z)


def table():
    r, t = bulk_pairs()
    ours, plain, approximate = fastest(
        lambda: density(r, t), lambda: gaussian(r, t), lambda: paasschens(r, t), repeats=40
    )
    error = worst_error(density, *scattered_pairs(100_000, (-6, 9)))
    theirs = np.abs(paasschens(r, t) / density(r, t) - 1).max()
    what, measured = "`density`, 1e6 scattered pairs", f"{ours * 1e3:.1f} ms"
    yield Row(
        what, measured, f"Gaussian, {plain * 1e3:.1f} ms", f"{ours / plain:.2f}", "≤ 3", f"{error:.0e} (target 1e-7)"
    )
    yield Row(
        "the same",
        measured,
        f"Paasschens, {approximate * 1e3:.1f} ms",
        f"{ours / approximate:.2f}",
        "< 1",
        f"Paasschens: off by up to {theirs:.0%}",
    )


def first_call():
    command = [sys.executable, "-c", "import subluminal; subluminal.density(0.5, 1.0)"]
    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (time_and_memory(command, env=os.environ | {"SUBLUMINAL_CACHE_DIR": cache})[0] for _ in range(4))
    yield Row(
        "its first call in a process, import included",
        f"{min(warm):.1f} s",
        f"with compiling, {cold:.1f} s",
        "",
        "< 3 s",
    )


def inversion():
    r, t = np.linspace(0.005, 0.98, 200), 1.0
    (ours,) = fastest(lambda: density(r, t, solver="fourier_laplace"))
    nodes = SymmetricFourierTransform(ndim=3, N=3200, h=0.001).x[16::32]
    start = time.perf_counter()
    for node, radius in zip(nodes, np.random.default_rng(0).permutation(r), strict=False):
        stehfest.invert(node / radius, t, 25)
    recipe = (time.perf_counter() - start) / nodes.size * 3200 * r.size
    exact = density(r, t, solver="saddle")
    error = np.abs(density(r, t, solver="fourier_laplace") - exact).max() / exact.max()
    baseline = f"the paper's recipe, {recipe / 3600:.1f} h (from a sample of {nodes.size} inversions)"
    yield Row(
        "200 points by `fourier_laplace`",
        f"{ours * 1e3:.1f} ms",
        baseline,
        f"{recipe / ours:.1e} faster",
        "1e5",
        f"{error:.0e} of the peak",
    )


def small_angle():
    r, t = bulk_pairs()
    ours, plain = fastest(lambda: density(r, t, model="small_angle"), lambda: gaussian(r, t), repeats=40)
    start = time.process_time()
    small_angle_values()
    yield Row("the small-angle table", f"{time.process_time() - start:.0f} s on one core", "", "", "< 180 s on 2")
    what = "`density` for `small_angle`, 1e6 pairs"
    yield Row(what, f"{ours * 1e3:.1f} ms", f"Gaussian, {plain * 1e3:.1f} ms", f"{ours / plain:.2f}", "≤ 3; aim 1.5")
