"""An efficiency above 1 warns at a best fit and where a user sets it, but not at a fit's trial values."""

import warnings

import pytest
from astropy import units as u
from gammapy.modeling import Fit
from gammapy.modeling.models import Models

from subluminal import AccuracyWarning
from subluminal.gammapy import halo_model
from tests.gammapy_model.simulated import DISTANT_PULSAR, empty_dataset
from tests.helpers import assert_close

FREE = DISTANT_PULSAR | {"fit.parameters": {"injection.efficiency": {"min": 0, "max": 10}}}


def warnings_of(action):
    with warnings.catch_warnings(record=True, action="always") as caught:
        action()
    return [str(one.message) for one in caught if one.category is AccuracyWarning and "efficiency" in str(one.message)]


@pytest.mark.parametrize("from_a_file", [False, True])
@pytest.mark.parametrize(("truth", "count"), [(0.999, 0), (3, 1)])
def test_a_fit_warns_once_if_it_ends_above_1(truth, count, from_a_file, tmp_path):
    model, dataset = halo_model(FREE, "gaussian"), empty_dataset()
    if from_a_file:
        Models([model]).write(tmp_path / "models.yaml")
        (model,) = Models.read(tmp_path / "models.yaml")
    efficiency = model.parameters["injection_efficiency"]
    dataset.models = [model]
    dataset.counts = dataset.background + dataset.npred_signal() * (truth / efficiency.value)
    lines = warnings_of(lambda: (Fit().run([dataset]), model.spectral_model(1 * u.TeV)))
    assert lines == ["The best fit has an efficiency above 1: more power than the pulsar gives."] * count
    assert_close(efficiency.value, truth, 1e-3)


def test_a_value_that_the_user_sets_warns_once():
    spectrum = halo_model(FREE, "gaussian").spectral_model
    spectrum.injection_efficiency.value = 3
    (line,) = warnings_of(lambda: [spectrum(energy * u.TeV) for energy in (1, 10)])
    assert "an efficiency above 1, of 3" in line
