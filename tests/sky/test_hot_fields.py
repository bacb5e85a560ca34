"""Deep in the Klein–Nishina regime most photons come from electrons just above their own energy."""

import naima
import numpy as np
import pytest
from astropy import units as u

from subluminal.constants import SECOND
from tests.helpers import PLAIN_COMPTON, assert_close, paper, quiet_gamma, with_unit

PHOTONS = np.geomspace(100, 1e5, 8)
B0 = 2.3e-17


def naimas_flux(kelvin, electrons):
    """Piece by piece in E − E_γ, since naima's even grid would miss the peak too."""
    seed, fluxes = [["grey", kelvin * u.K, 0.3 * u.eV / u.cm**3]], np.zeros(PHOTONS.size)
    for number, photon in enumerate(PHOTONS):
        edges = photon * (1 + np.array([1e-7, 1e-3, 0.1, 1e5]))
        for low, high in np.column_stack([edges[:-1], edges[1:]]):
            model = naima.models.InverseCompton(
                lambda energy: electrons(energy.to_value("GeV")) / u.GeV,
                seed,
                Eemin=low * u.GeV,
                Eemax=high * u.GeV,
                nEed=600 / np.log10(high / low),
            )
            fluxes[number] += model.flux([photon] * u.GeV, distance=50 * u.kpc).to_value("1/(GeV cm2 s)")[0]
    return fluxes


@pytest.mark.parametrize("kelvin", [2.7, 300, 5000, 50_000])
def test_steady_and_burst_spectra_are_naimas(kelvin):
    """The electrons are ∫q dE₀/b for steady injection, and n(E₀)·b(E₀)/b(E) for the burst."""
    config = {
        "pulsar": {"distance": "50 kpc", "age": "1e8 yr", "spin_down_time": "1e20 yr"},
        "injection": {"index": 2.2, "cutoff": None},
        "burst.ages": ["1 kyr"],
        "halo.models": ["random_flight"],
        "medium.photon_fields": [{"temperature": f"{kelvin} K", "energy_density": "0.3 eV/cm3"}],
        "gamma": {"energies": with_unit(PHOTONS, "GeV"), "apertures": ["60 deg"], "angles": ["0.01 deg"]},
    }
    sky = quiet_gamma(paper(PLAIN_COMPTON, config)).squeeze()
    assert_close(sky.flux, naimas_flux(kelvin, lambda e: 1.7e32 * e**-1.2 / 1.2 / (B0 * e**2)), 0.01)
    cooled = naimas_flux(kelvin, lambda e: 1e42 * e**-2.2 * np.maximum(1 - B0 / SECOND * 1000 * e, 1e-300) ** 0.2)
    assert_close(sky.burst_flux, cooled, 0.01)
