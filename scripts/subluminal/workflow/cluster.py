"""Runs a stage's tasks on Dask: on a local cluster, a running scheduler, or workers from dask-jobqueue."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice, starmap
from typing import Any, NamedTuple, TypeVar

from subluminal.errors import StageError
from subluminal.fingerprints import source_digest
from subluminal.workflow.worker_warnings import with_warnings

Result = TypeVar("Result")
log = logging.getLogger(__name__)
python_warnings = logging.getLogger("py.warnings")  # where the logging module sends the job's own

LOOPBACK = "127.0.0.1"
_DASK_SETTINGS = {
    # Dask serves plain HTTP beside TLS, with or without a dashboard; leave it nothing to serve.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # One long task in compiled code is normal here, not a sign of a stuck worker.
    "distributed.admin.tick.limit": "1h",
    # Dask watches itself 50 times a second, on the cores that the tasks need.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.profile.enabled": False,
    # Dask's default hands memory back so eagerly that NumPy's temporary arrays take twice the time.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}
_MINUTES_WITHOUT_LOCAL_WORKERS = 5
_MINUTES_WITHOUT_USERS_WORKERS = 240  # they may wait in a queue
_SECONDS_BETWEEN_REPORTS = 5


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """One single-threaded worker process per core, on loopback, behind TLS with temporary keys."""
    import dask
    from distributed import LocalCluster, Security

    with (
        dask.config.set(_DASK_SETTINGS),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=LOOPBACK,
            protocol="tls://",
            security=Security.temporary(),
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,  # the batch system enforces the job's memory
        ) as cluster,
    ):
        yield cluster


def checked_call(
    module: str, digest: str, function: Callable[..., Result], /, *arguments: Any, **options: Any
) -> Result:
    """Call the function, if this worker's source of the module has that digest."""
    if source_digest(module) != digest:
        raise StageError("a Dask worker runs another version of subluminal; restart the workers in this environment")
    return function(*arguments, **options)


def _checking_client(cluster: Any, module: str) -> Any:
    """A client whose tasks first make sure that their worker has our source of `module` and of all that it imports."""
    from distributed import Client

    checked = partial(partial, checked_call, module, source_digest(module))

    class CheckingClient(Client):
        def submit(self, func: Any, *arguments: Any, **options: Any) -> Any:
            return super().submit(checked(func), *arguments, **options)

        def map(self, func: Any, *iterables: Any, **options: Any) -> Any:
            return super().map(checked(func), *iterables, **options)

    return CheckingClient(cluster, timeout=30)


def _in_order(futures: Iterator[Any], workers: int) -> Iterator[Any]:
    """The results of futures that are made on demand.

    Only one more task runs than there are workers, so that a free worker gets the next and none is left with a
    queue at the end. A few times as many results may wait for their turn, which bounds the memory.
    """
    from distributed import wait

    window: deque[Any] = deque()
    while True:
        running = [future for future in window if not future.done()]
        new = list(islice(futures, max(min(workers + 1 - len(running), 4 * workers - len(window)), 0)))
        window += new
        if not window:
            return
        if window[0].done():
            yield window.popleft().result()
        else:
            wait(running + new, return_when="FIRST_COMPLETED")


class Pool(NamedTuple):
    """A Dask client, and how many workers to keep busy."""

    client: Any
    workers: int


def results_of(
    pool: Pool | None, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], count: int, noun: str
) -> Iterator[Result]:
    """function(*task) for each of `count` tasks, in order. Their progress and Python's warnings go to the log."""
    started = reported = time.monotonic()
    call, seen = partial(with_warnings, function), set[str]()
    results: Iterator[Any] = starmap(call, tasks)
    if pool:
        results = _in_order((pool.client.submit(call, *task, pure=False) for task in tasks), pool.workers)
    for done, (result, caught) in enumerate(results, 1):
        for line in (line for line in caught if line not in seen):
            seen.add(line)
            python_warnings.warning("%s", line)
        if done in (1, count) or time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            reported, percent = time.monotonic(), 100 * done / count
            log.info("%d of %d %s done (%.0f%%) after %.1f s", done, count, noun, percent, reported - started)
        yield result


class Workers:
    """Where a job's tasks run. With one thread or one task, and no other cluster, it is this process."""

    def __init__(self, threads: int, scheduler: str | None = None, jobqueue: Mapping[str, Any] | None = None) -> None:
        self._threads, self._scheduler, self._jobqueue = threads, scheduler, jobqueue

    @property
    def are_local(self) -> bool:
        """Whether they run on the job's own cores."""
        return not (self._scheduler or self._jobqueue)

    @contextmanager
    def pool(self, module: str, tasks: int | None = None) -> Iterator[Pool | None]:
        """A client for any number of rounds of tasks, or None if the work is to stay in this process.

        What the client's `submit` and `map` start fails on a user's worker with another version of `module`, one of
        ours, or of anything that it imports. `tasks` is the most that can run at once. When the workers are lost for
        good, every wait for a result ends, and the block raises StageError.
        """
        local_workers = min(self._threads, tasks or self._threads)
        if self.are_local and local_workers == 1:
            yield None
            return
        import dask
        from distributed import Client

        from subluminal.workflow.watchdog import needs_workers, watched

        with ExitStack() as stack:
            if self._scheduler:
                try:
                    client = stack.enter_context(_checking_client(self._scheduler, module))
                except (OSError, TypeError) as error:
                    raise StageError(f"execution.scheduler: cannot connect to {self._scheduler}: {error}") from None
                workers, minutes = max(sum(client.nthreads().values()), self._threads), _MINUTES_WITHOUT_USERS_WORKERS
                message = f"execution.scheduler: {self._scheduler} has had no worker for {minutes} minutes"
                checks = [needs_workers(lambda: client.scheduler_info()["n_workers"], minutes, message)]
            elif self._jobqueue:
                from subluminal.workflow.batch.queued_cluster import queued_cluster

                stack.enter_context(dask.config.set(_DASK_SETTINGS))
                cluster, checks = stack.enter_context(queued_cluster(self._jobqueue))
                client = stack.enter_context(_checking_client(cluster, module))
                workers = self._jobqueue["jobs"] * self._jobqueue["cores"]
            else:
                cluster = stack.enter_context(local_cluster(local_workers))
                client = stack.enter_context(Client(cluster, timeout=30))  # unchecked, as they load the same files
                workers, minutes = local_workers, _MINUTES_WITHOUT_LOCAL_WORKERS
                message = "the local Dask workers died, and did not start again"
                checks = [needs_workers(lambda: len(cluster.scheduler.workers), minutes, message)]
            log.info("Dask scheduler at %s, for %d workers", client.scheduler.address, workers)
            with watched(client, checks):
                yield Pool(client, workers)

    def map(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], count: int, noun: str
    ) -> Iterator[Result]:
        """The `results_of` these tasks, on a pool of their own."""
        with self.pool(function.__module__, count) as pool:
            yield from results_of(pool, function, tasks, count, noun)
