"""The gammapy model of a young pulsar, beside gammapy's own Gaussian with a power law."""

import time
import warnings

import numpy as np
from astropy import units as u
from gammapy.datasets import MapDataset
from gammapy.irf import EDispKernel, EDispKernelMap, PSFMap
from gammapy.maps import MapAxis, WcsGeom
from gammapy.modeling import Fit
from gammapy.modeling.models import FoVBackgroundModel, GaussianSpatialModel, PowerLawSpectralModel, SkyModel
from matplotlib.figure import Figure

from subluminal import AccuracyWarning
from subluminal.gammapy import halo_model
from subluminal.numerics.cache import forget
from tests.benchmarks.measuring import Row, fastest
from tests.gammapy_model.simulated import DISTANT_PULSAR, PULSAR

YOUNG_PULSAR = DISTANT_PULSAR | {"pulsar.age": "2 kyr", "pulsar.distance": "2 kpc"}
ENERGY = MapAxis.from_energy_bounds(1, 100, 7, unit="TeV")
TRUE_ENERGY = ENERGY.copy(name="energy_true")


def observed(model, dispersed=True):
    """Poisson counts on 100 × 100 × 7 pixels, with about the exposure, PSF and dispersion of CTAO in 50 hours."""
    geom = WcsGeom.create(skydir=PULSAR, binsz=0.04, npix=100, axes=[ENERGY])
    dataset = MapDataset.create(geom, energy_axis_true=TRUE_ENERGY, name="field")
    dataset.exposure.data += 2e11  # m² s
    dataset.background.data += (ENERGY.center.value**-1.5)[:, None, None]
    dataset.mask_safe.data[...] = True
    dataset.psf = PSFMap.from_gauss(TRUE_ENERGY, sigma=0.05 * u.deg)
    dispersion = EDispKernel.from_gauss(TRUE_ENERGY, ENERGY, sigma=0.1, bias=0)
    dataset.edisp = EDispKernelMap.from_edisp_kernel(dispersion) if dispersed else None
    dataset.models = [model, FoVBackgroundModel(dataset_name="field")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        dataset.fake(random_state=0)
    return dataset


def gaussian_source():
    """Its width, amplitude and index are free."""
    shape = GaussianSpatialModel.from_position(PULSAR, sigma="0.2 deg")
    shape.lon_0.frozen = shape.lat_0.frozen = True
    return SkyModel(PowerLawSpectralModel(amplitude="1e-12 cm-2 s-1 TeV-1"), shape, name="gaussian")


def young_halo(**changes):
    """Its D, efficiency and index are free."""
    model = halo_model(YOUNG_PULSAR | changes)
    model.parameters["injection_index"].frozen = False
    return model


def stepping(model, name, dispersed=True):
    dataset = observed(model, dispersed)

    def step():
        model.parameters[name].value *= 1.001
        dataset.stat_sum()

    return step


def fitting(model, starts, results):
    """Each fit starts from the true values times those factors, with nothing cached."""
    dataset = observed(model)
    free = dataset.models.parameters.free_parameters
    truth = free.value

    def fit():
        forget()
        for parameter, value in zip(free, truth, strict=True):
            parameter.value, parameter.error = value * starts.get(parameter.name, 1), 0
        results[model.name] = Fit().run([dataset])

    return fit


def off_finer_grids(**changes):
    ours, finer = (
        observed(young_halo(**changes, **{"gamma.resolution": value})).npred_signal().data for value in (1, 2)
    )
    bright = finer > 1e-3 * finer.max(axis=(1, 2), keepdims=True)
    return f"pixels within {np.abs(ours[bright] / finer[bright] - 1).max():.2%} of grids twice as fine"


def counts():
    cases = {
        "`stat_sum` after a change of D: a 2 kyr pulsar on 100 × 100 × 7 pixels": ({}, "≤ 4; aim 1.5"),
        "the same at 342 kyr": ({"pulsar.age": "342 kyr"}, ""),
        "the same at 2 kyr with D = 1e30 cm²/s, out to the light front": ({"diffusion.coefficient": "1e30 cm2/s"}, ""),
    }
    steps = [stepping(young_halo(**changes), "diffusion_coefficient") for changes, _ in cases.values()]
    theirs, *times = fastest(stepping(gaussian_source(), "sigma"), *steps, repeats=30)
    for (what, (changes, target)), ours in zip(cases.items(), times, strict=True):
        baseline = f"gammapy's Gaussian with a power law, {theirs * 1e3:.1f} ms"
        yield Row(what, f"{ours * 1e3:.0f} ms", baseline, f"{ours / theirs:.1f}", target, off_finer_grids(**changes))

    results, starts = {}, {"diffusion_coefficient": 2, "injection_efficiency": 0.7, "injection_index": 1.1}
    ours, theirs = fastest(
        fitting(halo := young_halo(), starts, results),
        fitting(gaussian_source(), {"sigma": 2**0.5, "amplitude": 0.7, "index": 1.05}, results),
        repeats=3,
    )
    assert all(result.success for result in results.values())
    found = halo.parameters["diffusion_coefficient"]
    yield Row(
        "`Fit.run` on Poisson counts of the 2 kyr pulsar: D, efficiency, index and background",
        f"{ours:.1f} s, {results['halo'].nfev} calls",
        f"the Gaussian's fit, {theirs:.1f} s, {results['gaussian'].nfev} calls",
        f"{ours / theirs:.1f}",
        "≤ 5; aim 2",
        f"D is {found.value / 4.5e27:.3f} ± {found.error / 4.5e27:.3f} of the truth",
    )


def without_dispersion():
    steps = stepping(young_halo(), "diffusion_coefficient", False), stepping(gaussian_source(), "sigma", False)
    ours, theirs = fastest(*steps, repeats=30) * 1e3
    what = "`stat_sum` after a change of D: the 2 kyr pulsar on a map with no energy dispersion"
    baseline = f"gammapy's Gaussian with a power law, {theirs:.1f} ms"
    yield Row(what, f"{ours:.0f} ms", baseline, f"{ours / theirs:.1f}", "≤ 4", off_finer_grids())


def error_band():
    seconds, models = [], (young_halo(), gaussian_source())
    for model in models:
        Fit().run([observed(model)])
        start = time.perf_counter()
        model.spectral_model.plot_error(ENERGY.bounds, ax=Figure().subplots())
        seconds.append(time.perf_counter() - start)

    spectrum, energies = models[0].spectral_model, ENERGY.center[::3, None]
    samples = spectrum.sample_parameters_from_covariance(300, free_only=False)
    columns = [column * parameter.unit for column, parameter in zip(samples.T, spectrum.parameters, strict=True)]
    interpolated = spectrum.evaluate(energies, *columns).value
    each = np.column_stack([spectrum.evaluate(energies[:, 0], *row).value for row in zip(*columns, strict=True)])
    widths = [np.diff(np.percentile(flux, [16, 50, 84], axis=1), axis=0) for flux in (interpolated, each)]
    yield Row(
        "`plot_error` of the spectrum after that fit",
        f"{seconds[0]:.1f} s",
        f"the power law's, {seconds[1]:.2f} s",
        f"{seconds[0] / seconds[1]:.0f}",
        "< 5 s",
        f"the band's width is within {np.abs(widths[0] / widths[1] - 1).max():.2%} of that with a sky for each sample",
    )
