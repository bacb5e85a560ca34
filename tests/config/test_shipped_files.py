"""The files that repeat what the code or pyproject.toml says stay in step with it."""

import json
import re
import shutil
import subprocess
import sys
import tomllib

import jsonschema
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import subluminal
from subluminal import load_config
from subluminal.cli import main
from subluminal.config.model import Config
from subluminal.config.observations import SUFFIXES, Observation
from subluminal.workflow.resources import SCHEMA
from tests.helpers import ROOT
from tests.regenerate import commented_config

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DEFAULTS = ROOT / "config" / "keys.yaml"
EXAMPLES = sorted((ROOT / "config").glob("*.yaml"))


def dotted(data, prefix=""):
    return {
        name
        for key, value in data.items()
        for name in {prefix + key} | (dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else set())
    }


def test_the_default_file_is_written_from_the_schema():
    assert DEFAULTS.read_text() == commented_config(), "run `make schema`"
    assert load_config(DEFAULTS) == load_config({})


def test_the_default_file_with_nothing_commented_out_has_every_key_at_its_default():
    text = re.sub(r"(?m)^( *)# (?= *(?:#|[a-z_.\d]+:|NAME:))", r"\1", DEFAULTS.read_text())
    data = yaml.safe_load(text.replace("# processes:", "processes:"))  # it is commented out twice
    observation, fit = data.pop("observations")["NAME"], data.pop("fit")
    expected = load_config({"gamma": {}, "halo_simulation": {}, "execution.jobqueue": {}})
    assert load_config(data) == expected
    assert dotted(data) >= dotted(expected.model_dump(mode="json")) - {"observations", "fit"}
    assert Observation.validated(observation | {"file": "a.csv"}) == Observation.validated({"file": "a.csv"})
    assert load_config({"fit": fit}) == load_config({"fit.parameters": fit["parameters"]})


def test_every_key_has_a_description():
    schema = Config.model_json_schema()
    files = ("PsfFile", "SpectrumFile", "HistoryFile", "DiffusionFile", "GasFile")  # their keys describe them
    parts = [schema, *(part for name, part in schema["$defs"].items() if name not in files)]
    keys = {f"{part['title']}.{name}": key for part in parts for name, key in part["properties"].items()}
    lacking = {name for name, key in keys.items() if not key.get("description", "").endswith(".")}
    endings = {name + suffix for name in keys.keys() - lacking for suffix in SUFFIXES if "Observation." in name}
    assert lacking - endings == set()


def test_editing_a_description_reruns_no_stage(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    physics = tmp_path / "subluminal" / "config" / "physics.py"
    code = "from subluminal.fingerprints import source_digest; print(source_digest('subluminal.config.model'))"

    def digest_after(old, new):
        """That of the module which imports every section. It enters the fingerprint of any stage that imports one."""
        assert old in physics.read_text()
        physics.write_text(physics.read_text().replace(old, new))
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)

    before = digest_after("", "")
    assert digest_after("The distance from Earth.", "How far away it is,\n    in two lines.") == before
    assert digest_after('default("250 pc")', 'default("190 pc")') != before


def test_the_schema_is_that_of_the_models():
    assert json.loads(SCHEMA.read_text()) == Config.model_json_schema(), "run `make schema`"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_examples_are_valid_and_check_prints_them_whole(path, capsys):
    jsonschema.validate(yaml.safe_load(path.read_text()), json.loads(SCHEMA.read_text()))
    assert main(["check", str(path)]) == 0
    printed = capsys.readouterr()
    assert load_config(yaml.safe_load(printed.out)) == load_config(path)
    assert not printed.err


def pins(name):
    requirements = map(Requirement, (ROOT / "envs" / name).read_text().splitlines())
    return {canonicalize_name(one.name): re.fullmatch(r"==([\w.]+)", str(one.specifier))[1] for one in requirements}


@pytest.mark.parametrize(
    ("name", "extras"),
    [("requirements.txt", []), ("requirements-dev.txt", ["dev", "gammapy"]), ("requirements-docs.txt", ["docs"])],
)
def test_pins_satisfy_pyproject(name, extras):
    wanted = PROJECT["dependencies"] + [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    for requirement in map(Requirement, wanted):
        assert pins(name)[canonicalize_name(requirement.name)] in requirement.specifier
    assert pins("requirements.txt").items() <= pins(name).items()


def test_the_conda_environment_installs_the_pins():
    python, _, pip = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())["dependencies"]
    assert python.removeprefix("python=") in Requirement("python" + PROJECT["requires-python"]).specifier
    # Snakemake builds from a copy of the file, beside which there is no other.
    assert pip == {"pip": (ROOT / "envs" / "requirements.txt").read_text().splitlines()}, "run `make pins`"


def test_one_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"] == subluminal.__version__
    )


def test_a_config_of_the_first_release_loads_whole():
    path = ROOT / "tests" / "config" / "release_0.1.0.yaml"
    stored, loaded = yaml.safe_load(path.read_text()), load_config(path).model_dump(mode="json")

    def assert_holds(whole, part):
        for key, value in part.items():
            if isinstance(value, dict):
                assert_holds(whole[key], value)
            else:
                assert whole[key] == value

    assert_holds(loaded, stored)
