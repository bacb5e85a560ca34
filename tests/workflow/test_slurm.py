"""A small sweep on a real Slurm, which .ci/with-slurm starts. These never submit to a cluster of yours."""

import os
import subprocess

import psutil
import pytest
import xarray as xr

from subluminal.errors import StageError
from subluminal.settings import rounded
from subluminal.workflow.cluster import Workers
from tests.batch.stand_ins import jobqueue, wait_for
from tests.helpers import ROOT, quiet_fit
from tests.workflow.running import SMALL, Project
from tests.workflow.test_fit import fit_project

pytestmark = pytest.mark.skipif(
    not os.environ.get("SUBLUMINAL_TEST_SLURM"), reason="needs the one-node Slurm that `make test-slurm` starts"
)

CONFIG = SMALL | {"sweep": {"diffusion.index": [0.3, 0.4, 0.5]}, "execution": {"batch_size": 2, "threads": 2}}
TARGETS = ("halo", "monte_carlo")
ON_SLURM = ("--profile", "slurm", "--slurm-init-seconds-before-status-checks", "1")
ONE_JOB = {"propagator": {"solver": "saddle"}}
TABLE = "results/propagator_table.nc"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("local"), CONFIG)
    project.run(*TARGETS)
    return project


def slurm(*command):
    return subprocess.check_output(command, text=True)


def jobs_from(folder):
    """The number and state of each job that was submitted from a folder, oldest first."""
    rows = (line.split("|") for line in slurm("squeue", "--states=all", "--noheader", "--format=%Z|%i|%T").splitlines())
    return dict(sorted((int(number), state) for origin, number, state in rows if origin == str(folder)))


def states(folder):
    return list(jobs_from(folder).values())


def assert_same_results(project, local):
    for name in (*TARGETS, "propagator_table"):
        xr.testing.assert_identical(project.load(name), local.load(name))


@pytest.mark.xdist_group("local")
def test_the_slurm_profile(local, tmp_path):
    project = Project(tmp_path / "with space", CONFIG)
    project.run(*TARGETS, *ON_SLURM, cores=None)
    assert states(project.folder) == ["COMPLETED"] * 6
    assert "tls://127.0.0.1" in (project.results / "logs" / "tabulate_propagator.log").read_text()
    assert_same_results(project, local)


def test_a_fit_through_the_slurm_profile(tmp_path):
    project = fit_project(tmp_path, **{"execution.threads": 2})
    project.run("fit", *ON_SLURM, cores=None)
    assert set(states(project.folder)) == {"COMPLETED"}
    assert "tls://127.0.0.1" in next(project.results.glob("logs/fit_model/*")).read_text()
    alone = quiet_fit(project.config)
    xr.testing.assert_allclose(project.load("fit")[list(alone)], alone, rtol=1e-6)


@pytest.mark.xdist_group("local")
def test_dask_jobqueue(local, tmp_path):
    queue = {"system": "slurm", "jobs": 1, "cores": 2, "memory": "2 GB", "interface": "lo", "wait_minutes": 2}
    project = Project(tmp_path / "with space", CONFIG | {"execution": {"batch_size": 2, "jobqueue": queue}})
    project.run(*TARGETS)
    assert len(states(project.folder)) == 4
    assert "tls://127.0.0.1" in (project.results / "logs" / "tabulate_propagator.log").read_text()
    assert not list(project.folder.rglob("*.pem"))
    assert_same_results(project, local)


def test_jobs_that_are_cancelled_killed_or_out_of_time_are_replaced_and_no_task_is_given_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    release = tmp_path / "release"
    waits = ["sh", "-c", 'touch "$0.$SLURM_JOB_ID"; until [ -e "$0" ]; do sleep 0.2; done; echo $SLURM_JOB_ID', release]

    def working_job(count):
        wait_for(lambda: len(list(tmp_path.glob("release.*"))) == count)
        return str(max(jobs_from(tmp_path)))

    with Workers(1, jobqueue=jobqueue(cores=2, walltime="00:01:00")).pool(rounded.__module__) as (client, workers):
        tasks = [client.submit(subprocess.check_output, waits, pure=False) for _ in range(workers)]
        # Dask by itself gives a task up at the fourth lost worker.
        for count in (1, 2):
            slurm("scancel", working_job(count))
        slurm("scancel", "--signal=KILL", "--full", working_job(3))
        working_job(4)
        last = working_job(5)
        release.touch()
        assert [output.decode().strip() for output in client.gather(tasks)] == [last] * 2
    assert states(tmp_path)[3] == "TIMEOUT"
    wait_for(lambda: states(tmp_path)[4] == "CANCELLED")


