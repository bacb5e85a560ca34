"""The errors of a spectrum, which gammapy takes from samples of the covariance."""

import numpy as np
import pytest
from astropy import units as u
from gammapy.modeling.models import FoVBackgroundModel, Models, PowerLawNormSpectralModel, PowerLawSpectralModel

from subluminal.gammapy import halo_model
from subluminal.gammapy.emission import Emission
from tests.gammapy_model.simulated import DISTANT_PULSAR
from tests.helpers import assert_close

KEYS = ["diffusion_coefficient", "injection_efficiency", "injection_index", "pulsar_distance"]
CORRELATION = 0.6 + 0.4 * np.eye(4)
ENERGIES = np.array([1e3, 3e4])  # GeV
HOLDERS = {
    "spectrum": lambda model: model.spectral_model,
    "product": lambda model: model.spectral_model * PowerLawNormSpectralModel(),
    "sky model": lambda model: model,
    "models": lambda model: Models([model, FoVBackgroundModel(dataset_name="field")]),
}


def with_errors(holder, shares):
    """Its covariance is set as a fit sets it."""
    places, covariance = [holder.parameters.index(key) for key in KEYS], np.zeros(holder.covariance.shape)
    errors = shares * holder.parameters.value[places]
    covariance[np.ix_(places, places)] = CORRELATION * np.outer(errors, errors)
    holder.covariance = covariance
    return places, errors


def formula(coefficient, efficiency, index, distance, energies):
    """It depends on the keys about as a halo's flux does, and can be computed at every sample."""
    return 1e-10 * efficiency / (1 + coefficient / 3e28) / distance**2 * (energies / 10) ** (-1 - index)


@pytest.fixture
def model(monkeypatch):
    def flux(_, values, lows, highs):
        held = (max(values[key.replace("_", ".", 1)], 1e-3) for key in KEYS)
        return formula(*held, lows)

    monkeypatch.setattr(Emission, "flux", flux)
    return halo_model(DISTANT_PULSAR, "gaussian")


@pytest.mark.skipif(not hasattr(Models, "sample_parameters_from_covariance"), reason="needs gammapy 2.1")
@pytest.mark.parametrize("kind", HOLDERS)
def test_samples_have_the_covariance_whatever_the_units(model, kind):
    holder = HOLDERS[kind](model)
    places, errors = with_errors(holder, 0.05)
    samples = holder.sample_parameters_from_covariance(20_000, free_only=False)
    assert_close(samples[:, places].std(axis=0), errors, 0.02)
    assert_close(np.corrcoef(samples[:, places].T), CORRELATION, 0.03)
    assert np.all(np.delete(samples - holder.parameters.value, places, axis=1) == 0)
    assert holder.sample_parameters_from_covariance(5).shape == (5, len(holder.parameters.free_parameters))


def test_gammapys_own_models_keep_their_samples():
    spectrum = PowerLawSpectralModel()
    spectrum.index.error = 0.1
    product, samples = spectrum * PowerLawNormSpectralModel(), []
    product._samples(lambda *columns: samples.append(columns[0]) or columns[0], 5)
    expected = np.random.RandomState(42).multivariate_normal(product.parameters.value, product.covariance.data, 5)
    assert np.array_equal(samples[0], expected[:, 0])


@pytest.mark.parametrize("kind", ["spectrum", "product"])
@pytest.mark.parametrize("shares", [0.05, (0.5, 0.4, 0.2, 0.3)], ids=["narrow", "reaching past 0"])
def test_a_band_is_that_of_the_formula_at_all_samples(model, kind, shares):
    spectrum = HOLDERS[kind](model)
    places, errors = with_errors(spectrum, np.array(shares))
    sigmas = np.random.default_rng(0).multivariate_normal(np.zeros(4), CORRELATION, 400_000)
    keys = np.maximum(spectrum.parameters.value[places] + sigmas * errors, 1e-3).T
    middle, below, above = spectrum.evaluate_error(ENERGIES * u.GeV).to_value("cm-2 s-1 GeV-1")
    expected = np.percentile(formula(*keys, ENERGIES[:, None]), [50, 15.865, 84.135], axis=1)
    assert_close([middle, below, above], [expected[0], expected[0] - expected[1], expected[2] - expected[0]], 0.04)


