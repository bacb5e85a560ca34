"""The config's section, the dataset and its warnings."""

import re
import warnings

import numpy as np
import pytest

from subluminal import AccuracyWarning, ConfigError, load_config, simulate_halo
from subluminal.config.slices import halo_simulation_slice
from subluminal.results.figures.halo_simulation import draw_halo_simulation
from subluminal.transport.gaussian import Gaussian
from subluminal.transport.laws import ISOTROPIC
from subluminal.transport.registry import MODELS
from tests.halo.monte_carlo.setups import assert_within_errors, nearby, quiet_simulation
from tests.helpers import PAPER, assert_close

pytestmark = [pytest.mark.xdist_group("following"), pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")]

MANY_FLUXES = {
    "energies": {"start": "1 TeV", "stop": "9 TeV", "points": 100},
    "apertures": {"start": "1 deg", "stop": "9 deg", "points": 30},
}


def test_a_bare_section_turns_it_on(tmp_path):
    (path := tmp_path / "bare.yaml").write_text("halo_simulation:\n")
    assert load_config(path).halo_simulation.model == "random_flight"
    assert load_config({}).halo_simulation is None
    assert load_config({"halo_simulation": None}).halo_simulation is None


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"halo_simulation": {"model": "gaussian"}}, "halo_simulation.model: must be one of 'random_flight'"),
        ({"halo_simulation": {"particles": 1}}, "halo_simulation.particles: must be a whole number from 100"),
        ({"halo_simulation": {"shell_edges": ["1 pc"]}}, "halo_simulation.shell_edges: needs at least two"),
        ({"halo_simulation": {"energy_edges": [1, 2]}}, "halo_simulation.energy_edges: .* needs a unit"),
        ({"halo_simulation": {"sector_edges": ["0 deg"]}}, "halo_simulation.sector_edges: needs at least two"),
        ({"halo_simulation": {"sector_edges": ["330 deg", "30 deg"]}}, "halo_simulation.sector_edges: must rise"),
        ({"halo_simulation": {"sector_edges": ["-1 deg", "360 deg"]}}, "halo_simulation.sector_edges: spans 361 deg"),
        (
            {"halo_simulation": {}, "diffusion.perpendicular_ratio": 0.1, "gamma": MANY_FLUXES},
            "halo_simulation.sector_edges: 4 sectors make 12,000 fluxes",
        ),
        (
            {"halo_simulation": {}, "medium": {"photon_fields": []}, "gamma": {"processes": ["inverse_compton"]}},
            "medium.photon_fields: gamma rays need",
        ),
    ],
)
def test_errors_name_the_key(config, message):
    with pytest.raises(ConfigError, match=message):
        load_config(config)


def test_without_the_section_a_dark_medium_is_refused_only_when_simulated():
    dark = load_config({"medium": {"photon_fields": [], "magnetic_field": "0 uG"}} | PAPER)
    assert halo_simulation_slice(dark).count == 1
    with pytest.raises(ConfigError, match=r"medium\.photon_fields"):
        simulate_halo(dark)


def test_agreement_is_silent_and_grids_may_come_in_any_order():
    with warnings.catch_warnings():
        warnings.simplefilter("error", AccuracyWarning)
        halo = simulate_halo(nearby(halo_simulation={"particles": 10_000}))
    turned = {"particles": 10_000, "energy_edges": ["200 TeV", "30 TeV", "60 TeV"]}
    apertures = ["35 deg", "5 deg", "180 deg", "15 deg", "90 deg"]
    shuffled = quiet_simulation(nearby(halo_simulation=turned, gamma={"apertures": apertures}))
    assert shuffled.aperture.values.tolist() == [35, 5, 180, 15, 90]
    for name in halo:
        assert_close(shuffled.sortby("aperture")[name], halo[name], 1e-6)
    assert (halo.flux > halo.point_source_flux).all()


def test_sectors_of_a_trail_stand_beside_the_fast_model_s():
    changes = {
        "pulsar": {"proper_motion_ra": "100 mas/yr", "proper_motion_dec": "-50 mas/yr", "distance": "500 pc"},
        "diffusion": {"coefficient": "3e27 cm2/s"},
        "gamma": {"apertures": ["3 deg", "1 deg"]},
    }
    sectors = {"sector_edges": ["-60 deg", "30 deg", "150 deg", "270 deg"], "particles": 10_000}
    halo = quiet_simulation(nearby(**changes, halo_simulation=sectors))
    assert halo.sector_flux.dims == ("photon_energy", "aperture", "sector")
    assert (halo.phi_min.values.tolist(), halo.phi_max.values.tolist()) == ([-60, 30, 150], [30, 150, 270])
    assert_within_errors((halo.sector_flux, halo.sector_flux_error), halo.sector_flux_fast.values, 0.03)
    _, _, in_sectors, *_ = draw_halo_simulation(halo).axes
    steps, edges, _ = in_sectors.patches[-1].get_data()
    assert edges.tolist() == [-60, 30, 150, 270]
    widest = halo.sector_flux_fast.sel(aperture=3)
    shares = widest / widest.sum("sector")
    drawn_shares = steps * np.diff(edges) / (steps @ np.diff(edges))
    assert np.isclose(shares, drawn_shares, rtol=1e-9, atol=0).all(axis=1).any()
    assert "sector" not in quiet_simulation(nearby(halo_simulation={"particles": 100})).dims


def test_a_difference_is_told_with_size_and_place(monkeypatch):
    class Mistaken(Gaussian):
        name, law = "mistaken", ISOTROPIC

    monkeypatch.setitem(MODELS, "mistaken", Mistaken())
    with pytest.warns(AccuracyWarning):
        halo = simulate_halo(nearby(halo_simulation={"model": "mistaken", "particles": 10_000}))
    assert re.search(
        r"mistaken differs from the simulation's flux by over 3%, and up to about \d\d%, at", halo.warnings
    )
    assert "aperture 5 to" in halo.warnings


def test_too_few_particles_are_told():
    with pytest.warns(AccuracyWarning, match="cannot check the fast model.*raise halo_simulation.particles"):
        halo = simulate_halo(nearby(halo_simulation={"particles": 100}))
    assert "differs" not in halo.warnings


@pytest.mark.parametrize(
    "changes",
    [
        {"injection": {"index": 1.2, "max_energy": None, "min_energy": None}},
        {"injection": {"min_energy": "1 GeV", "max_energy": "10 GeV"}},
        {"pulsar": {"age": "1 yr", "braking_index": 1.1, "spin_down_time": "0.1 yr"}},
        {"diffusion": {"coefficient": "1e15 cm2/s", "index": 2}},
        {"diffusion": {"coefficient": "1e40 cm2/s"}},
    ],
    ids=["endless", "dark", "newborn", "frozen", "free"],
)
def test_extreme_halos_give_finite_numbers_and_a_figure(changes):
    halo = quiet_simulation(nearby(**changes, halo_simulation={"particles": 2_000}))
    assert all(np.isfinite(halo[name]).all() and (halo[name] >= 0).all() for name in halo)
    widest = halo.isel(aperture=-1)
    assert (abs(widest.flux - widest.flux_fast) <= 5 * widest.flux_error).all()
    in_shells, *_ = draw_halo_simulation(halo).axes
    points = in_shells.containers[0].lines[0].get_ydata()
    assert points.tolist() == halo.electrons.isel(energy=0).values.tolist()
