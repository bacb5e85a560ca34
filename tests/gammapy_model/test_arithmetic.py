"""Sums and products of spectra with a halo in them.

A dataset remembers its last counts. After each change of a parameter they must be those of a dataset that is new.
"""

import operator
from functools import cache

import numpy as np
import pytest
from astropy import units as u
from gammapy.datasets import MapDataset
from gammapy.modeling import Fit
from gammapy.modeling.models import (
    CompoundSpectralModel,
    ConstantSpectralModel,
    ExpCutoffPowerLawNormSpectralModel,
    GaussianSpatialModel,
    PowerLawNormSpectralModel,
    PowerLawSpectralModel,
    ScaleSpectralModel,
    SkyModel,
)
from regions import CircleSkyRegion

from subluminal.gammapy import halo_model
from tests.gammapy_model.simulated import DISTANT_PULSAR, PULSAR, empty_dataset
from tests.gammapy_model.test_operations import COPIES
from tests.helpers import assert_close

pytestmark = pytest.mark.usefixtures("stretched_sky")

CONSTANT = 1e-15 * u.Unit("cm-2 s-1 TeV-1")
CHANGED = ["amplitude", "norm", "const", "injection_efficiency", "diffusion_coefficient"]


def power_law():
    return PowerLawSpectralModel(index=2, amplitude="1e-12 cm-2 s-1 TeV-1")


def norm():
    return PowerLawNormSpectralModel(norm=2, tilt=0.1)


SPECTRA = {
    "halo + power law": lambda halo: halo + power_law(),
    "power law + halo": lambda halo: power_law() + halo,
    "halo - power law": lambda halo: halo - PowerLawSpectralModel(index=3, amplitude="1e-13 cm-2 s-1 TeV-1"),
    "halo + constant": lambda halo: halo + CONSTANT,
    "halo * norm": lambda halo: halo * norm(),
    "norm * halo": lambda halo: norm() * halo,
    "halo * norm * cutoff": lambda halo: halo * norm() * ExpCutoffPowerLawNormSpectralModel(),
    "halo * norm + constant": lambda halo: halo * norm() + CONSTANT,
    "halo + constant * norm": lambda halo: halo + ConstantSpectralModel(const=CONSTANT) * norm(),
    "(halo + power law) * norm": lambda halo: (halo + power_law()) * norm(),
    "power law + (halo + constant)": lambda halo: power_law() + (halo + CONSTANT),
    "twin + halo * norm": lambda halo: halo.copy() + halo * norm(),
    "scaled halo + constant": lambda halo: ScaleSpectralModel(halo) + CONSTANT,
    "scaled (halo + power law)": lambda halo: ScaleSpectralModel(halo + power_law()),
}


@cache
def _instrument():
    return empty_dataset()


def observing(*models):
    """Return a new dataset. It has no PSF, whose kernel would take most of these tests' time."""
    instrument = _instrument()
    return MapDataset(list(models), exposure=instrument.exposure, background=instrument.background, name="field")


@cache
def _halo():
    return halo_model(DISTANT_PULSAR, "gaussian")


def halo_with(arithmetic):
    model = _halo().copy()
    model.spectral_model = SPECTRA[arithmetic](model.spectral_model)
    return model


def changes(model):
    """Triple each brightness and size in turn, and take each brightness to 0 and back."""
    for parameter in model.parameters.select(name=CHANGED):
        start = parameter.value
        for factor in (3, 0, 1) if parameter.name in ("amplitude", "norm") else (3,):
            parameter.value = factor * start
            yield


def check_against_new_datasets(model, observe=observing):
    dataset = observe(model)
    assert dataset.npred_signal().data.sum() > 0
    for _ in changes(model):
        np.testing.assert_allclose(dataset.npred_signal().data, observe(model).npred_signal().data, rtol=1e-6)


@pytest.mark.parametrize("arithmetic", SPECTRA)
def test_counts_follow_each_parameter(arithmetic):
    check_against_new_datasets(halo_with(arithmetic))


def test_the_norm_of_a_divisor_divides():
    model = _halo().copy()
    model.spectral_model = CompoundSpectralModel(model.spectral_model, norm(), operator.truediv)
    dataset = observing(model)
    before = dataset.npred_signal().data
    model.parameters["norm"].value *= 3
    assert_close(dataset.npred_signal().data, before / 3, 1e-6)


@pytest.mark.parametrize("shape", ["the halo's", "a Gaussian", "none"])
def test_a_sum_in_a_sky_model_of_the_users_own(shape):
    halo = _halo().copy()
    shapes = {"the halo's": halo.spatial_model, "a Gaussian": GaussianSpatialModel.from_position(PULSAR), "none": None}

    def in_a_region(model):
        dataset = empty_dataset().to_region_map_dataset(CircleSkyRegion(PULSAR, 1 * u.deg))
        dataset.models = [model]
        return dataset

    model = SkyModel(power_law() + halo.spectral_model, shapes[shape])
    check_against_new_datasets(model, in_a_region if shape == "none" else observing)


@pytest.mark.parametrize("arithmetic", ["halo + power law", "power law + halo"])
def test_a_sum_has_the_counts_of_its_terms_as_two_sources(arithmetic):
    """gammapy integrates a sum over each bin by its own rule, so the two agree to the halo's stated 0.3%."""
    model, halo = halo_with(arithmetic), _halo().copy()
    other = SkyModel(power_law(), halo.spatial_model.copy())
    of_halo, of_other = (observing(source).npred_signal().data for source in (halo, other))
    dataset = observing(model)
    for factor in (1, 3, 0):
        model.parameters["amplitude"].value = factor * 1e-12
        assert_close(dataset.npred_signal().data, of_halo + factor * of_other, 3e-3)


@pytest.mark.parametrize("how", ["copy", "copy with options", "Models.copy", "pickle", "file"])
@pytest.mark.parametrize("arithmetic", ["power law + halo", "(halo + power law) * norm", "twin + halo * norm"])
def test_a_copy_follows_each_parameter_as_the_original_does(arithmetic, how, tmp_path):
    model = halo_with(arithmetic)
    other = COPIES[how](model, tmp_path)
    assert other.parameters_unique_names == model.parameters_unique_names
    assert not set(other.parameters) & set(model.parameters)
    dataset = observing(other)
    dataset.npred_signal()
    for _ in zip(changes(model), changes(other), strict=True):
        np.testing.assert_allclose(dataset.npred_signal().data, observing(model).npred_signal().data, rtol=1e-6)


def test_a_fit_of_a_sum_finds_both_terms():
    model = halo_with("halo + power law")
    model.parameters.freeze_all()
    free = model.parameters.select(name=["injection_efficiency", "amplitude"])
    dataset, truth = observing(model), free.value
    dataset.counts = dataset.npred()
    free.unfreeze_all()
    free.value = truth * [0.7, 3]
    assert Fit().run([dataset]).success
    assert np.all(np.abs(free.value - truth) < 0.1 * np.array([parameter.error for parameter in free]))


def test_a_product_is_still_rescaled_and_not_computed_again(monkeypatch):
    model = halo_with("halo * norm")
    dataset = observing(model)
    before = dataset.npred_signal().data
    monkeypatch.setattr(model.spectral_model, "integral", None)
    model.parameters["norm"].value *= 3
    assert_close(dataset.npred_signal().data, 3 * before, 1e-6)
