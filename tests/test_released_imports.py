"""What the docs of release 0.2.0 name can be imported from where they name it."""

from importlib import import_module

import pytest

import subluminal

RELEASED = {
    "emission.process": ["EmissionProcess", "Medium", "PhotonField"],
    "emission.registry": ["PROCESSES", "register_process"],
    "gammapy": ["HaloSpatialModel", "HaloSpectralModel", "halo_model"],
    "halo.losses": ["Losses", "QuadraticLosses"],
    "transport.model": ["TransportModel"],
    "transport.registry": ["MODELS", "register_model"],
}


@pytest.mark.parametrize(("path", "names"), RELEASED.items())
def test_a_released_path_gives_the_very_objects_in_use(path, names):
    module = import_module(f"subluminal.{path}")
    for name in names:
        found = getattr(module, name)
        assert found is getattr(subluminal, name, found)


def test_a_process_in_the_released_list_is_known_to_configs(monkeypatch):
    from subluminal.emission.registry import PROCESSES

    monkeypatch.setitem(PROCESSES, "again", PROCESSES["inverse_compton"])
    assert list(subluminal.load_config({"gamma.processes": ["again"]}).settings()["gamma.processes"]) == ["again"]
