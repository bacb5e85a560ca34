import naima
import numpy as np
import pytest
import xarray as xr
from astropy import units as u

from subluminal import AccuracyWarning, gamma_profiles
from subluminal.config.loading import load_layers
from subluminal.config.medium import photon_fields
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.halo.density import Points
from subluminal.numerics.quadrature import composite_gauss
from subluminal.radiation.compton import photon_rate
from tests.helpers import (
    CONVOLVED,
    GEMINGA,
    PLAIN_COMPTON,
    assert_close,
    density_of,
    geminga,
    halo_of,
    paper,
    quiet_gamma,
    quiet_halo,
)

FAST = {"diffusion": {"coefficient": "1e30 cm2/s"}}


CASES = {
    "slow": {},
    "fast": FAST,
    "inside": FAST | {"pulsar": {"distance": "20 pc"}},
    "young": FAST | {"pulsar": {"age": "30 yr", "distance": "2 kpc"}, "gamma": {"angles": ["0.01 deg", "0.1 deg"]}},
    "old burst": {
        "burst": {"ages": ["200 kyr"]},
        "diffusion": {"coefficient": "1e25 cm2/s"},
        "gamma": {"energies": ["1 GeV"], "angles": ["0.05 deg"]},
    },
    "fast spin-down": {
        "pulsar": {"age": "96 kyr", "spin_down_time": "3.1 kyr", "distance": "1 kpc", "braking_index": 1.5},
        "injection": {"index": 1.7, "min_energy": "520 GeV", "max_energy": "130 TeV"},
        "diffusion": {"coefficient": "2.5e29 cm2/s", "index": 0.27},
        "medium": {"magnetic_field": "14 uG"},
        "gamma": {"energies": ["130 GeV", "1.3 TeV"], "angles": ["0.02 deg", "1 deg"], "apertures": ["0.5 deg"]},
    },
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name in ("young", "fast spin-down"))) for name in CASES]
)
def test_doubling_every_grid_changes_nothing(name):
    normal, doubled = (
        quiet_gamma(load_layers([GEMINGA, CASES[name], {"gamma": {"resolution": factor}}])) for factor in (1, 2)
    )
    xr.testing.assert_allclose(normal, doubled, rtol=3e-3, atol=1e-250)


def test_slow_diffusion_is_gaussian_away_from_the_centre():
    sky = quiet_gamma(geminga()).intensity.sel(angle=slice(0.5, 10))
    assert_close(sky.sel(model="random_flight"), sky.sel(model="gaussian"), 0.005)


@pytest.mark.parametrize("spectrum", [{"index": 1.5, "cutoff": None}, {"index": 2.2, "cutoff": "80 TeV"}])
def test_the_total_flux_is_naimas_for_the_total_electrons(spectrum):
    """With quadratic losses and steady injection for longer than the cooling time, N(E) = ∫q dE₀/b."""
    config = {
        "pulsar": {"distance": "50 kpc", "age": "1e8 yr", "spin_down_time": "1e20 yr"},
        "injection": spectrum,
        "burst": {"ages": []},
        "gamma": {"energies": ["30 GeV", "2 TeV", "100 TeV"], "apertures": ["60 deg"], "angles": ["1 deg"]},
    }
    energy = np.geomspace(20, 1e16, 6000)
    shape = energy ** (1 - spectrum["index"]) * np.exp(-((energy / 8e4) ** 2) * bool(spectrum["cutoff"]))
    above = (np.cumsum(shape[::-1])[::-1] - shape / 2) * np.log(energy[1] / energy[0])
    electrons = naima.models.TableModel(energy * u.GeV, (1.7e32 * above / (2.3e-17 * energy**2) + 1e-200) / u.GeV)
    seeds = [
        [str(kelvin), kelvin * u.K, density * u.eV / u.cm**3]
        for kelvin, density in ((2.7, 0.26), (20, 0.3), (5000, 0.3))
    ]
    model = naima.models.InverseCompton(electrons, seeds, Eemin=25 * u.GeV, Eemax=1e9 * u.GeV, nEed=1000)
    expected = model.flux([30, 2e3, 1e5] * u.GeV, distance=50 * u.kpc).to_value("1/(GeV cm2 s)")
    flux = quiet_gamma(paper(PLAIN_COMPTON, config)).flux.squeeze("aperture")
    assert_close(flux.sel(model=["random_flight", "gaussian", "juttner"]), [expected] * 3, 0.01)


