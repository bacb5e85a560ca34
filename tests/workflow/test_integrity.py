"""Which files count as damaged, and what becomes of them. The outputs here are stand-ins, so no job runs."""

import os
from pathlib import Path

import pytest

from subluminal import load_config
from subluminal.errors import StageError
from subluminal.workflow import records
from subluminal.workflow.planning import integrity
from subluminal.workflow.planning.integrity import IntegrityCheck, set_aside
from subluminal.workflow.planning.plan import Plan
from subluminal.workflow.records import Messages, Record, record_path
from subluminal.workflow.stages.__main__ import _check_inputs
from subluminal.workflow.stages.particle_batches import _finished_part
from tests.workflow.running import snapshot, zero_a_block


def make(output):
    for path in [output] if output.suffix else [output / "0.fits", output / "1.fits"]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"data" * 5000)
    Record.of_new(output, Messages()).write()
    return output


@pytest.fixture
def plan(tmp_path):
    # A folder of the user's may be called work, too.
    plan = Plan(load_config({"output": tmp_path / "work" / "results", "gamma": {}, "sweep": {"pulsar.age": ["9 kyr"]}}))
    for step in plan.steps:
        for output in step.outputs:
            make(Path(output))
    return plan


def found(plan, **options):
    check = IntegrityCheck(**options)
    return {damage.output: damage for step in plan.steps for damage in check.damage_behind(step)}


@pytest.mark.parametrize("harm", [zero_a_block, lambda path: os.truncate(path, 0)], ids=["zeroed", "emptied"])
def test_every_output_of_the_plan_is_checked(plan, harm):
    outputs = {output for step in plan.steps for output in step.outputs}
    assert {file for file in plan.all_files if not file.endswith(".stamp")} < outputs
    assert not found(plan)
    assert list(plan.output.parent.iterdir()) == [plan.output]
    for output in outputs:
        harm(records.files_in(Path(output))[-1])
    damage = found(plan)
    assert set(damage) == outputs
    assert all(
        bool(one.worth_keeping) != Path(name).is_relative_to(plan.output / "work") for name, one in damage.items()
    )


def test_only_what_a_target_needs_is_checked(plan):
    zero_a_block(Path(plan.gamma.path))
    zero_a_block(Path(plan.table.path))
    assert [damage.output for damage in IntegrityCheck().damage_behind(plan.halo)] == [plan.table.path]


def test_a_folder_of_cubes(plan):
    folder = Path(plan.template_batches.steps[0].path)
    (folder / ".snakemake_timestamp").touch()
    (folder / "notes.txt").write_text("mine")
    assert not found(plan)
    (folder / "0.fits").unlink()
    assert found(plan)[str(folder)].worth_keeping == [folder / "notes.txt"]
    folder.rename(folder.with_name("moved"))
    assert set(found(plan)) == {str(folder)}


def test_a_batch_may_be_deleted_but_is_not_trusted_without_its_record(plan):
    batch = Path(plan.halo_batches.steps[0].path)
    record_path(batch).unlink()
    assert set(found(plan)) == {str(batch)}
    batch.unlink()
    assert not found(plan)


@pytest.mark.parametrize("content", [b"", b"\0\xff", b"[]", b'{"checksums": 1}'])
def test_a_damaged_record(plan, content):
    result = Path(plan.halo.path)
    record_path(result).write_bytes(content)
    assert found(plan)[plan.halo.path].worth_keeping == [result]


def test_a_large_sweep_is_read_once_and_then_only_where_it_was_touched(plan, monkeypatch):
    read, sha256 = [], records._sha256
    monkeypatch.setattr(integrity, "ALWAYS_READ_BYTES", 0)
    monkeypatch.setattr(records, "_sha256", lambda path: read.append(path) or sha256(path))
    before = snapshot(plan.output)
    assert not found(plan, may_write=False)
    assert snapshot(plan.output) == before
    assert not found(plan)
    read.clear()
    zero_a_block(Path(plan.halo.path))
    assert set(found(plan)) == {plan.halo.path}
    assert read == [Path(plan.halo.path)]


def test_a_stage_finds_damage_that_left_no_trace_and_the_next_run_mends_it(plan, monkeypatch):
    monkeypatch.setattr(integrity, "ALWAYS_READ_BYTES", 0)
    monkeypatch.setattr(records, "_state", lambda path: "always the same")
    assert not found(plan)
    zero_a_block(table := Path(plan.table.path))
    with pytest.raises(StageError, match=r"propagator_table\.nc does not match its checksum"):
        _check_inputs([table])
    assert set(found(plan)) == {plan.table.path}


def test_a_damaged_simulation_with_fewer_particles_is_not_built_on(tmp_path):
    def batch(stop):
        return tmp_path / "work" / "simulate_flights" / f"{'a' * 16}_0_{stop}.nc"

    shorter, longer = make(batch(10_000)), make(batch(20_000))
    assert _finished_part(batch(50_000), 0, 50_000, 10_000) == (20_000, longer)
    zero_a_block(longer)
    assert _finished_part(batch(50_000), 0, 50_000, 10_000) == (10_000, shorter)
    record_path(shorter).unlink()
    assert _finished_part(batch(50_000), 0, 50_000, 10_000) == (0, None)


@pytest.mark.parametrize("hard_links", [True, False])
def test_each_edit_is_set_aside_once(tmp_path, monkeypatch, hard_links):
    def refuse(*_):
        raise PermissionError

    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    figure = tmp_path / "figures" / "paths.png"
    figure.parent.mkdir()
    for edit in ("first", "second"):
        figure.write_text(edit)
        assert set_aside(figure, tmp_path) == set_aside(figure, tmp_path)
        figure.unlink()
    kept = {path.name: path.read_text() for path in (tmp_path / "set_aside" / "figures").iterdir()}
    assert kept == {"paths.1.png": "first", "paths.2.png": "second"}
