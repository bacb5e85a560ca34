"""The parts of what a run prints. test_outputs.py and test_failures.py see them in real runs."""

import io
import logging
import re
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from subprocess import CalledProcessError

import numpy as np
import pytest
from snakemake.settings.enums import Quietness
from snakemake.settings.types import OutputSettings
from snakemake_interface_logger_plugins.common import LogEvent

from subluminal import cli
from subluminal.workflow.display import plugin, progress, summary
from subluminal.workflow.display.failures import Failure, exit_reason, failure_lines
from subluminal.workflow.job_logs import Collector, announce
from subluminal.workflow.records import Messages, Record
from subluminal.workflow.worker_warnings import with_warnings
from tests.batch.stand_ins import wait_for

TIME = "2026-01-01 10:00:00,000"


def outcome(path, made_now=True, **messages):
    path.touch()
    Record.of_new(path, Messages(**messages)).write()
    return summary.Outcome([path], made_now)


class Screen(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, records, stream=None, quiet=()):
    """What the plugin prints of these records, each a message, a level and its fields."""
    monkeypatch.setattr(sys, "stderr", stream := stream or io.StringIO())
    handler = plugin.LogHandler(OutputSettings(quiet=set(quiet)), None)
    handler.stages.update(convolve="halo", assemble="halo", draw="figures", unwanted="gamma")
    for message, level, fields in records:
        handler.handle(logging.makeLogRecord({"msg": message, "levelno": level, **fields}))
    handler.close()
    return stream.getvalue()


def event(kind, level=logging.INFO, message="any words", **fields):
    return message, level, {"event": kind, **fields}


def attempt(job, rule, succeeds=True):
    end = event(LogEvent.JOB_FINISHED, job_id=job) if succeeds else event(LogEvent.JOB_ERROR, logging.ERROR, jobid=job)
    return [event(LogEvent.JOB_INFO, jobid=job, rule_name=rule), end]


START = [
    event(LogEvent.WORKFLOW_STARTED),
    ("chatter", logging.INFO, {}),
    event(LogEvent.RUN_INFO, stats={"draw": 1, "assemble": 1, "convolve": 1, "stamp": 1, "total": 4}),
]
HALO = [*attempt(9, "stamp"), *attempt(1, "convolve", False), *attempt(1, "convolve"), *attempt(2, "assemble")]
NOTICE = ("[red]a notice[/red] :smile: " * 9 + "end", logging.WARNING, {})


