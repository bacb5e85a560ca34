"""Runs the points of a stage that may simulate, so that the chunks of their simulations are Dask tasks.

A sweep's points are tasks, and submit their chunks themselves. A single point stays in the job's process, which starts
its local workers only when a round has to be simulated.
"""

import pickle
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from subluminal.fingerprints import source_digest
from subluminal.halo.monte_carlo.simulation import Simulation
from subluminal.halo.monte_carlo.tallies import Tallies
from subluminal.halo.simulated.progress import running_with, with_progress
from subluminal.halo.simulated.rounds import GROUPS, Chunk, Runner, follow_chunk, in_this_thread
from subluminal.workflow.cluster import Pool, Workers, checked_call, results_of
from subluminal.workflow.job_logs import report_progress
from subluminal.workflow.round_store import with_store

Result = TypeVar("Result")

_SECONDS_BETWEEN_REPORTS = 2


def _follow_pickled(simulation: bytes, *chunk: int) -> Tallies:
    """Dask might hand over read-only arrays, which the kernel does not take, so the simulation travels as bytes."""
    return follow_chunk(pickle.loads(simulation), Chunk(*chunk))


def _as_tasks(client: Any, simulation: Simulation, chunks: Sequence[Chunk]) -> Iterator[Tallies]:
    module = follow_chunk.__module__
    follow = partial(checked_call, module, source_digest(module), _follow_pickled, pickle.dumps(simulation))
    for future in client.map(follow, *zip(*chunks, strict=True), key="chunk", pure=False):
        yield future.result()


def from_the_job(pool: Callable[[], Pool | None]) -> Runner:
    """Return the runner for the job's own process, which asks for the pool once it has chunks."""

    def run(simulation: Simulation, chunks: Sequence[Chunk], error: float) -> Iterable[Tallies]:
        if started := pool():
            return _as_tasks(started.client, simulation, chunks)
        return in_this_thread(simulation, chunks, error)

    return run


def _from_a_task(simulation: Simulation, chunks: Sequence[Chunk], error: float) -> Iterator[Tallies]:
    """While the task waits, its worker is free to run chunks."""
    from distributed import worker_client

    with worker_client() as client:
        yield from _as_tasks(client, simulation, chunks)


def _report_from_a_task(topic: str, line: str) -> None:
    from distributed import get_worker

    get_worker().log_event(topic, line)


def simulating(
    runner: Runner, work: Path, label: str, report: Callable[[str], None] = report_progress
) -> AbstractContextManager[None]:
    """Within this block simulations use the runner, keep their rounds under `work`, and report under the label."""
    shown = with_progress(runner, lambda line: report(f"{label}: {line}" if label else line), _SECONDS_BETWEEN_REPORTS)
    return running_with(with_store(shown, work / "simulations"))


def _point(
    function: Callable[..., Result], runner: Runner, work: Path, report: Callable[[str], None], label: str, *task: Any
) -> Result:
    with simulating(runner, work, label, report):
        return function(*task)


def map_points(
    workers: Workers,
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    labels: Sequence[str],
    work: Path,
    noun: str = "points",
) -> Iterator[Result]:
    """Yield function(*task) for the point of each label, in order. `work` is the run's folder of that name."""
    if not labels:
        return
    work.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        start = cache(lambda: stack.enter_context(workers.pool(function.__module__, GROUPS * len(labels))))
        pool = None if len(labels) == 1 and workers.are_local else start()
        runner = from_the_job(start)
        report = report_progress
        if pool:
            topic = f"progress-{secrets.token_hex(8)}"
            pool.client.subscribe_topic(topic, lambda event: report_progress(event[1]))
            runner = _from_a_task
            report = partial(_report_from_a_task, topic)
        point = partial(_point, function, runner, work.resolve(), report)
        labelled = ((label, *task) for label, task in zip(labels, tasks, strict=True))
        yield from results_of(pool, point, labelled, len(labels), noun)
