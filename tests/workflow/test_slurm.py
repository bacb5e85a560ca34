"""A small sweep on a real Slurm, which .ci/with-slurm starts. These never submit to a cluster of yours."""

import os
import subprocess

import pytest
import xarray as xr

from tests.workflow.running import SMALL, Project

pytestmark = pytest.mark.skipif(
    not os.environ.get("SUBLUMINAL_TEST_SLURM"), reason="needs the one-node Slurm that `make test-slurm` starts"
)

CONFIG = SMALL | {"sweep": {"diffusion.index": [0.3, 0.4, 0.5]}, "execution": {"batch_size": 2, "threads": 2}}
TARGETS = ("halo", "monte_carlo")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("local"), CONFIG)
    project.run(*TARGETS)
    return project


def completed_jobs():
    return subprocess.check_output(["squeue", "--states=all", "--noheader", "--format=%j %T"], text=True).splitlines()


def assert_same_results(project, local):
    for name in (*TARGETS, "propagator_table"):
        xr.testing.assert_identical(project.load(name), local.load(name))


def test_the_slurm_profile(local, tmp_path):
    project = Project(tmp_path / "with space", CONFIG)
    jobs = project.run(*TARGETS, "--profile", "slurm", "--slurm-init-seconds-before-status-checks", "2", cores=None)
    assert sum(line.endswith("COMPLETED") for line in completed_jobs()) >= jobs.total() == 6
    assert "tls://127.0.0.1" in (project.results / "logs" / "tabulate_propagator.log").read_text()
    assert_same_results(project, local)


def test_dask_jobqueue(local, tmp_path):
    queue = {"system": "slurm", "jobs": 1, "cores": 2, "memory": "2 GB", "interface": "lo", "wait_minutes": 2}
    project = Project(tmp_path / "with space", CONFIG | {"execution": {"batch_size": 2, "jobqueue": queue}})
    project.run(*TARGETS)
    assert sum(line.startswith("dask-worker") for line in completed_jobs()) >= 4
    assert "tls://127.0.0.1" in (project.results / "logs" / "tabulate_propagator.log").read_text()
    assert not list(project.folder.rglob(".dask-jobqueue*"))
    assert_same_results(project, local)
