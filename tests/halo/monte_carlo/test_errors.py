"""The standard errors are honest, and the sums do not depend on how the work is split."""

import math
from dataclasses import replace

import numpy as np
import pytest

from subluminal.halo.gyration import MeanField
from subluminal.halo.monte_carlo.check import Check, simulate
from subluminal.halo.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.numerics.chunks import from_digits, to_digits
from tests.halo.monte_carlo.setups import PROTONS_IN_A_CLOUD, experiment, nearby, zone
from tests.helpers import assert_close, geminga

pytestmark = pytest.mark.xdist_group("following")

SEEDS = 100
INSIDE_A_FIELD = {"diffusion": {"perpendicular_ratio": 0.1, "field_inclination": "15 deg"}}
SLOW = geminga(
    halo_simulation={"shell_edges": ["0.5 pc", "1 pc", "3 pc", "10 pc", "30 pc", "60 pc"]},
    gamma={"energies": ["20 TeV"], "apertures": ["0.03 deg", "2.6 deg", "11 deg"]},
)
# With no magnetic field and one hot photon field, nearly all of an electron's energy goes in one collision.
CATASTROPHIC = geminga(
    losses={"continuous": False},
    medium={"magnetic_field": "0 uG", "photon_fields": [{"temperature": "5000 K", "energy_density": "3000 eV/cm3"}]},
    halo_simulation={"shell_edges": ["1 pc", "10 pc", "30 pc"]},
    gamma={"energies": ["100 GeV", "20 TeV"], "apertures": ["1 deg", "11 deg"]},
)


@pytest.mark.parametrize(
    ("config", "changes", "particles", "names"),
    [
        (nearby(), {"speed": 3e-3}, 1000, ("electrons", "point_source", "rings", "flux", "centroid")),
        (nearby(**INSIDE_A_FIELD), {}, 400, ("flux", "sector_flux")),
        (nearby(**INSIDE_A_FIELD), {"beamed": False}, 400, ("flux", "sector_flux")),
        (SLOW, {"turns_gradually": True}, 600, ("electrons", "rings", "flux")),
        (CATASTROPHIC, {}, 600, ("electrons", "rings", "flux")),
        (PROTONS_IN_A_CLOUD, {}, 600, ("electrons", "rings", "flux")),
    ],
    ids=["observer_inside", "beamed_in_a_field", "isotropic_in_a_field", "slow_small_angle", "compton", "protons"],
)
def test_the_scatter_between_seeds_is_the_stated_error(config, changes, particles, names):
    setup = experiment(config, **changes)
    runs = [simulate(replace(setup, seed=seed), particles) for seed in range(SEEDS)]
    pulls = []
    for name in names:
        values, errors = np.array([getattr(run, name) for run in runs]).swapaxes(0, 1).reshape(2, SEEDS, -1)
        # The scatter of 100 values is itself known to 7%.
        assert_close(values.std(axis=0, ddof=1), np.sqrt((errors**2).mean(axis=0)), 0.28)
        pulls.append((values - values.mean(axis=0)) / errors)
    size = np.abs(np.hstack(pulls))
    assert 0.62 < (size < 1).mean() < 0.74
    assert (size < 3).mean() > 0.98


@pytest.mark.parametrize("config", [nearby(), CATASTROPHIC], ids=["steady", "collisions"])
def test_any_split_gives_the_same_bits(config):
    simulation, stop = Check(experiment(config)), 3 * CHUNK_PARTICLES + 17
    whole = simulation.tally(0, stop)
    parts = simulation.tally(2 * CHUNK_PARTICLES, stop) + Check(experiment(config)).tally(0, 2 * CHUNK_PARTICLES)
    np.testing.assert_array_equal(parts, whole)
    assert simulation.unpack(whole).particles == stop
    assert (Check(experiment(config, seed=2)).tally(0, stop) != whole).any()
    with pytest.raises(ValueError, match="multiple of"):
        simulation.tally(1, stop)


def test_digits_lose_nothing():
    generator = np.random.default_rng(1)
    values = generator.normal(size=500) * 10.0 ** generator.uniform(-130, 70, 500)
    np.testing.assert_array_equal(from_digits(to_digits(values)), values)
    cancelling = np.array([1e30, 0.1, -1e30, 0.7])
    assert_close(from_digits(to_digits(cancelling).sum(axis=0, keepdims=True)), math.fsum(cancelling), 1e-15)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"speed": 1e-4, "medium": zone(30.0, 2)}, "need a point source in a uniform medium"),
        ({"speed": -1e-4}, "must not be negative"),
        ({"source_radius": -1.0}, "must not be negative"),
        ({"opacity": np.zeros(5)}, "opacity must hold one value"),
        ({"field": MeanField(0.1, 1.0, 0.0), "source_radius": 3.0}, "need a point source"),
        ({"sector_edges": (0.0, 7.0)}, "sector_edges must be"),
        ({"shell_edges": np.array([3.0, 1.0])}, "shell_edges must be"),
    ],
)
def test_what_cannot_be_simulated_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        experiment(nearby(), **changes)
