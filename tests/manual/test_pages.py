"""The manual's links, tables and names agree with the repository."""

import re
import tomllib

import pytest

from subluminal import ConfigError, load_config
from subluminal.transport.registry import MODELS
from tests.helpers import ROOT
from tests.manual.blocks import PAGES


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_page_has_the_layers_that_the_linter_holds():
    (contract,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    table = (ROOT / "docs" / "architecture.md").read_text().split("| layer |")[1].split("\n\n")[0]
    shown = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in table.splitlines()[2:]]
    assert shown == [layer.split(" | ") for layer in contract["layers"]]


def test_the_files_that_the_pages_name_exist():
    files = [path.as_posix() for folder in ("scripts", "tests", "workflow") for path in (ROOT / folder).rglob("*")]
    named = {name for page in PAGES for name in re.findall(r"`([a-z_/]+\.(?:py|smk))`", page.read_text())}
    assert named
    assert not [name for name in named if not any(file.endswith(f"/{name}") for file in files)]


def test_the_pages_that_the_source_names_exist():
    sources = [*ROOT.glob("scripts/**/*.py"), *ROOT.glob("config/*.yaml"), ROOT / "Makefile"]
    named = {name for source in sources for name in re.findall(r"\bdocs/\w+\.md", source.read_text())}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_table_of_models_says_what_each_can_do():
    table = (ROOT / "docs" / "model.md").read_text().split("| model | causal |")[1].split("\n\n")[0]
    rows = [[cell.strip(" `") for cell in row.split("|")[1:-1]] for row in table.splitlines()[2:]]
    assert {name: [cell.startswith("yes") for cell in cells] for name, *cells in rows} == {
        name: [model.causal, model.has_bursts, bool(model.law), model.takes_zones, bool(model.law)]
        for name, model in MODELS.items()
    }


ZONES = {"diffusion.zone_radius": "50 pc", "diffusion.outer_coefficient": "1e29 cm2/s"}
MOTION = {"pulsar.proper_motion_ra": "100 mas/yr"}
MEAN_FIELD = {"diffusion.perpendicular_ratio": 0.1}
X_RAYS = {"gamma.processes": ["synchrotron"], "gamma.absorption": True}
PROTONS = {"injection.particles": "protons", "injection.index": 2.2, "injection.min_energy": "2 GeV"}


def is_accepted(config):
    try:
        load_config(config)
    except ConfigError:
        return False
    return True


@pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
@pytest.mark.parametrize("name", MODELS)
def test_configs_take_the_combinations_that_the_page_on_the_model_allows(name):
    model = {"halo.models": [name]}
    assert is_accepted(model | MOTION | MEAN_FIELD | X_RAYS)
    assert is_accepted(model | MOTION | MEAN_FIELD | PROTONS)
    assert is_accepted(model | ZONES) == MODELS[name].takes_zones
    assert not any(is_accepted(model | pair) for pair in (ZONES | MOTION, ZONES | MEAN_FIELD, PROTONS | X_RAYS))
