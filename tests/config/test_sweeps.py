import re

import pytest
import xarray as xr
import yaml

from subluminal import load_config
from subluminal.config.loading import load_layers, parse_override
from subluminal.config.notices import notices
from subluminal.workflow.planning.costs import particle_ranges
from subluminal.workflow.planning.plan import Plan
from tests.helpers import GEMINGA, ROOT, geminga, quiet_gamma, quiet_halo

SMALL = {
    "halo": {"radii": ["1 pc", "30 pc"]},
    "gamma": {"angles": ["1 deg"], "energies": ["20 TeV"]},
    "burst": {"ages": ["100 yr"]},
}


@pytest.mark.parametrize(
    ("key", "values", "coordinate", "unit"),
    [
        ("diffusion.coefficient", ["1e27 cm2/s", "1e24 m2/s"], 1e28, "cm2/s"),
        ("pulsar.age", ["1 Myr", "20000 yr"], 20, "kyr"),
        ("injection.cutoff", ["1 PeV", "100 TeV"], 100, "TeV"),
        ("injection.efficiency", ["0.1", "0.2"], 0.2, "1"),
        ("medium.magnetic_field", ["1 uG", "1 nT"], 10, "uG"),
    ],
)
@pytest.mark.parametrize("profiles", [quiet_halo, quiet_gamma])
def test_a_swept_point_equals_the_point_alone(profiles, key, values, coordinate, unit):
    swept = profiles(geminga(**SMALL, sweep={key: values, "diffusion.index": [0.2, 0.5]}))
    alone = profiles(load_layers([GEMINGA, SMALL, parse_override(f"{key}={values[1]}"), {"diffusion": {"index": 0.2}}]))
    name = key.replace(".", "_")
    assert swept[name].units == unit
    xr.testing.assert_equal(swept.sel({name: coordinate, "diffusion_index": 0.2}, drop=True), alone)


def test_a_photon_field_can_be_swept():
    swept = quiet_halo(
        geminga(**SMALL, sweep={"medium.photon_fields.1.energy_density": ["0.3 eV/cm3", "3 eV/cm3"]})
    ).continuous
    xr.testing.assert_equal(
        swept[0].drop_vars("medium_photon_fields_1_energy_density"), quiet_halo(geminga(**SMALL)).continuous
    )
    assert (swept[1] < swept[0]).all()


def test_a_key_without_effect_makes_no_dimension_and_is_noticed():
    config = load_config({"sweep": {"pulsar.distance": ["1 pc", "2 pc"], "propagator.speed": ["1 m/s", "2 m/s"]}})
    assert quiet_halo(config).continuous.dims == ("model", "energy", "radius")
    assert notices(config) == ["sweep.pulsar.distance: no result of this config depends on it"]


def test_keys_that_are_set_in_vain_are_noticed():
    losses = {"model": "klein_nishina", "b0": "1e-16 1/(GeV s)"}
    config = geminga(losses=losses, injection={"efficiency": 39}, sweep={"injection.index": [2.1]})
    assert [line.partition(":")[0] for line in notices(config)] == [
        "injection.index",
        "losses.b0",
        "injection.efficiency",
    ]


def test_a_later_layer_replaces_or_clears_a_sweep():
    first = {"sweep": {"pulsar.age": ["1 kyr"]}}
    assert load_layers([first, {"sweep": {"pulsar": {"age": ["2 kyr"]}}}]).sweep == {"pulsar.age": (2000,)}
    assert load_layers([first, parse_override("sweep={}")]).sweep == {}


def test_the_config_in_a_result_makes_that_result():
    first = quiet_gamma(geminga(**SMALL, sweep={"pulsar.distance": ["200 pc", "1 kpc"]}))
    xr.testing.assert_identical(quiet_gamma(yaml.safe_load(first.attrs["config"])), first)


@pytest.mark.parametrize("steps", [20, 1e9])
def test_more_particles_keep_the_earlier_ranges(steps):
    fewer, more = list(particle_ranges(1_234_567, steps)), list(particle_ranges(10**12, steps))
    assert fewer[:-1] == more[: len(fewer) - 1]
    assert [start for start, _ in more] == [0] + [stop for _, stop in more[:-1]]
    assert len(more) < 400


def test_a_change_under_gamma_changes_only_the_gamma_stages():
    before, after = Plan(geminga()), Plan(geminga(gamma={"energies": ["1 TeV", "9 TeV"]}))
    changed = {file.split("/")[-1].split(".")[0] for file in set(after.all_files) - set(before.all_files)}
    assert changed == {"gamma", "template", "gamma_profile", "gamma_sky"}


def test_the_docs_way_to_select_a_rounded_coordinate():
    halo = quiet_halo(SMALL | {"sweep.diffusion.index": ["1/3", 0.5]})
    line = re.search(r"^halo.sel.*", (ROOT / "config" / "README.md").read_text(), re.MULTILINE)[0]
    xr.testing.assert_equal(eval(line, {"halo": halo}).drop_vars("diffusion_index"), quiet_halo(SMALL))
