"""With --quiet, Snakemake logs no event for a job that has finished."""

import subprocess
import sys

SNAKEFILE = """
from pathlib import Path
from subluminal.workflow import internals
from subluminal.workflow.display.ending import Ending

internals.add_handler(Ending(workflow, {}, Path(), brief=True))

rule flaky:
    output: "made"
    retries: 1
    shell: "if [ -e tried ]; then touch made; else touch tried; exit 3; fi"
"""


def test_a_job_that_succeeds_at_its_second_attempt_is_no_error(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "-c1", "--quiet"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert "Snakemake's log: " in printed
    assert "ERROR in flaky" not in printed
