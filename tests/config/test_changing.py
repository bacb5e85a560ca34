import pytest
from astropy import units as u

from subluminal import ConfigError, load_config
from subluminal.config.physics import Gamma
from tests.helpers import GEMINGA, geminga

YOUNGER = geminga(pulsar={"age": "100 kyr"})


@pytest.mark.parametrize("change", [{"pulsar.age": "100 kyr"}, {"pulsar": {"age": 100 * u.kyr}}])
def test_a_change_is_made_and_the_rest_is_kept(change):
    config = load_config(GEMINGA)
    assert config.changed(change) == config.model_copy(update=change) == YOUNGER
    assert config == geminga()


def test_copies_with_resolved_values_work():
    config = geminga()
    assert config.model_copy(update={"pulsar": config.pulsar.model_copy(update={"age": 1e5})}) == YOUNGER
    assert config.model_copy(update={"sweep": {"pulsar.age": (1e3, 2e3)}}).sweep == {"pulsar.age": (1e3, 2e3)}
    assert config.halo.model_copy(update={"energies": (1e3,), "radii": ["1 kpc"]}).radii == (1e3,)
    assert load_config({}).model_copy(update={"gamma": Gamma()}) == load_config({"gamma": {}})
    assert config.model_copy(update={"gamma": None}).gamma is None


def test_a_copy_replaces_a_whole_sweep():
    swept = geminga(sweep={"pulsar.age": ["1 kyr"]})
    assert list(swept.model_copy(update={"sweep": {"diffusion.index": (0.5,)}}).sweep) == ["diffusion.index"]
    assert swept.model_copy(update={"sweep": {}}).sweep == {}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pulsar.age": 100}, "pulsar.age: .*needs a unit"),
        ({"pulsar.aeg": "1 yr"}, "pulsar.aeg: unknown key"),
        ({"age": 1.0}, "did you mean 'pulsar.age'"),
        ({"injection.min_energy": "1 PeV"}, "injection.min_energy: .*not below"),
        ({"sweep": {"pulsar.aeg": (1.0,)}}, "sweep.pulsar.aeg: unknown key"),
    ],
)
def test_a_wrong_change_is_refused(change, message):
    with pytest.raises(ConfigError, match=message):
        geminga().changed(change)
    with pytest.raises(ConfigError, match=message):
        geminga().model_copy(update=change)


def test_a_section_checks_its_own_changes():
    with pytest.raises(ConfigError, match="age: must be positive"):
        geminga().pulsar.model_copy(update={"age": -1.0})


def test_a_dotted_key_of_2000_parts_gets_the_limits_message():
    changes = {".".join("a" * 2000): 1}
    for load in (load_config, load_config({}).changed):
        with pytest.raises(ConfigError, match="a: nested more than 12 levels deep"):
            load(changes)
