"""Starts Snakemake for `subluminal run`, with our logger plugin unless its own output is asked for."""

import io
import os
import sys
from contextlib import redirect_stderr

from subluminal.workflow.job_logs import BRIEF, DISPLAY_VARIABLE, FULL

_FLAGS_FOR_DETAIL = ("verbose", "printshellcmds", "debug", "debug_dag", "show_failed_logs", "logger", "dryrun", "touch")


def launch(arguments: list[str], full_output: bool) -> int:
    """Run Snakemake in this process, so that signals reach it, and return its exit code."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from subluminal.workflow.display import plugin

    sys.argv = ["snakemake", *arguments]  # for its usage message, its log, and `retries`
    printed = io.StringIO()
    try:
        try:
            with redirect_stderr(printed):
                parser, options = parse_args(arguments)
        finally:
            if full_output or printed.getvalue().count("\n") > 1:  # the one line that always comes names the profiles
                sys.stderr.write(printed.getvalue())
        detailed = full_output or any(getattr(options, flag) for flag in _FLAGS_FOR_DETAIL)
        if brief := not detailed and options.executor not in ("dryrun", "touch"):
            LoggerPluginRegistry().register_plugin("subluminal", plugin)
            options.logger = ["subluminal"]
        os.environ[DISPLAY_VARIABLE] = BRIEF if brief else FULL
        return 0 if args_to_api(options, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1
