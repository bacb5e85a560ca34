"""Synchrotron photons follow a mean field: √ε of them come from a random field, and the rest from the ordered one."""

import warnings
from unittest.mock import patch

import numpy as np
import pytest
from scipy.special import gamma, roots_legendre

from subluminal import ConfigWarning, Likelihood
from subluminal.config.source import build_process
from subluminal.sky.field import columns
from tests.helpers import assert_close, paper, quiet_gamma

# Cooled electrons with the index 3, in a halo that is far smaller than the aperture.
COOLED = {
    "injection": {"index": 2, "cutoff": None, "history": "constant"},
    "pulsar": {"age": "1 Gyr", "distance": "10 kpc"},
    "burst.ages": [],
    "halo.models": "gaussian",
    "gamma": {"processes": "synchrotron", "energies": ["100 eV"], "angles": ["0.1 deg"], "apertures": ["20 deg"]},
}


def field(ratio, inclination):
    return {"diffusion.perpendicular_ratio": ratio, "diffusion.field_inclination": f"{inclination} deg"}


def over_a_random_field(index, ratio, inclination):
    """A power law shines as sin^((p+1)/2) ψ (Rybicki and Lightman, eq. 6.36). A random field gives its mean."""
    power = (index + 1) / 2
    mean = np.sqrt(np.pi) / 2 * gamma(power / 2 + 1) / gamma(power / 2 + 1.5)
    return np.sqrt(ratio) + (1 - np.sqrt(ratio)) * np.sin(np.radians(inclination)) ** power / mean


def process_of(changes):
    return build_process(paper(COOLED).changed(changes).settings())


@pytest.mark.parametrize("index", [1.5, 2.2, 3.5])
@pytest.mark.parametrize(("ratio", "inclination"), [(1e-6, 1), (0.003, 9), (0.3, 50), (0.01, 90), (0.01, 0), (1, 20)])
def test_a_power_law_of_electrons_shines_as_the_closed_form(index, ratio, inclination):
    energies = np.geomspace(1e2, 1e13, 3000)
    ordered, random = (
        process_of(changes).photon_rate(energies, 1e-6) @ energies ** (1 - index)
        for changes in (field(ratio, inclination), {})
    )
    assert_close(ordered / random, over_a_random_field(index, ratio, inclination), 1e-3)


def test_the_mean_over_all_directions_is_the_emission_in_a_random_field():
    energies = np.geomspace(3e4, 1e7, 30)
    cosines, weights = (part[20:] for part in roots_legendre(40))
    rates = [process_of(field(1e-4, angle)).photon_rate(energies, 1e-6) for angle in np.degrees(np.arccos(cosines))]
    assert_close(weights @ rates, process_of({}).photon_rate(energies, 1e-6), 1e-3)


@pytest.mark.parametrize(("ratio", "inclination"), [(0.003, 0), (1e-4, 5), (0.003, 30), (0.1, 90)])
def test_the_flux_of_a_whole_halo_follows_the_closed_form(ratio, inclination):
    config = paper(COOLED)
    ordered = quiet_gamma(config.changed(field(ratio, inclination)))
    assert_close(ordered.flux / quiet_gamma(config).flux, over_a_random_field(3, ratio, inclination), 0.005)
    assert "warnings" not in ordered.attrs


def likelihood_at(energy, folder, processes=("inverse_compton", "synchrotron")):
    """Return the likelihood of the inclination, given one flux of 0 ± 1 at this energy in GeV."""
    (folder / "flux.csv").write_text(f"e_ref [GeV],dnde [1/(GeV cm2 s)],dnde_err\n{energy},0,1\n")
    changes = {
        "gamma.processes": list(processes),
        "observations.flux": {"file": folder / "flux.csv", "theta_max": "20 deg"},
        "fit.parameters": {"diffusion.field_inclination": {"min": "0 deg", "max": "90 deg"}},
    }
    with warnings.catch_warnings(action="ignore", category=ConfigWarning):  # the paper's losses ignore the medium
        return Likelihood(paper(COOLED).changed(field(0.01, 90) | changes))


def test_a_fit_of_x_rays_feels_the_inclination(tmp_path):
    both = likelihood_at(1e-7, tmp_path)
    compton = likelihood_at(1e-7, tmp_path, ["inverse_compton"])  # its slow electrons reach past the aperture
    inclinations = np.array([60.0, 20.0, 20.5])
    fluxes = np.array([np.sqrt(-2 * both(angle)) - np.sqrt(-2 * compton(angle)) for angle in inclinations])
    expected = over_a_random_field(3, 0.01, inclinations)
    assert_close(fluxes / fluxes[0], expected / expected[0], 0.005)


def test_a_fit_of_tev_photons_keeps_its_tables_as_the_inclination_changes(tmp_path):
    likelihood = likelihood_at(2e4, tmp_path)
    assert np.isfinite(likelihood(30.0))
    with patch.object(columns, "RetardedTable", wraps=columns.RetardedTable) as table:
        assert np.isfinite(likelihood(30.03))
    assert not table.called