@pytest.mark.parametrize("model", ["gaussian", "juttner"])
@pytest.mark.parametrize("age", ["2 kyr", "60 kyr"])
def test_against_plain_sums_along_the_line(model, age):
    angles = np.array([4.0, 130.0])
    config = geminga(
        pulsar={"distance": "60 pc", "age": age, "spin_down_time": "2 kyr"},
        diffusion={"coefficient": "1e29 cm2/s"},
        injection={"max_energy": None, "cutoff": "200 TeV"},
        halo={"models": [model]},
        burst={"ages": ["900 yr"]},
        gamma={"energies": ["20 TeV"], "angles": ["4 deg", "130 deg"]},
    )
    halo, sky = halo_of(config), quiet_gamma(config).squeeze()
    log_energy, weights = (part.ravel() for part in composite_gauss(np.linspace(np.log(2e4), np.log(1.5e6), 60), 4))
    energy = np.exp(log_energy)
    photons = (
        photon_rate(energy, 2e4, photon_fields(config.settings())) * energy * weights / (4 * np.pi) * CM**2 * SECOND
    )
    z, steps = (
        part.ravel() for part in composite_gauss(np.append(np.arange(0, 100, 2), np.geomspace(100, 640, 30)), 3)
    )
    for angle in angles:
        r, lead = np.sqrt(60**2 + z**2 - 120 * z * np.cos(np.radians(angle))), (60 - z) / LIGHT_SPEED
        steady = density_of(config, model).continuous(Points(energy, r, halo.age + lead)).density
        assert_close(sky.intensity.sel(angle=angle), photons @ steady @ steps, 2e-3)
        once = density_of(config, model).burst(energy[:, None], np.maximum(900 + lead, 1e-3), r).density
        assert_close(sky.burst_intensity.sel(angle=angle), photons @ once @ steps, 2e-3)


def test_electrons_at_earth_are_the_halo_one_light_time_later():
    sky = quiet_gamma(
        geminga(gamma={"electron_energies": ["1 TeV", "10 TeV"], "angles": ["1 deg"]}, burst={"ages": ["100 kyr"]})
    )
    delay = 250 / LIGHT_SPEED
    later = geminga(
        pulsar={"age": f"{342e3 + delay} yr"},
        burst={"ages": [f"{1e5 + delay} yr"]},
        halo={"energies": ["1 TeV", "10 TeV"], "radii": ["250 pc"]},
    )
    halo, to_flux = quiet_halo(later).squeeze("radius"), 2.99792458e10 / (4 * np.pi)
    assert_close(sky.electron_flux, halo.continuous * to_flux * (354e3 / (354e3 + delay)) ** 2, 1e-6)
    assert_close(sky.burst_electron_flux, halo.burst * to_flux, 1e-6)


def test_no_photon_is_above_the_highest_electron():
    sky = quiet_gamma(geminga(gamma={"energies": ["500 TeV", "2 PeV"]}))
    assert (sky.fillna(0)[["intensity", "flux", "burst_flux"]].map(np.max).to_array() == 0).all()


def test_the_check_on_finer_grids_reports_its_change():
    config = geminga(gamma={"angles": ["0.3 deg", "3 deg"]}, halo={"models": ["gaussian"]})
    sky = gamma_profiles(config, check=True)
    assert 0 < (sky.intensity_error / sky.intensity).max() < 3e-3


def test_the_mean_d_error_of_photons_is_warned_about():
    config = geminga(
        diffusion={"coefficient": "1e32 cm2/s", "index": 1}, burst={"ages": ["8 kyr"]}, gamma={"angles": ["5 deg"]}
    )
    with pytest.warns(AccuracyWarning) as caught:
        gamma_profiles(config.changed(CONVOLVED))
    assert any("burst_intensity off by over 1%" in str(warning.message) for warning in caught)
