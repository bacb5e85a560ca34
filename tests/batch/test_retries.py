"""Which number of retries rules. tests/workflow/test_slurm.py counts the attempts."""

import json
import subprocess
import sys

SNAKEFILE = """
from subluminal.workflow.retries import rule_retries
print("retries:", rule_retries(workflow))
"""
RUN_EACH = """
import contextlib, json, sys
from snakemake.cli import main
for words in json.loads(sys.argv[1]):
    sys.argv = ["snakemake", "--list-rules", *words.split()]
    with contextlib.suppress(SystemExit):
        main()
"""
# None leaves the number to Snakemake.
CASES = {
    "": 2,
    "--profile silent": 2,
    "--profile silent -- a_target": 2,
    "--retries 0": None,
    "--retries=5": None,
    "-pT0": None,
    "--restart-times 1": None,
    "--profile none_at_all --directory silent": None,
    "--profile older_name": None,
    "--mode remote": None,
}


def test_the_default_yields_to_the_user_and_is_off_inside_a_job(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    for name, text in {"silent": "cores: 1", "none_at_all": "retries: 0", "older_name": "restart-times: 4"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "config.yaml").write_text(text)
    output = subprocess.check_output([sys.executable, "-c", RUN_EACH, json.dumps(list(CASES))], cwd=tmp_path, text=True)
    assert [line for line in output.splitlines() if "retries:" in line] == [f"retries: {n}" for n in CASES.values()]
