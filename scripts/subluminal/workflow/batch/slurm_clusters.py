"""Which cluster a job of Snakemake's went to. Each Slurm cluster has its own queue, and numbers its own jobs."""

import argparse
import os
import shlex
from typing import Any

_RESOURCES = ("cluster", "clusters", "slurm_cluster")  # the Slurm plugin takes the first that is set
_VARIABLES = ("SLURM_CLUSTERS", "SBATCH_CLUSTERS")  # sbatch reads both


def _named_in(options: str) -> str:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("-M", "--clusters", "--cluster", nargs="?")
    known, _ = parser.parse_known_args(shlex.split(os.path.expandvars(options)))  # the plugin gives them to a shell
    return (known.clusters or "").strip()


def requested_clusters(resources: Any) -> str:
    """Return the clusters among which the Slurm plugin lets sbatch choose, with commas. It is empty for the local one.

    The plugin drops the name in sbatch's answer, so this follows what it asks for: its last option wins over its
    others, and those over the environment.
    """
    by_option = [_named_in(str(resources.get("slurm_extra") or "")), *map(resources.get, _RESOURCES)]
    if chosen := next(filter(None, by_option), None):
        return str(chosen)
    return ",".join(dict.fromkeys(filter(None, map(os.environ.get, _VARIABLES))))
