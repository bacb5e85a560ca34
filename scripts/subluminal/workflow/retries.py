"""How often Snakemake tries a failed job again.

A `retries:` in the workflow's default profile would overrule the user's profile, and would not reach a module.
"""

import io
import sys
from contextlib import chdir, redirect_stderr
from itertools import takewhile
from pathlib import Path
from typing import Any

from snakemake.cli import parse_args

DEFAULT_RETRIES = 2


def _retries_were_given(started_in: Path) -> bool:
    """By the command line or a profile. Snakemake's settings cannot tell 0 from no value, so both are parsed again."""
    if "snakemake" not in Path(sys.argv[0]).parts[-2:]:  # another program, which calls its API
        return False
    words = list(takewhile(lambda word: word != "--", sys.argv[1:]))
    with chdir(started_in), redirect_stderr(io.StringIO()):
        parser, _ = parse_args(words)
        parser.set_defaults(retries=None)
        return parser.parse_args(words).retries is not None


def rule_retries(workflow: Any) -> int | None:
    """The value for a rule's `retries:`, which overrules `--retries` and profiles unless it is None.

    A cluster job runs a Snakemake of its own, which must leave retrying to the main one.
    """
    return DEFAULT_RETRIES if workflow.is_main_process and not _retries_were_given(workflow.rundir) else None
