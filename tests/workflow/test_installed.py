"""The installed package, away from any checkout. Its environment borrows this one's libraries."""

import os
import subprocess
import sys
import sysconfig
import venv

import pytest
import xarray as xr
import yaml

from subluminal import load_config
from tests.helpers import GEMINGA, assert_close, paper, quiet_gamma
from tests.workflow.running import copy_project, planned_jobs

pytestmark = pytest.mark.long


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(command, cwd=cwd, env=environment, text=True, capture_output=True, timeout=500, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def install(folder, source):
    project, home = folder / "source", folder / "my env"
    project.mkdir()
    copy_project(project, ("scripts", "workflow", "config", "envs", "pyproject.toml", "README.md", "LICENSE"))
    if source == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", cwd=project)  # by way of the sdist
        requirement = next(project.glob("dist/*.whl"))
    else:
        call("git", "init", cwd=project)
        call("git", "add", ".", cwd=project)
        call(
            "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "test", cwd=project
        )
        requirement = f"git+{project.as_uri()}"
    venv.create(home)
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    call(home / "bin" / "python", "-m", "pip", "install", *options, requirement, cwd=folder)
    assert (
        str(home)
        in call(home / "bin" / "python", "-c", "import subluminal; print(subluminal.__file__)", cwd=folder).stdout
    )
    return home / "bin" / "subluminal"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_check_and_run(source, tmp_path):
    program, work = install(tmp_path, source), tmp_path / "my halos"
    call(program, "init", work.name, cwd=tmp_path)
    checked = yaml.safe_load(call(program, "check", "paper.yaml", cwd=work).stdout)
    assert load_config(checked) == paper({"halo.simulate": "auto"})
    assert load_config(work / "config.yaml").gamma
    (work / "config.yaml").write_text("output: mine")
    assert "kept" in call(program, "init", ".", cwd=work).stdout

    if source == "wheel":
        call(program, "run", "--configfile", "examples/geminga.yaml", "gamma", "--cores", "1", cwd=work)
        assert (work / "results" / "geminga" / "template.fits").exists()
        assert_close(xr.load_dataset(work / "results" / "geminga" / "gamma.nc").flux, quiet_gamma(GEMINGA).flux, 1e-6)
        example = ("--configfile", "examples/geminga_fit.yaml", "--config", "fit.posterior=false")
        call(program, "run", "fit", "--cores", "1", *example, cwd=work)
        best = xr.load_dataset(work / "results" / "geminga_fit" / "fit.nc")
        assert abs(best.best_diffusion_coefficient - 4.5e27) < 2 * best.best_diffusion_coefficient_error < 1e27
    else:
        call(program, "run", "monte_carlo", "--profile", "local", cwd=work)
        assert xr.load_dataset(work / "mine" / "monte_carlo.nc").particles == 200_000
        (tmp_path / "empty").mkdir()
        assert planned_jobs(call(program, "run", "-n", cwd=tmp_path / "empty").stdout)["plot_halo"] == 1