def test_the_errors_of_an_integral_and_of_the_slope(model):
    spectrum = model.spectral_model
    spectrum.injection_efficiency.error, spectrum.diffusion_coefficient.error = 0.03, 1e25
    for of_bin in (spectrum.integral_error, spectrum.energy_flux_error):
        middle, below, above = of_bin(1 * u.TeV, 2 * u.TeV, n_samples=1000)
        assert_close(u.Quantity([below, above]) / middle, 0.1, 0.03)
    spectrum.injection_index.error = 0.1
    assert_close(spectrum.spectral_index_error(1 * u.TeV, n_samples=1000), [2, 0.1, 0.1], 0.03)


@pytest.mark.parametrize("unit", [u.TeV, u.GeV, u.erg])
@pytest.mark.parametrize("kind", ["spectrum", "product", "sum"])
def test_an_error_has_the_unit_of_its_value(model, kind, unit):
    spectrum = PowerLawSpectralModel() + model.spectral_model if kind == "sum" else HOLDERS[kind](model)
    band = ([1, 2] * u.TeV).to(unit)
    assert spectrum.integral_error(*band, n_samples=5).unit == spectrum.integral(*band).unit
    assert spectrum.energy_flux_error(*band, n_samples=5).unit == spectrum.energy_flux(*band).unit


def test_an_efficiency_far_below_0_has_a_band_of_0(model):
    spectrum = model.spectral_model
    middle = spectrum(1 * u.TeV)
    spectrum.injection_efficiency.value, spectrum.injection_efficiency.error = -1, 0.1
    spectrum.injection_index.error = 0.01
    assert np.all(spectrum.evaluate_error(1 * u.TeV, n_samples=50) < 0.01 * middle)


@pytest.mark.parametrize(
    ("shares", "most_computed", "tolerance"),
    [((0.05, 0.05, 0.05, 0.05), 30, 0.002), ((0.1, 1.5, 0.05, 0.1), 60, 0.002), ((1.5, 0.1, 0.05, 0.01), 200, 0.04)],
    ids=["narrow", "the efficiency reaches past 0", "D reaches past 0"],
)
def test_a_band_computes_only_as_many_samples_as_it_needs(model, monkeypatch, shares, most_computed, tolerance):
    spectrum, flux, computed = model.spectral_model, Emission.flux, []
    monkeypatch.setattr(Emission, "flux", lambda *arguments: computed.append(1) or flux(*arguments))
    places, errors = with_errors(spectrum, np.array(shares))
    sigmas = np.random.default_rng(0).multivariate_normal(np.zeros(4), CORRELATION, 20_000)
    keys = (spectrum.parameters.value[places] + sigmas * errors).T
    given = {key: column * spectrum.parameters[key].unit for key, column in zip(KEYS, keys, strict=True)}
    found = spectrum.evaluate(ENERGIES[:, None] * u.GeV, **given).to_value("cm-2 s-1 GeV-1")
    expected = formula(*keys.clip(1e-100), ENERGIES[:, None])
    ours, theirs = (np.diff(np.percentile(one, [15.865, 50, 84.135], axis=1), axis=0) for one in (found, expected))
    assert_close(ours, theirs, tolerance)
    assert len(computed) <= most_computed


@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
def test_the_spin_down_power_is_no_factor_beside_a_given_rate():
    with_rate = {key: value for key, value in DISTANT_PULSAR.items() if key.startswith("pulsar.")}
    keys = halo_model(with_rate | {"injection.rate": "1e30 /(GeV s)"}).spectral_model._emission.factors
    assert keys == ["injection.rate"]
    assert set(halo_model(DISTANT_PULSAR).spectral_model._emission.factors) == {
        "injection.efficiency",
        "pulsar.spin_down_power",
    }