def test_a_task_that_crashes_every_worker_ends_the_stage(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pool = Workers(1, jobqueue=jobqueue()).pool(rounded.__module__)
    with pytest.raises(StageError, match="one task crashed 4 workers"), pool as (client, _):
        client.submit(os._exit, 1).result()


def test_a_wrong_partition_fails_with_slurms_own_words(tmp_path):
    queue = {"queue": "shrot", "interface": "lo"}  # it would wait 240 minutes for a worker
    project = Project(tmp_path, ONE_JOB | {"execution": {"jobqueue": queue}})
    assert project.attempt(TABLE, timeout=200).returncode != 0
    assert "invalid partition specified: shrot" in (project.results / "logs" / "tabulate_propagator.log").read_text()


@pytest.fixture
def stage_hook(tmp_path, monkeypatch):
    """Sets Python code that each stage runs first."""
    (folder := tmp_path / "hook").mkdir()
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    start = "import os, pathlib, sys, time\nif 'subluminal.workflow.stages' in sys.orig_argv:\n"
    return lambda *lines: (folder / "sitecustomize.py").write_text(start + "".join(f"    {line}\n" for line in lines))


@pytest.mark.parametrize(("options", "memory"), [((), ["1500M", "3000M", "6000M"]), (("--retries", "0"), ["1500M"])])
def test_a_failing_job_runs_once_for_each_attempt(options, memory, tmp_path, stage_hook):
    stage_hook("print(os.environ['SLURM_JOB_ID'], file=open('runs', 'a'), flush=True)", "os._exit(1)")
    project = Project(tmp_path, ONE_JOB | {"execution": {"threads": 1}})
    assert project.attempt(TABLE, *ON_SLURM, *options, cores=None).returncode != 0
    runs = (tmp_path / "runs").read_text().split()
    assert [
        slurm("squeue", "--states=all", "--noheader", "--format=%m", "--jobs", job).strip() for job in runs
    ] == memory
    assert len(states(tmp_path)) == len(memory)


def test_the_jobs_of_a_killed_run_and_of_the_next_both_finish(tmp_path, stage_hook):
    # Each job stops with its file written but not renamed, until the other has come as far.
    stage_hook(
        "def meet(_):",
        "    pathlib.Path(f'writing.{os.getpid()}').touch()",
        "    while len(list(pathlib.Path().glob('writing.*'))) < 2: time.sleep(0.1)",
        "os.fsync = meet",
    )
    project = Project(tmp_path, ONE_JOB | {"execution": {"threads": 1}})
    run = project.start(TABLE, *ON_SLURM, cores=None)
    try:
        wait_for(lambda: list(tmp_path.glob("writing.*")))
    finally:
        for process in [own := psutil.Process(run.pid), *own.children(recursive=True)]:
            process.kill()
        run.wait()
    project.run("--unlock")
    project.run(TABLE, *ON_SLURM, "--retries", "0", cores=None)
    wait_for(lambda: set(states(tmp_path)) <= {"COMPLETED", "FAILED"})
    assert states(tmp_path) == ["COMPLETED"] * 2
    assert len(list(tmp_path.glob("writing.*"))) == 2  # neither had to write again
    assert not list(project.results.rglob("*.tmp"))
    after_the_kill = project.load("propagator_table")
    project.run(TABLE, "--force")
    xr.testing.assert_identical(after_the_kill, project.load("propagator_table"))


def test_the_generic_profile_tries_a_job_again_that_the_batch_system_killed(tmp_path, stage_hook):
    stage_hook("if not os.path.exists('started'): pathlib.Path('started').touch(); time.sleep(600)")
    project = Project(tmp_path, ONE_JOB | {"execution": {"threads": 1}})
    commands = ("--cluster-generic-submit-cmd", "sbatch --parsable", "--cluster-generic-cancel-cmd", "scancel")
    quickly = ("--seconds-between-status-checks", "1", "--latency-wait", "1")
    run = project.start(TABLE, "--profile", "generic", *commands, *quickly, cores=None)
    try:
        wait_for((tmp_path / "started").exists)
        slurm("scancel", "--signal=KILL", "--full", str(*jobs_from(tmp_path)))
        assert run.wait(200) == 0
    finally:
        run.kill()
    assert len(states(tmp_path)) == 2


def test_a_job_that_slurm_has_forgotten_is_judged_by_its_files(tmp_path):
    project = Project(tmp_path, ONE_JOB | {"execution": {"threads": 1}})
    command = [ROOT / ".ci" / "with-slurm", *project.command(TABLE, *ON_SLURM, "--retries", "0", cores=None)]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"MORE_SLURM_CONF": "MinJobAge=2"}, timeout=200, check=True)
    assert project.load("propagator_table").log_density.notnull().all()
