"""Runs one stage: python -m subluminal.workflow.stages --input ... --output ... < spec.json"""

import argparse
import json
import logging
import os
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

from subluminal.errors import ConfigError, StageError
from subluminal.workflow.cluster import Workers
from subluminal.workflow.job_logs import Collector, start_logging
from subluminal.workflow.records import Messages, Record, is_work_file, record_path
from subluminal.workflow.stamps import Stamps, held_stamps, holding
from subluminal.workflow.worker_warnings import one_line

log = logging.getLogger("subluminal")


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--input", nargs="*", type=Path, default=[])
    parser.add_argument("--output", nargs="+", type=Path, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    return parser.parse_args()


def _check_inputs(inputs: list[Path]) -> None:
    """Read every input in full: it may have been damaged since the run began, or without a trace in its times."""
    for record in filter(None, map(Record.read, inputs)):
        if record.is_of_other_parameters(held_stamps().given):
            raise StageError(f"{record.output} is of other parameters; run the same command again to have it made anew")
        for path, fault in record.faults().items():
            record.remember_states()
            raise StageError(f"{path} {fault}; run the same command again to have it made anew")


def _take_over_warnings(inputs: list[Path], messages: Messages) -> None:
    """A result outlives its batches in work/, so it keeps their warnings."""
    batches = filter(None, map(Record.read, filter(is_work_file, inputs)))
    inherited = [line for batch in batches for line in batch.messages.python_warnings]
    messages.python_warnings = list(dict.fromkeys(inherited + messages.python_warnings))


def _run(spec: dict[str, Any], inputs: list[Path], outputs: list[Path], threads: int) -> None:
    stamps = held_stamps()
    warnings.formatwarning = one_line
    logging.getLogger().addHandler(collector := Collector())
    from subluminal.workflow.stages.job import Job  # loads numpy

    stage = import_module(f"subluminal.workflow.stages.{spec['stage']}")
    workers = Workers(threads, **json.loads(os.environ.get("SUBLUMINAL_DASK", "{}")))
    _check_inputs(inputs)
    stamps.require()
    for output in outputs:
        record_path(output).unlink(missing_ok=True)

    diagnostics = stage.run(Job(spec, inputs, outputs, workers))

    logging.getLogger().removeHandler(collector)
    messages = collector.messages
    messages.warnings = list(map(str, diagnostics or ()))
    for line in messages.warnings:
        log.warning("%s: %s", outputs[0].name, line)
    _take_over_warnings(inputs, messages)
    for output in outputs:
        Record.of_new(output, messages, stamps.own.name if stamps.own else "").write()


def main() -> int:
    """Run the stage that the spec on standard input names."""
    arguments, spec = _parse_arguments(), json.load(sys.stdin)
    # Before numpy and netCDF load, and for the workers: one process per core, and no locks, which fail on NFS.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", HDF5_USE_FILE_LOCKING="FALSE")
    try:
        start_logging(arguments.log)
        log.info("starting %s", spec["stage"])  # takes a block of the disk, where an error fits even once it is full
        stamps = Stamps.of_job(arguments.input, arguments.output[0])
        inputs = [path for path in arguments.input if path not in stamps.given]
        with holding(stamps):
            _run(spec, inputs, arguments.output, arguments.threads)
    except (StageError, ConfigError, OSError) as error:
        log.error("%s", error)
        return 1
    except Exception as error:
        log.exception("the stage %s failed with %s: %s", spec["stage"], type(error).__name__, error)
        return 1
    log.info("done")
    return 0


if __name__ == "__main__":
    sys.exit(main())
