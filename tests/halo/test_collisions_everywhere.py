"""Single collisions with every model, surrounding and interface, and in media and spectra that strain their table."""

import numpy as np
import pytest
from astropy import units as u

from subluminal import Likelihood
from subluminal.config.loading import load_layers
from subluminal.gammapy import halo_model
from subluminal.halo import green
from subluminal.halo.collision_table import CollisionTable
from subluminal.transport.registry import MODELS
from tests.config.catalogue.catalogues import by_hand, write_table
from tests.fitting.simulated import D_PRIOR, simulated_fit
from tests.helpers import CONVOLVED, STEADY_LOSSES, assert_close, quiet_gamma, quiet_halo
from tests.injection.tables import spectrum_table

GEMINGA = {
    "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
    "halo": {"models": ["random_flight"], "energies": ["2 TeV", "50 TeV"], "radii": ["0.01 pc", "0.05 pc"]},
    "gamma": {"energies": ["50 TeV"], "angles": ["0.05 deg", "6 deg"], "apertures": ["3 deg"]},
    "burst.ages": [],
}
NO_FIELD = {"medium.magnetic_field": "0 uG"}
HOT_LIGHT = {"medium.photon_fields": [{"temperature": "30000 K", "energy_density": "100 eV/cm3"}]}
STEPS = spectrum_table([1e3, 1e4, 1e4, 3e4, 3e4, 1e5, 1e5, 4e5], [1e30, 1e28, 0, 0, 1e28, 1e27, 1e25, 1e24])
PROTONS = {"injection": {"particles": "protons", "index": 2, "cutoff": "1 PeV"}}
STRAINS = {
    "a spectrum with steps": {"injection.spectrum": STEPS},
    "no magnetic field": NO_FIELD,
    "no magnetic field and no cutoff": NO_FIELD | {"injection": {"index": 2.2, "cutoff": None}},
    "1 mG": {"medium.magnetic_field": "1 mG"},
    "one hot photon field": HOT_LIGHT,
    "protons in a dense cloud": PROTONS | {"medium.gas_density": "1e6 /cm3"},
}
SETTINGS = {name: {"halo.models": [name]} for name in MODELS} | {
    "two zones": CONVOLVED | {"diffusion": {"zone_radius": "40 pc", "outer_coefficient": "4.5e28 cm2/s"}},
    "motion": {"pulsar.proper_motion_ra": "140 mas/yr"},
    "a mean field": {"diffusion.perpendicular_ratio": 0.5},
}


@pytest.mark.parametrize("strain", STRAINS.values(), ids=STRAINS)
def test_results_are_positive_and_finite(strain):
    """In 1 mG an electron of 50 TeV lives for 0.25 yr, and one of 2 TeV for 6 yr, so the points lie close by."""
    close_by = {"burst.ages": ["2 yr"], "gamma": {"energies": ["1 TeV"], "angles": ["0.02 deg", "0.1 deg"]}}
    config = load_layers([GEMINGA, close_by, strain])
    halo, sky = quiet_halo(config), quiet_gamma(config)
    for values in (*halo.data_vars.values(), *sky.data_vars.values()):
        assert (np.isfinite(values) & (values >= 0)).all(), values.name
    for values in (halo.continuous, halo.burst.isel(energy=0), sky.intensity, sky.flux, sky.burst_flux):
        assert (values > 0).all(), values.name


@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
def test_they_brighten_the_outskirts_of_every_halo(setting):
    """At 50 TeV, separate code finds a factor of 1.04 at 1° and of 1.31 at 6° for the plain halo."""
    single, steady = (quiet_gamma(load_layers([GEMINGA, setting, losses])) for losses in ({}, STEADY_LOSSES))
    centre, outskirts = (single.intensity / steady.intensity).squeeze().values
    assert 1 < centre < 1.05
    assert 1.2 < outskirts < 1.5


def test_a_survey_has_them(tmp_path):
    at_rest = {"pulsar": {"proper_motion_ra": "0 mas/yr", "proper_motion_dec": "0 mas/yr"}}
    names = ["J0633+1746", "J0659+1414"]
    catalogue = {"catalogue.file": write_table(tmp_path / "pulsars.csv"), "sweep": {"pulsar.name": names}}
    source = [GEMINGA, {"injection.efficiency": 0.1}]
    survey = quiet_gamma(load_layers([*source, catalogue, at_rest]))
    for name in names:
        alone = load_layers([*source, {"pulsar": by_hand(name)}, at_rest])
        intensity = survey.intensity.sel(pulsar_name=name)
        assert_close(intensity, quiet_gamma(alone).intensity, 1e-3)
        assert (intensity > quiet_gamma(alone.changed(STEADY_LOSSES)).intensity).all()


def test_a_gammapy_model_has_them():
    config = load_layers([GEMINGA, {"gamma": {"energies": ["100 TeV"], "apertures": ["180 deg"]}}])
    flux = halo_model(config).spectral_model(100 * u.TeV).to_value("GeV-1 cm-2 s-1")
    assert_close(flux, quiet_gamma(config).flux.item(), 0.005)
    assert flux > 1.05 * quiet_gamma(config.changed(STEADY_LOSSES)).flux.item()


@pytest.mark.parametrize(
    ("key", "prior", "values", "expected_tables"),
    [
        ("diffusion.coefficient", D_PRIOR, [1e27, 4e27, 3e28], 1),
        ("pulsar.spin_down_time", {"min": "1 kyr", "max": "50 kyr"}, [3, 12, 40], 1),
        ("injection.index", {"min": 1, "max": 3}, [1.7, 1.8, 1.7], 2),
    ],
)
def test_a_fit_keeps_its_greens_function_while_it_can(key, prior, values, expected_tables, tmp_path, monkeypatch):
    likelihood, tables = Likelihood(simulated_fit(tmp_path / "rings.csv", {key: prior})), []

    def counted(*arguments):
        tables.append(CollisionTable(*arguments))
        return tables[-1]

    monkeypatch.setattr(green, "CollisionTable", counted)
    assert len({likelihood(value) for value in values}) == len(set(values))
    assert len(tables) == expected_tables
