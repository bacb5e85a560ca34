"""What a Dask scheduler knows of its workers and tasks, for another thread to read."""

from collections import Counter
from typing import Any

from distributed import SchedulerPlugin


class WorkerMonitor(SchedulerPlugin):
    """Tells a worker that crashed, and that its nanny started again, from one whose batch job ended."""

    def __init__(self) -> None:
        self.finished_tasks = 0
        self.most_crashes = 0  # of workers that held one and the same task
        self.arrived: set[str] = set()  # names of workers
        self.unfinished: set[Any] = set()  # keys of tasks
        self._interrupted: dict[str, set[Any]] = {}  # the tasks that each lost worker held, by its name
        self._names: dict[str, str] = {}  # by address
        self._crashes: Counter[Any] = Counter()
        self._finished: set[Any] = set()

    @property
    def present(self) -> set[str]:
        """The names of the connected workers."""
        return set(self._names.copy().values())

    def add_worker(self, scheduler: Any, worker: str) -> None:
        name = str(scheduler.workers[worker].name)
        self._names[worker] = name
        self.arrived.add(name)
        self._crashes.update(self._interrupted.pop(name, ()))
        self.most_crashes = max(self._crashes.values(), default=0)

    def log_event(self, topic: str, msg: Any) -> None:
        if topic in self._names and isinstance(msg, dict) and msg.get("action") == "remove-worker":
            self._interrupted[self._names[topic]] = msg["processing-tasks"]

    def remove_worker(self, scheduler: Any, worker: str, **_: Any) -> None:
        self._names.pop(worker, None)

    def transition(self, key: Any, start: str, finish: str, *_: Any, **__: Any) -> None:
        if finish == "waiting":
            self.unfinished.add(key)
        elif finish in ("memory", "erred", "forgotten"):
            self.unfinished.discard(key)
        # Computing a lost result again is no progress.
        if finish == "memory" and key not in self._finished:
            self._finished.add(key)
            self._crashes.pop(key, None)
            self.finished_tasks += 1
        elif finish == "forgotten":
            self._finished.discard(key)
