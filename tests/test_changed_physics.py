"""A user's model or process that is changed or registered anew, as in a notebook, gives no stale result."""

import numpy as np
import pytest

import subluminal
from subluminal.radiation.registry import PROCESSES
from subluminal.transport.registry import MODELS
from tests.fitting.simulated import write_table
from tests.helpers import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning", "ignore::subluminal.ConfigWarning")


class Scaled(subluminal.TransportModel):
    name, label, causal = "scaled", "Scaled", False

    def __init__(self, factor):
        self.factor = factor

    def density(self, r, t, dim=3):
        return self.factor * (4 * np.pi * t / 3) ** -1.5 * np.exp(-0.75 * r**2 / t)


class Tenth(subluminal.EmissionProcess):
    name, factor = "tenth", 1.0

    def photon_rate(self, energy, photon_energy):
        return self.factor * np.exp(-np.pi * np.log(10 * photon_energy / energy) ** 2) / photon_energy

    def energies_that_matter(self, photon_energy, e_folds):
        return photon_energy / 3, 300 * photon_energy


class WithoutMedium(Tenth):
    def __init__(self, medium):
        pass


@pytest.fixture
def flux(monkeypatch, tmp_path):
    monkeypatch.setitem(MODELS, "scaled", Scaled(1))
    monkeypatch.setitem(PROCESSES, "tenth", Tenth)
    columns = {"e_ref [TeV]": np.array([5.0]), "dnde [1/(GeV cm2 s)]": 1e-15, "dnde_err [1/(GeV cm2 s)]": 1e-16}
    table = {"file": write_table(tmp_path / "flux.csv", columns)}
    config = {"halo.models": "scaled", "gamma.processes": "tenth", "observations.whole": table}
    return lambda: subluminal.predict(config).whole_predicted.item()


@pytest.mark.parametrize(
    "double",
    [
        lambda patch: patch.setattr(Tenth, "factor", 2.0),
        lambda patch: patch.setattr(MODELS["scaled"], "factor", 2.0),
        lambda patch: subluminal.register_model(Scaled(2)),
    ],
    ids=["process", "model", "registered anew"],
)
def test_the_next_prediction_follows_a_change(double, flux, monkeypatch):
    before = flux()
    double(monkeypatch)
    assert_close(flux(), 2 * before, 1e-6)


def test_a_process_need_not_keep_its_medium(flux, monkeypatch):
    before = flux()
    monkeypatch.setitem(PROCESSES, "tenth", WithoutMedium)
    assert_close(flux(), before, 1e-12)
