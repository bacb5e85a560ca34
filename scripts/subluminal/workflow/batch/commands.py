"""Submitting, cancelling and listing the jobs of a batch system."""

import getpass
import os
import re
import shlex
import subprocess
import tempfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_SECONDS_TO_SUBMIT = 300
_SECONDS_TO_ANSWER = 30
# Sites print banners around these, so the first number need not be the job's.
_JOB_ID = re.compile(r"(?:Submitted batch job |Job <|Your job |submitted to cluster )(\d+)(?: on cluster (\S+))?")
_BARE_JOB_ID = re.compile(r"^(\d+)(?:\.\S+|;(\S+))?\s*$", re.MULTILINE)
_LISTINGS = {
    "slurm": "squeue --all --federation --noheader --format=%F --user={user}",
    "pbs": "qstat -u {user}",
    "sge": "qstat -u {user}",
    "lsf": "bjobs -u {user}",
    "htcondor": "condor_q {user} -af ClusterId",
}


class JobId(NamedTuple):
    """A job's number, and with Slurm the clusters that it may be on, with commas. They are empty for the local one."""

    number: str
    clusters: str = ""


def _on(clusters: str) -> list[str]:
    return [f"--clusters={clusters}"] if clusters else []


class CommandError(Exception):
    """A batch system's command failed. The message holds the command's own words."""


def _output_of(command: Sequence[str], seconds: float, standard_input: Path = Path(os.devnull)) -> str:
    # A user's defaults for squeue would hide jobs.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    # A file, since a pipe stays open as long as the helper that PBS's qsub leaves running.
    with tempfile.TemporaryFile() as output, standard_input.open("rb") as source:
        try:
            code = subprocess.run(
                command, stdin=source, stdout=output, stderr=output, env=environment, timeout=seconds, check=False
            ).returncode
        except OSError as error:
            raise CommandError(f"cannot run {command[0]} on this host: {error.strerror}") from None
        except subprocess.TimeoutExpired:
            raise CommandError(f"{command[0]} did not answer within {seconds} s") from None
        output.seek(0)
        text = output.read().decode(errors="replace").strip()
    if code:
        raise CommandError(f"{command[0]} failed with exit code {code}: {text}")
    return text


def submit(command: str, script: Path, on_standard_input: bool) -> JobId:
    """Submit a job script, and return the job that the batch system names in its answer."""
    words = shlex.split(command)
    if on_standard_input:
        answer = _output_of(words, _SECONDS_TO_SUBMIT, script)
    else:
        answer = _output_of([*words, str(script)], _SECONDS_TO_SUBMIT)
    if found := _JOB_ID.search(answer) or _BARE_JOB_ID.search(answer):
        return JobId(found[1], found[2] or "")
    raise CommandError(f"{words[0]} named no job: {answer}")


def cancel(command: str, job: JobId) -> None:
    """Cancel a job, which may have ended already."""
    with suppress(CommandError):
        _output_of([*shlex.split(command), *_on(job.clusters), job.number], _SECONDS_TO_ANSWER)


def job_number(text: str) -> str:
    """The number in a job's name, such as 12.server, 12.0 or 12_3. It is empty if there is none."""
    return re.split(r"\D", text.strip(), maxsplit=1)[0]


class Queue:
    """Tells which of the user's jobs have left the queue.

    Unless `trusted`, its listing counts only once it has shown one of them: they may have gone to another server.
    That of a cluster that is named always counts.
    """

    def __init__(self, system: str, trusted: bool = False) -> None:
        self._listing = _LISTINGS[system]
        self._trusted = trusted

    def missing(self, jobs: Collection[JobId]) -> set[JobId]:
        """Return those of these jobs that neither wait nor run. None is among them whose cluster cannot say."""
        numbers: dict[str, set[str]] = {}
        for job in jobs:
            numbers.setdefault(job.clusters, set()).add(job.number)
        return {JobId(number, place) for place in numbers for number in self._missing_on(place, numbers[place])}

    def _missing_on(self, clusters: str, numbers: set[str]) -> set[str]:
        try:
            command = [word.format(user=getpass.getuser()) for word in self._listing.split()]
            lines = _output_of([*command, *_on(clusters)], _SECONDS_TO_ANSWER).splitlines()
        except (CommandError, KeyError, OSError) as error:  # the last two: a user without a name
            if "No unfinished job found" not in str(error):  # which LSF may count as a failure
                return set()
            lines = []
        listed = set(map(job_number, lines))
        self._trusted |= bool(numbers & listed)
        return numbers - listed if self._trusted or clusters else set()
