"""What a fit shows while it runs."""

import io
import itertools
import logging
import re
import time

import pytest

from subluminal.api import status
from subluminal.fitting import progress
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.observations.slices import fit_slice
from subluminal.results.fit import model_fit
from subluminal.workflow import job_logs
from subluminal.workflow.display import progress as display
from tests.fitting.simulated import EFFICIENCY_PRIOR, simulated_fit
from tests.helpers import quiet_fit


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def config(tmp_path):
    return simulated_fit(tmp_path / "t.csv", {"injection.efficiency": EFFICIENCY_PRIOR})


def test_the_time_left_leaves_out_compiling_and_resumed_calls(monkeypatch):
    now, lines = [0.0], []
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    shown = progress.Progress(lines.append)
    shown.enter("surveying", 5200, later=3000)
    for seconds, calls, resumed in ((15, 100, False), (0, 5000, True), (10, 100, False)):
        now[0] += seconds
        shown.advance(calls, resumed)
    assert lines[1:] == ["surveying, 100 calls", "surveying, 5,100 calls", "surveying, 5,200 calls, about 5 min left"]


def test_every_call_moves_the_line_also_while_the_best_fit_is_checked(config):
    near_the_truth = {"min": "4.4e27 cm2/s", "max": "1e31 cm2/s", "prior": "log"}  # so that a bound is sought
    config = config.changed({"fit.parameters.diffusion.coefficient": near_the_truth, "fit.posterior": False})
    lines = []
    likelihood = JointLikelihood(fit_slice(config).fixed, "random_flight")
    fit = model_fit(Evaluator(likelihood, progress=progress.Progress(lines.append)))
    counts = [int(re.search(r"(\d+) calls", line)[1]) for line in lines]
    assert max(after - before for before, after in itertools.pairwise(counts)) == 1
    assert counts[-1] >= likelihood.calls
    assert len({line for line in lines if line.startswith("checking the errors and bounds")}) > 3
    assert lines[-1].startswith("checking the best fit on finer grids")
    assert fit.lower_bound_diffusion_coefficient.isnull()
    held = {"diffusion.coefficient": f"{fit.upper_bound_diffusion_coefficient.item()} cm2/s"}
    at_the_bound = quiet_fit(config.changed(held | {"fit.parameters.diffusion.coefficient": None}))
    assert at_the_bound.chi_square.item() - fit.chi_square.item() == pytest.approx(2.71, abs=0.03)


@pytest.mark.parametrize("stream", [Terminal, Notebook])
def test_one_line_is_written_over_and_wiped(config, monkeypatch, capsys, stream):
    monkeypatch.setattr("sys.stderr", screen := stream())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    quiet_fit(config, progress=False)
    assert not screen.getvalue()
    quiet_fit(config)
    text = re.sub(r"\x1b\[[?\d]*\w", "", screen.getvalue())  # as a notebook, which ignores the cursor's codes
    lines = text.rstrip("\r\n").split("\r")
    phases = [phase for phase, _ in itertools.groupby(re.findall(r"random_flight: (\w+)", text))]
    assert phases == ["surveying", "finding", "sampling", "checking"]
    assert re.search(r"calls, about \d+ s left", text)
    assert {len(line) for line in lines if line} == {80}
    assert lines[-1].isspace()
    assert "\n" not in "".join(lines)
    assert not capsys.readouterr().out


def test_a_pipe_gets_whole_lines_and_only_from_a_long_fit(config, monkeypatch, capsys):
    monkeypatch.setattr(status, "_SECONDS_BETWEEN_PIPED_LINES", 1e9)
    quiet_fit(config)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(status, "_SECONDS_BETWEEN_PIPED_LINES", 0)
    quiet_fit(config.changed({"halo.models": ["random_flight", "gaussian"]}))
    printed = capsys.readouterr().err
    assert "\ngaussian (2/2): sampling the posterior, " in printed and "\r" not in printed


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_a_run_shows_what_a_job_logs_but_not_what_an_earlier_one_left(tmp_path, monkeypatch, caplog, stream):
    def log(line):
        with caplog.at_level(logging.INFO, "subluminal"):
            job_logs.report_progress(line)
        (tmp_path / "log").write_text(logging.Formatter(job_logs._FORMAT).format(caplog.records[-1]) + "\n")

    def wait_for(text):
        deadline = time.monotonic() + 30
        while text not in screen.getvalue():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    monkeypatch.setattr(display, "_SECONDS_BETWEEN_PIPED_LINES", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    log("stale")
    bars = display.StageProgress(screen := stream())
    try:
        bars.begin({"fit": 2})
        bars.watch(1, str(tmp_path / "log"))
        bars.update("fit", running=1)
        wait_for("0/2")
        log("gaussian: sampling, 5 calls")
        wait_for("gaussian: sampling, 5 calls")
    finally:
        bars.stop()
    assert "stale" not in screen.getvalue()
