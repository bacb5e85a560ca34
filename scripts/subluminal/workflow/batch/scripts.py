"""The job script that starts Dask workers. dask-jobqueue writes it, from requests in each system's own notation."""

import logging
import math
import os
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.config
from dask.utils import parse_bytes
from dask_jobqueue.htcondor import HTCondorJob
from dask_jobqueue.lsf import LSFJob, lsf_detect_units, lsf_format_bytes_ceil
from dask_jobqueue.pbs import PBSJob
from dask_jobqueue.sge import SGEJob
from dask_jobqueue.slurm import SLURMJob

log = logging.getLogger(__name__)

Options = dict[str, Any]

# Only Slurm and LSF pass the environment on by themselves.
_EXPORTED = (
    "PYTHONPATH",
    "LD_LIBRARY_PATH",
    "SUBLUMINAL_CACHE_DIR",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
)


def walltime_seconds(settings: Mapping[str, Any]) -> int:
    """The config's [days-]hours:minutes:seconds."""
    days, _, clock = settings["walltime"].rpartition("-")
    hours, minutes, seconds = map(int, clock.split(":"))
    return ((int(days or 0) * 24 + hours) * 60 + minutes) * 60 + seconds


def _without_days(settings: Mapping[str, Any]) -> str:
    minutes, seconds = divmod(walltime_seconds(settings), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def site_setting(settings: Mapping[str, Any], key: str) -> Any:
    """What Dask's own config says for this batch system."""
    return dask.config.get(f"jobqueue.{settings['system']}.{key}", None)


def _directives(settings: Mapping[str, Any], ours: Mapping[str, str]) -> list[str]:
    """The user's directives, after each of ours whose pattern matches none of them."""
    theirs = list(settings["directives"] or site_setting(settings, "job-extra-directives") or ())
    return [line for pattern, line in ours.items() if not any(re.search(pattern, one) for one in theirs)] + theirs


def _pbs(settings: Mapping[str, Any]) -> Options:
    return {
        "walltime": _without_days(settings),
        "queue": settings["queue"],
        "account": settings["account"],
        "job_extra_directives": _directives(settings, {}),
    }


def _slurm(settings: Mapping[str, Any]) -> Options:
    return _pbs(settings) | {"walltime": settings["walltime"]}


def _sge(settings: Mapping[str, Any]) -> Options:
    cores = settings["cores"]
    shell = {r"(^|\s)-S\b": "-S /bin/bash"}  # a queue may take csh, whatever the script's first line says
    slots = {r"(^|\s)-pe\b": f"-pe {settings['parallel_environment']} {cores}"} if cores > 1 else {}
    # For each slot. h_vmem would limit address space, of which Python takes far more than of memory.
    memory = f"mem_free={math.ceil(parse_bytes(settings['memory']) / cores / 2**20)}M"
    return {
        "walltime": _without_days(settings),
        "queue": settings["queue"],
        "project": settings["account"],
        "resource_spec": site_setting(settings, "resource-spec") or memory,
        "job_extra_directives": _directives(settings, shell | slots),
    }


def _lsf(settings: Mapping[str, Any]) -> Options:
    minutes = math.ceil(walltime_seconds(settings) / 60)
    # -M is only a limit. Where lsf.conf sets no unit, which is detected as "kb", a reservation is in MB.
    unit = site_setting(settings, "lsf-units") or lsf_detect_units().replace("kb", "mb")
    reserved = lsf_format_bytes_ceil(parse_bytes(settings["memory"]), unit)
    return {
        "walltime": f"{minutes // 60:02}:{minutes % 60:02}",
        "queue": settings["queue"],
        "project": settings["account"],
        "job_extra_directives": _directives(settings, {r"rusage\[.*\bmem=": f'-R "rusage[mem={reserved}]"'}),
    }


def _htcondor(settings: Mapping[str, Any]) -> Options:
    commands = {
        "transfer_executable": "False",  # it is the node's own /bin/sh
        "periodic_remove": f"(JobStatus == 2) && (time() - EnteredCurrentStatus > {walltime_seconds(settings)})",
        "accounting_group": settings["account"],
        "batch_queue": settings["queue"],
    }
    pairs = (line.partition("=") for line in settings["directives"])
    commands |= {name.strip(): value.strip() for name, _, value in pairs}
    return {"disk": "2 GB", "job_extra_directives": {name: value for name, value in commands.items() if value}}


_SYSTEMS: dict[str, tuple[Any, Callable[[Mapping[str, Any]], Options]]] = {
    "slurm": (SLURMJob, _slurm),
    "pbs": (PBSJob, _pbs),
    "sge": (SGEJob, _sge),
    "lsf": (LSFJob, _lsf),
    "htcondor": (HTCondorJob, _htcondor),
}


@dataclass(frozen=True)
class WorkerScript:
    """A job script, the commands that take it, and the files that it writes."""

    text: str
    submit_command: str
    on_standard_input: bool
    cancel_command: str
    log: Path
    end_mark: Path


class WorkerScripts:
    """Scripts for the workers of one scheduler. `keys` is a private folder, and `logs` lies in the working folder."""

    def __init__(self, settings: Mapping[str, Any], scheduler: str, security: Any, keys: Path, logs: Path) -> None:
        self._settings, self._scheduler, self._keys, self._logs = settings, scheduler, keys.absolute(), logs
        self._arguments = list(site_setting(settings, "worker-extra-args") or ())
        # The batch system enforces the memory. Dask's own limit would pause a worker, perhaps for ever.
        self._arguments += ["--memory-limit", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        secrets = {"ca-file": security.tls_ca_file, "cert": security.tls_worker_cert, "key": security.tls_worker_key}
        for name, content in secrets.items():
            path = self._keys / f"{name}.pem"
            path.touch(mode=0o600)
            path.write_text(content, encoding="ascii")
            self._arguments += [f"--tls-{name}", shlex.quote(str(path))]  # dask-jobqueue quotes nothing
        if settings["system"] == "htcondor" and settings["queue"]:
            log.warning(
                "execution.jobqueue.queue: HTCondor has queues only in its grid universe; "
                "elsewhere, choose machines under execution.jobqueue.directives"
            )

    def _log_directory(self) -> str:
        """Each system quotes in its own way, but all take a relative path from the folder of the submission."""
        absolute = str(self._logs.absolute())
        return absolute if re.fullmatch(r"[\w/.-]+", absolute, re.ASCII) else os.path.relpath(absolute)

    def named(self, name: str) -> WorkerScript:
        """The script of a job whose workers are called `name`, or with several `name`-0 and so on."""
        settings = self._settings
        log_file, end_mark = self._logs.absolute() / f"{name}.log", self._keys / f"{name}.ended"
        prologue = [
            f"trap {shlex.quote('touch ' + shlex.quote(str(end_mark)) + ' 2>/dev/null')} EXIT",
            f"exec >>{shlex.quote(str(log_file))} 2>&1",
            f"cd {shlex.quote(str(Path.cwd()))} || exit",  # PBS starts in the home folder
            *(site_setting(settings, "job-script-prologue") or ()),
            *(f"export {key}={shlex.quote(os.environ[key])}" for key in _EXPORTED if key in os.environ),
        ]
        job_class, requests = _SYSTEMS[settings["system"]]
        job = job_class(
            self._scheduler,
            name=name,
            cores=settings["cores"],
            processes=settings["cores"],
            memory=settings["memory"],
            interface=settings["interface"],
            protocol="tls://",
            python=f"{shlex.quote(sys.executable)} -P",
            log_directory=self._log_directory(),
            worker_extra_args=self._arguments,
            job_script_prologue=prologue,
            **requests(settings),
        )
        on_standard_input = getattr(job, "use_stdin", False)
        return WorkerScript(
            job.job_script(), job.submit_command, on_standard_input, job.cancel_command, log_file, end_mark
        )
