"""The hooks into the installed Snakemake, on a module of two rules."""

import json
import subprocess
import sys

import pytest

MODULE = """
import json, logging, os, signal
from pathlib import Path
from subluminal.workflow import internals

class Observer(logging.Handler):
    def emit(self, record):
        pass
    def close(self):
        if not Path("seen.json").exists():
            seen = [self in attached, internals.current_outputs(workflow), internals.was_told_to_stop()]
            Path("seen.json").write_text(json.dumps(seen))

prefixed = internals.prefixer(workflow)
internals.watch_signals()
internals.add_handler(Observer())
attached = list(internals.handlers())

rule second:
    input: lambda _: internals.force(workflow, prefixed("second")) or "first"
    output: "second"
    shell: f"{config['then'].replace('PID', str(os.getpid()))}; touch {{output}}"

rule first:
    output: touch("first")
"""
SNAKEFILE = 'module inner:\n    snakefile: "module.smk"\n    config: config\n    prefix: "in"\nuse rule * from inner\n'


@pytest.mark.parametrize(
    ("command", "second", "stopped"),
    [("echo", {"in/second": True}, False), ("exit 1", {}, False), ("kill PID; exit 1", {}, True)],
)
def test_a_forced_job_succeeds_fails_or_is_stopped(command, second, stopped, tmp_path):
    (tmp_path / "module.smk").write_text(MODULE)
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "in").mkdir()
    for name in ("first", "second"):
        (tmp_path / "in" / name).touch()
    snakemake = [sys.executable, "-m", "snakemake", "in/second", "-c1", "-C", f"then={command}"]
    result = subprocess.run(snakemake, cwd=tmp_path, capture_output=True, text=True, check=False)
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen == [True, {"in/first": False, **second}, stopped], result.stderr
