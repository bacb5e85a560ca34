"""The sky's grids against a direct sum, where a source's features could fall between their nodes."""

import numpy as np
import pytest

from subluminal.config.loading import load_layers
from tests.helpers import assert_close, quiet_gamma
from tests.sources.far_source import direct_photons
from tests.sources.tables import history_table, spectrum_table

FAR = {
    "halo.models": "gaussian",
    "burst.ages": [],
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
