"""The sky's grids against a direct sum, where a source's features could fall between their nodes."""

import numpy as np
import pytest

from subluminal.config.building import build_density, build_scene
from subluminal.config.loading import load_layers
from subluminal.sky import retarded
from subluminal.sky.energies import present_edges
from subluminal.transport.registry import MODELS
from tests.helpers import assert_close, quiet_gamma
from tests.injection.far_source import direct_photons
from tests.injection.tables import default_spectrum, history_table, spectrum_table

FAR = {
    "halo.models": "gaussian",
    "burst.ages": [],
    "losses.continuous": True,  # the direct sum knows neither single collisions nor absorption
    "gamma.absorption": False,
    "pulsar.distance": "5 kpc",
    "diffusion.coefficient": "1e25 cm2/s",
    "gamma": {"energies": ["1 TeV"], "angles": ["0.1 deg"], "apertures": ["3 deg"], "electron_energies": ["1 TeV"]},
}
PROTONS = {"particles": "protons", "index": 2, "cutoff": "3 PeV", "cutoff_index": 1, "min_energy": "2 GeV"}
ROWS = np.geomspace(1, 1e6, 60)
ROUGH = spectrum_table(ROWS, 1e34 * ROWS**-2 * np.exp(np.sin(np.arange(60) ** 2)))
GAPPED = spectrum_table([1, 1e3, 2e3, 5e4, 6e4, 1e5], [1e34, 1e28, 0, 0, 1e25, 1e25])
CASES = {
    "a rough table with Klein-Nishina losses": {"injection.spectrum": ROUGH, "losses.model": "klein_nishina"},
    "protons with a gap": {"injection": {"particles": "protons", "spectrum": GAPPED}},
    "the cooled cutoff": {"injection": {"history": "constant", "stop": "300 kyr"}, "gamma.energies": ["20 TeV"]},
    "the core in dense gas": {"injection": PROTONS, "medium.gas_density": "1e4 /cm3"},
    "the core of a late rise": {"injection.history": history_table([0, 341_990, 342_000], [1e-6, 1e-6, 1])},
}


@pytest.mark.parametrize("case", CASES)
def test_photons_are_those_of_a_direct_sum(case):
    config = load_layers([FAR, CASES[case]])
    assert_close(quiet_gamma(config).flux[0], direct_photons(config)[1], 0.003)


def test_fine_grids_of_energy_do_not_grow_with_a_tables_rows():
    def panels(rows):
        settings = load_layers([FAR, {"injection.spectrum": default_spectrum(rows), "gamma.resolution": 3}]).settings()
        scene = build_scene(settings, build_density(settings, MODELS["gaussian"]), np.array([1e3]))
        return present_edges(scene.emitters).size

    assert panels(10_000) < 1.5 * panels(1000)


def test_energies_taken_in_groups_give_the_same(monkeypatch):
    config = load_layers([FAR, {"injection.spectrum": ROUGH}])
    together = quiet_gamma(config)
    monkeypatch.setattr(retarded, "_PANELS_AT_ONCE", 2000)
    assert_close(quiet_gamma(config).flux, together.flux, 1e-6)
