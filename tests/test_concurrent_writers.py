"""The jobs of a killed run go on beside those of the next."""

import fcntl
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
import xarray as xr

from subluminal.errors import StageError
from subluminal.results.template import Cube
from subluminal.workflow import files
from subluminal.workflow.files import replacing
from subluminal.workflow.stages import validate, write_template
from tests.batch.stand_ins import wait_for

DIES_WHILE_WRITING = """
import os, pathlib, sys
from subluminal.workflow.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as path:
    path.write_text("half")
    os._exit(0)
"""


def write(path, text):
    with replacing(path) as temporary:
        temporary.write_text(text)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def without_locks(*_):
    raise OSError(38, "Function not implemented")


@pytest.mark.parametrize("where", ["this machine", "another machine", "no locks"])
def test_a_live_writer_keeps_its_file(where, tmp_path, monkeypatch):
    if where == "no locks":
        monkeypatch.setattr(fcntl, "flock", without_locks)
    with replacing(tmp_path / "a.nc") as slow:
        slow.write_text("slow")
        if where == "another machine":
            monkeypatch.setattr(files, "_this_machine", lambda: "0" * 12)
        write(tmp_path / "a.nc", "quick")
    assert (tmp_path / "a.nc").read_text() == "slow"
    assert names(tmp_path) == ["a.nc"]


def test_a_dead_writers_file_goes_at_once_on_its_machine_and_later_on_others(tmp_path, monkeypatch):
    for elsewhere in (False, True):
        subprocess.run([sys.executable, "-c", DIES_WHILE_WRITING, tmp_path / "other.nc"], check=True)
        (leftover,) = tmp_path.glob(".*.tmp")
        if elsewhere:
            monkeypatch.setattr(files, "_this_machine", lambda: "0" * 12)
            write(tmp_path / "a.nc", "new")
            assert leftover.exists()
            os.utime(leftover, (0, 0))
        write(tmp_path / "a.nc", "new")
        assert names(tmp_path) == ["a.nc"]


def test_a_live_writer_keeps_its_folder_fresh(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_SECONDS_BETWEEN_TOUCHES", 0.01)
    with files.scratch_beside(tmp_path / "a.nc") as folder:
        os.utime(folder, (0, 0))
        assert wait_for(lambda: folder.stat().st_mtime) > 0


def test_a_run_clears_old_leftovers_of_the_first_release_and_no_file_of_the_user(tmp_path):
    paths = [tmp_path / name for name in ("work/emit_gamma/.1f.nc.0123abcd.tmp", f"templates/.batch-{'1' * 16}.tmp")]
    for path in (*paths, tmp_path / ".notes.tmp"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.mkdir() if "batch" in path.name else path.touch()
        os.utime(path, (0, 0))
    files.remove_abandoned_results(tmp_path)
    assert list(tmp_path.rglob("*.tmp")) == [tmp_path / ".notes.tmp"]


def job_with(output, results):
    workers, spec = SimpleNamespace(map=lambda *_: results), {"config": "", "labels": ["", ""], "headers": [[], []]}
    paths = {"inputs": [None] * 3, "outputs": [output]}
    return SimpleNamespace(**paths, points=[{}, {}], outer={}, spec=spec, workers=workers, labelled=iter)


def test_two_jobs_write_the_same_folder_of_cubes(tmp_path, monkeypatch):
    monkeypatch.setattr(write_template, "read_tables", lambda _: {})
    monkeypatch.setattr(
        write_template,
        "template_file",
        lambda _, cube, *__: SimpleNamespace(writeto=lambda to: to.write_text(cube.planes)),
    )
    monkeypatch.setattr(write_template, "write_models", lambda *_: None)
    monkeypatch.setattr(write_template, "map_points", lambda workers, *_: workers.map())
    output = tmp_path / "batch-1"
    first, second = ((Cube(text, [], []), SimpleNamespace(diagnostics=[])) for text in ("first", "second"))

    def overtaken():
        yield first
        write_template.run(job_with(output, iter([first, second])))
        yield second

    write_template.run(job_with(output, overtaken()))
    assert {path.name: path.read_text() for path in output.iterdir()} == {"0.fits": "first", "1.fits": "second"}
    assert names(tmp_path) == ["batch-1"]


def test_a_passed_validation_never_takes_the_numbers_of_a_failed_one(tmp_path, monkeypatch):
    monkeypatch.setattr(validate, "read_tables", lambda _: {})
    write_points, output = validate.write_points, tmp_path / "validation.nc"

    def overtaken(*arguments):
        failures = write_points(*arguments)
        monkeypatch.setattr(validate, "write_points", write_points)
        with pytest.raises(StageError, match=r"validation\.failed\.nc"):
            validate.run(job_with(output, [xr.Dataset({"error": 9.0}, attrs={"warnings": "too large"})]))
        assert xr.load_dataset(tmp_path / "validation.failed.nc").error == 9
        return failures

    monkeypatch.setattr(validate, "write_points", overtaken)
    validate.run(job_with(output, [xr.Dataset({"error": 0.0})]))
    assert xr.load_dataset(output).error == 0
    assert names(tmp_path) == ["validation.nc"]
