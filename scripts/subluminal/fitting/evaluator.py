"""Runs a fit's tasks on many points, wherever the caller says, and keeps their results so that a killed fit resumes.

A fit is determined by its seed. Run again, it asks for the same points in the same order, and finds their results in
the journal until it gets to where it was killed. That serves the optimiser as well as the sampler, and a record that
was torn or damaged is only computed again.
"""

import copy
import hashlib
import json
import logging
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeAlias

from subluminal.config.priors import Prior
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.numerics.arrays import Array

Task: TypeAlias = Callable[[JointLikelihood, list[list[float]]], list[Any]]  # one plain result for each point

log = logging.getLogger(__name__)
_SECONDS_BETWEEN_REPORTS = 5


def _records(journal: Path) -> dict[str, list[Any]]:
    records = {}
    for line in journal.read_bytes().splitlines() if journal.exists() else ():
        checksum, _, record = line.partition(b" ")
        if record and checksum == b"%08x" % zlib.crc32(record):
            key, results = json.loads(record)
            records[key] = results
    return records


class Evaluator:
    """With a Dask `client` that has so many `workers`, or else in this process.

    `identity` stands for all that the results depend on besides the points; records of another do not count.
    """

    def __init__(
        self,
        likelihood: JointLikelihood,
        client: Any = None,
        workers: int = 1,
        journal: Path | None = None,
        identity: str = "",
    ) -> None:
        self.likelihood, self._client, self._workers, self._journal = likelihood, client, workers, journal
        self._identity, self._known = identity, _records(journal) if journal else {}
        self._computed, self._reported = 0, time.monotonic()
        if self._known:
            log.info("resuming after %d points", sum(map(len, self._known.values())))

    def with_priors(self, priors: list[Prior]) -> Self:
        """For other priors on the same keys. A coordinate then means another value, so their records are apart."""
        if priors == self.likelihood.priors:
            return self
        other = copy.copy(self)
        other.likelihood, other._identity = self.likelihood.with_priors(priors), f"{self._identity} {priors}"
        return other

    def __call__(self, task: Task, points: Array, slow: bool = False) -> list[Any]:
        """The task's result for each point. `slow` ones go to the workers singly, as their times differ."""
        key = hashlib.sha256(f"{self._identity} {task.__name__}".encode() + points.tobytes()).hexdigest()[:24]
        if key in self._known:
            return self._known[key]
        parts = len(points) if slow else min(self._workers, len(points))
        # Dealt out like cards, so that each worker gets points of all costs.
        hands = [points[first::parts].tolist() for first in range(parts)]
        if self._client is None:
            groups = [task(self.likelihood, hand) for hand in hands]
        else:
            groups = self._client.gather(
                [self._client.submit(task, self.likelihood, hand, pure=False) for hand in hands]
            )
        results: list[Any] = [None] * len(points)
        for first, group in enumerate(groups):
            results[first::parts] = group
        self._keep(key, results)
        return results

    def _keep(self, key: str, results: list[Any]) -> None:
        if self._journal:
            record = json.dumps([key, results]).encode()
            self._journal.parent.mkdir(parents=True, exist_ok=True)
            with self._journal.open("ab", buffering=0) as file:
                file.write(b"\n%08x %s\n" % (zlib.crc32(record), record))
        self._computed += len(results)
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            log.info("%d points of %s done", self._computed, self.likelihood.model_name)
            self._reported = time.monotonic()
