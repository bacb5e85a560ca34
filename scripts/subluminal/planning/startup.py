"""What the Snakefile does before it defines a rule."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from subluminal.config.loading import ConfigSource, load_layers, notices
from subluminal.errors import ConfigError
from subluminal.planning.plan import Plan
from subluminal.resources import CHECKOUT


def plan_run(files: Sequence[Path], overrides: Mapping[str, Any], announce: bool) -> Plan:
    """Validate the config and plan its jobs, or exit with one line on what is wrong.

    The files are read again here, since Snakemake's own reading lets duplicate keys pass and guesses at types.
    """
    layers: list[ConfigSource] = [*files] or ([CHECKOUT / "config" / "config.yaml"] if CHECKOUT else [])
    try:
        config = load_layers([*layers, overrides])
    except ConfigError as error:
        print(f"Config error: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would wrap any exception, even SystemExit, in a traceback
    for notice in notices(config) if announce else ():
        print(f"WARNING: {notice}", file=sys.stderr)

    # How the stages run, as opposed to what they compute, goes by the environment, which triggers no rerun.
    os.environ["SUBLUMINAL_PYTHON"] = sys.executable
    os.environ["SUBLUMINAL_DASK"] = json.dumps(config.execution.model_dump(include={"scheduler", "jobqueue"}))
    if CHECKOUT:
        os.environ["PYTHONPATH"] = os.pathsep.join(
            filter(None, [str(CHECKOUT / "scripts"), os.environ.get("PYTHONPATH")])
        )
    return Plan(config)
