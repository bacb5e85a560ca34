"""The warnings of a mean field, and the sizes that they give."""

import re

import numpy as np
import pytest
from astropy import constants, units

from subluminal import load_config
from subluminal.results.field_diagnostics import field_emission_diagnostics, field_particle_diagnostics
from tests.helpers import quiet_halo

FIELD = {"diffusion.perpendicular_ratio": 0.01}
SLOW = {"diffusion.coefficient": "1e25 cm2/s"}
BOTH = {"gamma.processes": ["inverse_compton", "synchrotron"]}


def of_emission(config, energies, product="photons"):
    settings = load_config(config).with_gamma().settings()
    return [str(one) for one in field_emission_diagnostics(settings, "the flux", np.array(energies, float), product)]


def gyroradius_over_path(energy):
    radius = energy * units.GeV / (constants.e.si * constants.c * 3e-10 * units.T)
    return float(radius / (3e25 * energy ** (1 / 3) * units.Unit("cm2/s") / constants.c))


def test_nothing_is_said_without_a_field_or_a_cause():
    assert not of_emission(SLOW | BOTH, [1e-6, 1e4]) and not of_emission(FIELD | BOTH, [1e-6, 1e3, 1e4])
    assert not of_emission(FIELD | SLOW | BOTH, []) and not of_emission(FIELD | SLOW, [1e10])
    for config in (SLOW, FIELD):
        assert not field_particle_diagnostics(load_config(config).settings(), "it", np.array([1e5]))


def test_halo_nc_tells_where_the_gyroradius_nears_the_mean_free_path():
    config = FIELD | SLOW | {"halo": {"models": "gaussian", "energies": ["100 GeV", "10 TeV", "100 TeV"]}}
    assert gyroradius_over_path(100) < 0.1
    sizes = f"{gyroradius_over_path(1e4):.3g} to {gyroradius_over_path(1e5):.3g}"
    assert f"{sizes} times their mean free path, at energy 1e+04 to 1e+05 GeV" in quiet_halo(config).attrs["warnings"]
    assert "do not gyrate" in quiet_halo(config | {"medium.magnetic_field": "0 uG"}).attrs["warnings"]
    assert "do not gyrate" in of_emission(FIELD | {"medium.magnetic_field": "0 uG"}, [1e3])[0]


@pytest.mark.parametrize(
    ("config", "product", "parents"),
    [
        ({}, "photons", (5e4, 1.5e5)),  # HAWC's rule gives 90 TeV
        ({"injection": {"particles": "protons", "index": 2, "cutoff": "3 PeV"}}, "neutrinos", (1.5e5, 6e5)),
    ],
)
def test_emission_is_judged_by_the_particles_that_make_it(config, product, parents):
    (warning,) = of_emission(FIELD | SLOW | config, [1, 2e4], product)
    low, high = map(gyroradius_over_path, parents)
    assert low < float(re.search(r"is (\S+) times", warning)[1]) < high
    assert f"at {product[:-1]}_energy 2e+04 GeV" in warning