def test_a_pipe_gets_a_line_for_each_stage_and_warnings_as_they_are(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    lines = shown(monkeypatch, [*START, *HALO, NOTICE, NOTICE]).splitlines()
    assert re.fullmatch(r"  halo     done at +\d+ s  \(2 jobs\)", lines.pop(2))
    assert lines == ["Making halo, figures", "  convolve failed; trying again", NOTICE[0]]


def test_a_terminal_also_gets_a_bar_for_each_stage_under_way(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    text = shown(monkeypatch, [*START, *HALO], Screen())
    assert re.search("halo .*1/2", text)
    assert "0/1" not in text  # no figure was started
    assert text.rindex("\x1b[?25h") > text.rindex("\x1b[?25l")  # the cursor


def test_a_pipe_hears_of_a_long_stage_once(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_PIPED_LINES", 0.01)
    stages = progress.StageProgress(pipe := io.StringIO())
    stages.begin({"halo": 2, "figures": 1})
    for running, done, line in ((2, 0, "s: halo 0/2\n"), (-1, 1, "s: halo 1/2\n")):
        stages.update("halo", running, done)
        wait_for(lambda: line in pipe.getvalue())  # noqa: B023
    stages.stop()
    assert pipe.getvalue().count("s: halo 0/2") == 1


def test_quiet_runs(monkeypatch):
    records = [*START, *HALO, NOTICE, event(LogEvent.ERROR, logging.ERROR, "wrong", exception="WorkflowError")]
    assert shown(monkeypatch, records, quiet=[Quietness.PROGRESS]) == f"{NOTICE[0]}\nwrong\n"
    assert shown(monkeypatch, records, quiet=[Quietness.ALL]) == "wrong\n"


def test_a_command_that_runs_no_job_keeps_snakemakes_messages(monkeypatch):
    assert shown(monkeypatch, [("Unlocked", logging.INFO, {})]) == "Unlocked\n"


def test_an_error_after_a_failed_job_is_shown_unless_it_only_ends_the_run(monkeypatch):
    failed = [*START, *attempt(1, "convolve", False)]
    raised = event(LogEvent.ERROR, logging.ERROR, "raised", exception="WorkflowError")
    assert shown(monkeypatch, [*failed, raised]).splitlines()[1:] == ["raised"]  # as when a retry needs too much memory
    assert shown(monkeypatch, [*failed, ("giving up", logging.ERROR, {}), raised]).splitlines()[1:] == []


def test_many_warnings_of_one_file_hide_none_of_another(tmp_path):
    outcomes = [
        outcome(tmp_path / "halo.nc", warnings=[f"diagnostic {number}" for number in range(20)]),
        outcome(tmp_path / "gamma.nc", made_now=False, warnings=["coarse"], remarks=["of an earlier run"]),
    ]
    assert summary.warning_lines(outcomes, tmp_path, 3) == [
        "WARNING: halo.nc: diagnostic 0",
        "WARNING: halo.nc: diagnostic 1",
        "WARNING: gamma.nc: coarse",
        "WARNING: 18 more; the same command with --full-output lists them",
    ]
    assert len(summary.warning_lines(outcomes, tmp_path, None)) == 21
    assert summary.file_lines(outcomes, tmp_path, tmp_path.parent) == [
        f"Up to date in {tmp_path.name}/: gamma.nc",
        f"Made in {tmp_path.name}/: halo.nc",
    ]


def test_a_stage_can_announce_a_table(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "subluminal")
    monkeypatch.setattr(logging.getLogger("subluminal"), "handlers", [collector := Collector()])
    announce("key  best\n  D  100%")
    assert collector.messages == Messages(announcements=["key  best", "  D  100%"])


@pytest.mark.parametrize(
    ("status", "reason"),
    [
        (137, "the job was killed by SIGKILL, as when memory runs out"),
        (-11, "the job was killed by SIGSEGV"),
        (1, "the job ended with exit code 1"),
    ],
)
def test_how_a_command_ended(status, reason):
    fields = {"msg": f"RuleException:\n{CalledProcessError(status, 'printf ...')}", "exception": "RuleException"}
    assert exit_reason(logging.makeLogRecord(fields)) == reason


def test_failures_show_each_cause_once_with_a_log(tmp_path):
    (crashed := tmp_path / "a.log").write_text(f"{TIME} INFO subluminal: 1 of 2\nFatal Python error: Aborted\n")
    (raised := tmp_path / "b.log").write_text(f"{TIME} ERROR subluminal: it failed: why\nTraceback (most recent...\n")
    failures = [Failure("one", [crashed], "killed"), *[Failure("two", [raised], "exit code 1")] * 40]
    assert failure_lines([*failures, Failure("three", [tmp_path / "none.log"], "sbatch refused")], tmp_path) == [
        "ERROR in one: killed",
        "  Fatal Python error: Aborted",
        "  Log: a.log",
        "ERROR in two (40 jobs): it failed: why",
        "  Log: b.log",
        "ERROR in three: sbatch refused",
    ]


def test_tasks_on_threads_each_get_their_own_warnings():
    together = threading.Barrier(3)

    def task(exponent):
        together.wait(60)
        np.exp(np.array([exponent]))
        together.wait(60)

    with warnings.catch_warnings(), ThreadPoolExecutor(3) as pool:
        warnings.resetwarnings()
        before = warnings.showwarning
        caught = [lines for _, lines in pool.map(with_warnings, [task] * 3, [1000.0, 1.0, 1000.0])]
        assert (warnings.showwarning, warnings.filters) == (before, [])
    assert [len(lines) for lines in caught] == [1, 0, 1]
    assert caught[0][0].startswith("RuntimeWarning: overflow encountered in exp (workflow/test_display.py:")


def test_run_prints_the_notices_of_the_users_own_files(tmp_path, monkeypatch, capsys):
    (tmp_path / "config.yaml").touch()
    monkeypatch.setattr(cli, "launch", lambda *_: 0)
    assert cli.main(["run", "--directory", str(tmp_path)]) == 0
    assert capsys.readouterr().err.count("this config file is empty") == 1
