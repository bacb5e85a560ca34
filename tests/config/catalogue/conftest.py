import pytest

from tests.config.catalogue.catalogues import write_database, write_table


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))


@pytest.fixture
def database(tmp_path):
    return write_database(tmp_path / "psrcat.db")


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "pulsars.csv")
