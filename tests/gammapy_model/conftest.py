"""Our model and one of gammapy's own, for tests that must hold for both."""

from typing import Any, NamedTuple

import numpy as np
import pytest
from gammapy.modeling.models import (
    FoVBackgroundModel,
    GaussianSpatialModel,
    PowerLawSpectralModel,
    SkyModel,
)

from subluminal.gammapy import emission, halo_model
from subluminal.gammapy.sky import binned_sky
from subluminal.sky.round import RadialTable
from tests.gammapy_model.simulated import DISTANT_PULSAR, PULSAR, empty_dataset


class Source(NamedTuple):
    """A model and the names of its two free parameters."""

    model: Any
    size: str
    brightness: str

    def free(self, model=None):
        parameters = (model or self.model).parameters
        return parameters[self.size], parameters[self.brightness]

    def observed(self, name="field", centre=PULSAR):
        """The counts have no noise, so that the best fit is the model as it stands."""
        dataset = empty_dataset(name, centre)
        dataset.models = [self.model, FoVBackgroundModel(dataset_name=name)]
        dataset.background_model.parameters.freeze_all()
        dataset.counts = dataset.npred()
        return dataset


@pytest.fixture
def stretched_sky(monkeypatch):
    """A fit asks for hundreds of values of D, at a second each. Here one sky is stretched by √D, as in diffusion."""

    def stretched(settings, *model_and_bins):
        sky = binned_sky(settings | {"diffusion.coefficient": 4.5e27}, *model_and_bins)
        stretch = np.sqrt(settings["diffusion.coefficient"] / 4.5e27)
        return RadialTable(sky.lattice, sky.ring_means(sky.angles / stretch) / stretch**2, sky.point_source, sky.limbs)

    monkeypatch.setattr(emission, "binned_sky", stretched)


@pytest.fixture(params=["native", "halo"])
def source(request, stretched_sky):
    if request.param == "halo":
        model = halo_model(DISTANT_PULSAR, "gaussian", name="source")
        return Source(model, "diffusion_coefficient", "injection_efficiency")
    shape = GaussianSpatialModel.from_position(PULSAR, sigma="0.4 deg")
    spectrum = PowerLawSpectralModel(amplitude="3e-11 cm-2 s-1 TeV-1")
    for parameter in (shape.lon_0, shape.lat_0, spectrum.index):
        parameter.frozen = True
    return Source(SkyModel(spectrum, shape, name="source"), "sigma", "amplitude")
