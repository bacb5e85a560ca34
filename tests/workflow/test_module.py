"""The workflow inside another. test_reruns.py has a module that is given by its path."""

import os
import subprocess
import sys

import pytest
import yaml
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, ResourceSettings

from subluminal import ConfigError, load_config
from tests.helpers import ROOT
from tests.workflow.running import copy_project, planned_jobs

# Stands in for our Snakefile, which would end the process at a wrong config.
READER = """
from subluminal.config.loading import load_layers
from subluminal.workflow.planning.config_layers import config_layers
workflow.loaded = load_layers(config_layers(workflow))
rule nothing:
    input: []
"""
# YAML takes these for null, 8 and 36000.
WRITTEN = "{gamma: , monte_carlo: {seed: 010}, execution: {jobqueue: {walltime: 10:00:00}}}"
MEANT = {"gamma": {}, "monte_carlo": {"seed": 10}, "execution": {"jobqueue": {"walltime": "10:00:00"}}}


def module(config, source='"reader.smk"', more=""):
    return f"module halos:\n    snakefile: {source}\n    config: {config}\n{more}\nuse rule * from halos\n"


def loaded(folder, snakefile, text, **command_line):
    (folder / "reader.smk").write_text(READER)
    (folder / "config.yaml").write_text(text)
    (folder / "Snakefile").write_text(f'configfile: "config.yaml"\n{snakefile}')
    with SnakemakeApi() as api:
        workflow = api.workflow(
            ResourceSettings(), ConfigSettings(**command_line), snakefile=folder / "Snakefile", workdir=folder
        )
        return workflow._workflow.loaded


@pytest.mark.parametrize(
    ("snakefile", "text", "changes"),
    [
        (module("config"), WRITTEN, {}),
        (module('config["halos"]'), f"samples: [a, b]\nhalos: {WRITTEN}", {}),
        (module('config | {"output": "there"}'), WRITTEN, {"output": "there"}),
        ('config["output"] = "there"\n' + module("config"), WRITTEN, {"output": "there"}),
        (module(repr(MEANT)), "samples: [a, b]", {}),
        ('include: "reader.smk"', WRITTEN, {}),
    ],
    ids=["whole", "section", "copy", "changed", "literal", "included"],
)
def test_the_config_is_used_as_it_was_written(tmp_path, snakefile, text, changes):
    assert loaded(tmp_path, snakefile, text) == load_config(MEANT | changes)


def test_the_command_line_wins(tmp_path):
    (tmp_path / "more.yaml").write_text("output: second\nmonte_carlo: {particles: 30000}")
    options = {"configfiles": [tmp_path / "more.yaml"], "config": {"output": "third"}}
    config = loaded(tmp_path, module("config"), "output: first\nmonte_carlo: {seed: 4, particles: 20000}", **options)
    assert (config.output, config.monte_carlo.seed, config.monte_carlo.particles) == ("third", 4, 30_000)


@pytest.mark.parametrize(("part", "text"), [("config", "{}"), ('config["halos"]', "halos: {}")])
def test_a_duplicate_key_is_refused(tmp_path, part, text):
    with pytest.raises(ConfigError, match="output: duplicate key"):
        loaded(tmp_path, module(part), text.format("{output: a, output: b}"))


def test_a_module_from_github_under_a_prefix(tmp_path):
    """Git is told to find the host's repositories in a folder."""
    repository, deployed = tmp_path / "host" / "someone" / "subluminal", tmp_path / "deployed"
    copy_project(repository, ("workflow", "envs"))
    with (repository / "workflow" / "rules" / "halo.smk").open("a") as rules:
        rules.write("# of another version\n")
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test", "tag v1"):
        subprocess.run(["git", *command.split()], cwd=repository, capture_output=True, check=True)
    (deployed / "sky" / "mine" / ".stamps").mkdir(parents=True)
    (deployed / "sky" / "mine" / ".stamps" / "halo.nc.json").touch()
    (deployed / "sky" / "mine" / "halo.nc").touch()
    (deployed / "config.yaml").write_text("output: mine\ngamma: {}")
    source = 'github("someone/subluminal", path="workflow/Snakefile", tag="v1", host="host.invalid")'
    (deployed / "Snakefile").write_text('configfile: "config.yaml"\n' + module("config", source, '    prefix: "sky"'))
    environment = {
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{(tmp_path / 'host').as_uri()}/.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://host.invalid/",
        "GITHUB_TOKEN": "",
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    command = [sys.executable, "-m", "snakemake", "--dry-run"]
    result = subprocess.run(command, cwd=deployed, env=os.environ | environment, text=True, capture_output=True)
    assert planned_jobs(result.stdout)["emit_gamma"] == 1, result.stdout + result.stderr
    assert "output: sky/mine/gamma.nc" in result.stdout
    assert "sky/mine/halo.nc has no readable checksum" in result.stderr
    assert "another version than the module's rules" in result.stderr


# Those of release 0.2.0, for a config with a fit and a sweep.
RULES = """
all stamp_result propagator monte_carlo validation halo gamma prediction fit halo_simulation figures
tabulate_propagator tabulate_small_angle invert_propagator assemble_propagator simulate_flights assemble_monte_carlo
validate_propagator convolve_halo assemble_halo emit_gamma assemble_gamma write_template write_templates index_templates
predict_tables assemble_prediction fit_model assemble_fit follow_electrons compare_halo plot_paths plot_propagator
plot_halo plot_gamma plot_sky plot_prediction plot_fit plot_halo_simulation plot_halo_sweep plot_gamma_sweep
"""


def test_each_rule_keeps_its_name_and_can_be_taken_from_a_module_alone(tmp_path):
    config = load_config(ROOT / "config" / "geminga_fit.yaml").model_dump(mode="json")
    given, source = repr(config | {"sweep": {"pulsar.age": ["300 kyr"]}}), repr(str(ROOT / "workflow" / "Snakefile"))
    more = "use rule emit_gamma from halos as mine with:\n    threads: 7\nprint(rules.assemble_halo.output.result)"
    (tmp_path / "Snakefile").write_text(module(given, source) + more)
    listed = subprocess.check_output([sys.executable, "-m", "snakemake", "--list-rules"], cwd=tmp_path, text=True)
    assert {line.split()[0] for line in listed.splitlines()} >= {*RULES.split(), "mine", f"{config['output']}/halo.nc"}
    assert "mine (Integrate the emission" in listed


def test_the_catalog_finds_what_it_needs():
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert usage["software-stack-deployment"]["conda"] is True
    assert (ROOT / "workflow" / "Snakefile").is_file()
    assert (ROOT / "config" / "README.md").is_file()
