"""A halo that changes while light crosses it: its tables in time, against an integral for every node."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from subluminal.config.building import build_density, build_scene
from subluminal.sky import retarded
from subluminal.sky.continuous import ContinuousSky
from subluminal.sky.model import Lattice
from subluminal.transport.registry import MODELS
from tests.helpers import assert_close, geminga, paper

LATTICE = Lattice(np.pi, np.radians(1e-4), faintest=1e-3)
YOUNG = {"pulsar.age": "2 kyr", "pulsar.distance": "1.2 kpc"}
FAST = {"diffusion.coefficient": "2e29 cm2/s"}
CASES = {
    "diffusing": ("random_flight", {}),
    "out to the front": ("random_flight", FAST | {"pulsar.age": "300 yr", "gamma.emission": "isotropic"}),
    "around the observer": ("random_flight", FAST | {"pulsar.distance": "250 pc"}),
    "outrunning light": ("gaussian", FAST | {"pulsar.age": "500 yr"}),
    "cooling in flight": ("small_angle", FAST | {"pulsar.age": "11 kyr", "pulsar.spin_down_time": "1 kyr"}),
    "stopped": ("small_angle", FAST | {"injection.stop": "1.2 kyr"}),
    "two zones": ("gaussian", {"diffusion.zone_radius": "15 pc", "diffusion.outer_coefficient": "2e29 cm2/s"}),
}


def scene_of(case, continuous=False):
    model, changes = CASES[case]
    settings = geminga().changed(YOUNG | {"halo.models": model, "losses.continuous": continuous} | changes).settings()
    return build_scene(settings, build_density(settings, MODELS[model]), [1e3, 1e4, 1e5])


def without_tables(monkeypatch):
    """Give every node a time integral of its own."""
    monkeypatch.setattr(
        retarded.RetardedDensity, "_share_to_integrate", lambda self, nodes, density, errors: np.ones(len(density))
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("case", CASES)
def test_tables_give_what_integrals_do_even_in_the_far_tail(case, monkeypatch):
    """The losses are steady, since the far tail of single collisions is rough."""
    scene, angles = scene_of(case, continuous=True), np.geomspace(1e-4, 2.5, 20)
    tabulated = ContinuousSky(scene).ring_means(angles)
    without_tables(monkeypatch)
    exact = ContinuousSky(scene).ring_means(angles)
    assert_close(tabulated[exact > 1e-250], exact[exact > 1e-250], 2e-3)
    assert np.all(tabulated[exact <= 1e-250] < 1e-240)


@pytest.mark.parametrize("case", ["diffusing", "outrunning light"])
def test_with_single_collisions_they_do_so_over_thirty_decades(case, monkeypatch):
    scene, angles = scene_of(case), np.geomspace(1e-4, 2.5, 20)
    tabulated = ContinuousSky(scene).ring_means(angles)
    without_tables(monkeypatch)
    exact = ContinuousSky(scene).ring_means(angles)
    bright = exact > 1e-30 * exact[:, :1]
    assert_close(tabulated[bright], exact[bright], 2e-3)


def faint_scene(model, energy, changes):
    config = {"halo.models": model, "diffusion.reference_energy": "100 TeV", "injection.cutoff_index": 1}
    settings = paper(config, {"gamma.resolution": 1}, changes).settings()
    return build_scene(settings, build_density(settings, MODELS[model]), [energy])


X_RAYS_FROM_THE_CUTOFF = {
    "pulsar.age": "4.5 kyr",
    "pulsar.distance": "3 kpc",
    "pulsar.spin_down_time": "15 yr",
    "injection.cutoff": "4.8 TeV",
    "diffusion.coefficient": "7.6e28 cm2/s",
    "diffusion.index": 0.8,
    "gamma.processes": ["synchrotron"],
}
COOLED_SINCE_THE_STOP = {
    "pulsar.age": "130 kyr",
    "pulsar.distance": "7 kpc",
    "injection.stop": "74 kyr",
    "diffusion.coefficient": "2.8e30 cm2/s",
    "diffusion.index": 0.9,
}
SPARING = {case: partial(scene_of, case) for case in ("diffusing", "out to the front", "outrunning light", "stopped")}
SPARING["X-rays from the cutoff"] = partial(faint_scene, "random_flight", 1.1e-5, X_RAYS_FROM_THE_CUTOFF)
SPARING["cooled since the stop"] = partial(faint_scene, "gaussian", 3.7e4, COOLED_SINCE_THE_STOP)


@pytest.mark.parametrize("case", SPARING)
def test_a_table_that_spares_the_faint_parts_keeps_the_rest_and_the_flux(case):
    sky, angles = ContinuousSky(SPARING[case]()), LATTICE.angles()
    spared, whole = (sky.tabulated(lattice) for lattice in (LATTICE, LATTICE._replace(faintest=0.0)))
    ours, theirs = (table.ring_means(angles) * angles**2 for table in (spared, whole))
    floor = LATTICE.faintest * theirs.max(axis=1, keepdims=True)
    assert np.all(np.abs(ours - theirs) < 2e-3 * (theirs + floor))
    assert_close(spared.total_flux, whole.total_flux, 1e-4)


def test_lines_that_miss_the_halo_are_dark():
    scene = scene_of("out to the front")
    nothing = ContinuousSky(scene)
    nothing._extent = nothing._extent._replace(reach=0.0)
    assert not nothing.ring_means(np.geomspace(1e-4, 1e-3, 3)).any()


def test_a_young_pulsars_whole_sky_takes_few_integrals(monkeypatch):
    counts, integrate = [], retarded.RetardedDensity._integrate

    def counted(density, r, lead):
        counts.append(r.size)
        return integrate(density, r, lead)

    monkeypatch.setattr(retarded.RetardedDensity, "_integrate", counted)
    ContinuousSky(scene_of("diffusing")).tabulated(LATTICE)
    few = sum(counts)
    without_tables(monkeypatch)
    ContinuousSky(scene_of("diffusing")).tabulated(LATTICE)
    assert few < 0.1 * (sum(counts) - few)


def test_the_sky_is_smooth_enough_in_d_for_an_optimiser():
    """A step of 1e-4 in every pixel would move the statistic of 1e4 counts by 0.02."""
    scene, angles, fluxes = scene_of("diffusing"), np.radians([0.03, 0.3, 1, 180]), []
    for factor in np.geomspace(1, 1.6, 25):  # lines and rows of the tables come and go over such a range
        halo = replace(scene.halo, diffusion_coefficient=factor * scene.halo.diffusion_coefficient)
        table = ContinuousSky(replace(scene, density=replace(scene.density, halo=halo))).tabulated(LATTICE)
        fluxes.append(table.flux_within(angles))
    assert np.abs(np.diff(np.log(fluxes), 4, axis=0)).max() < 3 * 1e-4  # a step shows threefold in it
