"""Runs a fit's tasks on many points, here or on Dask workers, and keeps the results so that a killed fit resumes.

A fit is determined by its seed. Run again, it asks for the same points, and finds their results in the journal until it
gets to where it was killed. That serves the optimiser as well as the sampler.
"""

import copy
import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self, TypeAlias

from subluminal.config.priors import Prior
from subluminal.fitting.correction import Patch
from subluminal.fitting.journal import Journal
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.progress import Progress
from subluminal.numerics.arrays import Array

# A task takes a batch of points, and returns for each a result that JSON can hold.
Task: TypeAlias = Callable[[JointLikelihood, list[list[float]]], list[Any]]

# The number of points in a batch, which is one task for Dask and one line of the journal.
_BATCH_WITHOUT_DASK = 16  # a kill loses no more, and the progress moves often
_LARGEST_BATCH = 96  # a large one makes up for the cost of a Dask task
_SMALLEST_BATCH = 4  # small ones at the end of a round leave no worker idle


def _counted(task: Task, likelihood: JointLikelihood, points: list[list[float]]) -> tuple[list[Any], int]:
    """Run a task, and return its results and the likelihood calls that it took."""
    before = likelihood.calls
    results = task(likelihood, points)
    return results, max(likelihood.calls - before, len(points))


@contextmanager
def shown_calls(likelihood: JointLikelihood, progress: Progress) -> Iterator[None]:
    """Within this block each call that this process makes moves the progress, however long its task is."""
    likelihood.on_call = lambda: progress.advance(1)
    try:
        yield
    finally:
        likelihood.on_call = None


class Evaluator:
    """Runs tasks on a Dask `client` that has so many `workers`, or else in this process.

    `identity` stands for all that the results depend on besides the points. Records of another identity do not count.
    The sampler's many records go to the `sampler_journal` if there is one, which can then be deleted by itself.
    """

    def __init__(
        self,
        likelihood: JointLikelihood,
        client: Any = None,
        workers: int = 1,
        journal: Path | None = None,
        identity: str = "",
        progress: Progress | None = None,
        sampler_journal: Path | None = None,
    ) -> None:
        self.likelihood = likelihood
        self.progress = progress or Progress()
        self._client = client
        self._workers = workers
        self._journal = Journal(journal)
        self._sampler_journal = Journal(sampler_journal) if sampler_journal else self._journal
        self._identity = identity

    def for_the_sampler(self) -> Self:
        """Return an evaluator that keeps its records in the sampler's journal."""
        other = copy.copy(self)
        other._journal = self._sampler_journal
        return other

    def with_priors(self, priors: list[Prior]) -> Self:
        """Return an evaluator for other priors on the same keys."""
        if priors == self.likelihood.priors:
            return self
        other = copy.copy(self)
        other.likelihood = self.likelihood.with_priors(priors)
        other._identity = f"{self._identity} {priors}"  # a coordinate now means another value
        return other

    def with_patches(self, patches: Sequence[Patch]) -> Self:
        """Return an evaluator whose likelihood has the simulation's correction in these patches."""
        other = copy.copy(self)
        other.likelihood = self.likelihood.with_patches(patches)
        assert other.likelihood.correction
        other._identity = f"{self._identity} {other.likelihood.correction.digest}"
        return other

    def unrecorded(self, likelihood: JointLikelihood) -> "Evaluator":
        """Return an evaluator on the same workers for a likelihood so cheap that no call is kept or counted."""
        return Evaluator(likelihood, self._client, self._workers)

    def __call__(self, task: Task, points: Array, slow: bool = False) -> list[Any]:
        """Return the task's result for each point. `slow` ones go to the workers singly, as their times differ."""
        prefix = f"{self._identity} {task.__name__}".encode()
        keys = [hashlib.sha256(prefix + point.tobytes()).hexdigest()[:24] for point in points]
        records = {key: self._journal.records[key] for key in keys if key in self._journal.records}
        self.progress.advance(round(sum(calls for _, calls in records.values())), resumed=True)

        missing = {key: point for key, point in zip(keys, points.tolist(), strict=True) if key not in records}
        batches = list(self._batches(list(missing), slow))
        shown = self.progress.calls
        for number, (results, calls) in self._run(task, [[missing[key] for key in batch] for batch in batches]):
            new = {key: (result, calls / len(results)) for key, result in zip(batches[number], results, strict=True)}
            records |= new
            self._journal.append(new)
            shown += calls
            self.progress.advance(shown - self.progress.calls)  # those that were not shown as they were made
        return [records[key][0] for key in keys]

    def _batch_size(self, points_left: int, slow: bool) -> int:
        """Return the size of the next batch. On Dask they shrink, so that the workers end a round together."""
        if slow:
            return 1
        if not self._client:
            return _BATCH_WITHOUT_DASK
        return min(max(points_left // (2 * self._workers), _SMALLEST_BATCH), _LARGEST_BATCH)

    def _batches(self, keys: list[str], slow: bool) -> Iterator[list[str]]:
        start = 0
        while start < len(keys):
            size = self._batch_size(len(keys) - start, slow)
            yield keys[start : start + size]
            start += size

    def _run(self, task: Task, batches: list[list[list[float]]]) -> Iterator[tuple[int, tuple[list[Any], int]]]:
        """Yield the number of each batch with its results and calls, in the order in which they end."""
        if self._client is None:
            with shown_calls(self.likelihood, self.progress):
                yield from enumerate(_counted(task, self.likelihood, batch) for batch in batches)
            return
        from distributed import as_completed

        numbers = {
            self._client.submit(_counted, task, self.likelihood, batch, pure=False, priority=-number): number
            for number, batch in enumerate(batches)
        }
        for future in as_completed(numbers, loop=self._client.loop):
            yield numbers.pop(future), future.result()
