"""Comparisons with values from other codes. reference.yaml gives their origins."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from subluminal import density, load_config
from subluminal.config.medium import photon_fields
from subluminal.constants import CM, ERG, SECOND
from subluminal.radiation.compton import photon_rate
from tests.helpers import (
    GEMINGA,
    PAPER,
    ROOT,
    STEADY_LOSSES,
    assert_close,
    edge_geminga,
    quiet_gamma,
    quiet_halo,
    with_unit,
)
from tests.reference import FOLDER, QUOTED, columns, long_flights, needs_whole_files


@pytest.mark.parametrize(("solver", "tolerance"), [("saddle", 1e-9), ("table", 1e-7)])
def test_propagator(solver, tolerance):
    t, r, expected = columns("propagator_3d")
    assert_close(density(r, t, solver=solver), expected, tolerance)


@pytest.mark.parametrize("t", [5, 10])
def test_bennett(t):
    r, expected = columns(f"bennett_point_t{t}")
    assert_close(density(r, t, solver="saddle"), expected, 1e-9)


def test_continuous_halo():
    energy, radius, *expected = columns("halo_continuous")
    halo = quiet_halo(
        PAPER | {"halo": {"energies": with_unit(set(energy), "GeV"), "radii": with_unit(set(radius), "pc")}}
    )
    values = [halo.continuous.sel(energy=e, radius=r) for e, r in zip(energy, radius, strict=True)]
    assert_close(np.transpose(values), expected, 1e-5)


def test_burst_halo():
    _, age, radius, *expected = columns("halo_burst")
    halo = quiet_halo(
        PAPER | {"halo": {"radii": with_unit(set(radius), "pc")}, "burst": {"ages": with_unit(set(age), "yr")}}
    )
    values = [halo.burst.sel(energy=1e5, burst_age=a, radius=r)[:3] for a, r in zip(age, radius, strict=True)]
    assert_close(np.transpose(values), expected, 1e-5)


def test_inverse_compton_spectrum():
    tev, *expected = columns("ic_sed_gamera_naima")
    energy = np.geomspace(1, 1e7, 20_000)
    electrons = 1e42 * (energy / 1e3) ** -2.2 * np.exp(-energy / 2e5)
    photons = photon_rate(energy, 1e3 * tev[:, None], photon_fields(load_config(GEMINGA).settings()))
    sed = np.trapezoid(photons * electrons, energy) * (1e3 * tev) ** 2 / ERG * SECOND / (4 * np.pi * (250 / CM) ** 2)
    assert_close([sed, sed], expected, 0.01)


def test_geminga_gaussian():
    _, angle, expected = columns("geminga_gaussian")
    config = edge_geminga(gamma={"angles": with_unit(np.unique(angle), "deg")}, halo={"models": ["gaussian"]})
    sky = quiet_gamma(config.changed(STEADY_LOSSES))
    assert_close(sky.intensity.values.ravel(), expected, 0.02)


@needs_whole_files
def test_the_quotations_are_exact():
    for name, rows in QUOTED["tables"].items():
        assert [row for row in rows if row not in columns(name).T.tolist()] == [], name
    for name in ("simulated_halos", "mean_field_halos"):
        assert QUOTED[name] == yaml.safe_load(Path(FOLDER, f"{name}.yaml").read_text())
    for name, halo in QUOTED["long_flights"].items():
        assert halo == long_flights(name)


@needs_whole_files
@pytest.mark.parametrize(
    ("name", "ours"), [("paper.yaml", ROOT / "config" / "config.yaml"), ("geminga.yaml", edge_geminga())]
)
def test_the_reference_configs_are_ours(name, ours):
    assert load_config(Path(FOLDER).parent / "config" / name) == load_config(ours)
