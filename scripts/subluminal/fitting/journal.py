"""A file that keeps the results of a fit's tasks, so that the same tasks are not computed again.

It has a line for each batch of points: a CRC-32, and JSON that maps each point's hash to its result and its share of
the likelihood calls. A line that was torn or damaged is only computed again.
"""

import json
import logging
import zlib
from pathlib import Path
from typing import Any

from subluminal.fingerprints import digest_of, library_versions
from subluminal.settings import PULSAR_NAME, Settings

log = logging.getLogger(__name__)

# These choose which points a fit asks for, or which other fits there are. They change the result at no point.
_NOT_OF_THE_LIKELIHOOD = ("fit.posterior", "fit.live_points", "fit.seed", "fit.per_pulsar", "halo.models", PULSAR_NAME)


def likelihood_digest(settings: Settings, model: str, code: Any) -> str:
    """Return a hash of all that a task's result at a point depends on. `code` stands for the source and the tables."""
    own = {key: value for key, value in settings.items() if key not in _NOT_OF_THE_LIKELIHOOD}
    return digest_of(own, model, code, library_versions())


class Journal:
    """The `records` that the file had when it was opened, by the hash of their point. With no file it keeps nothing."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.records: dict[str, Any] = {}
        for line in path.read_bytes().splitlines() if path and path.exists() else ():
            checksum, _, text = line.partition(b" ")
            if text and checksum == b"%08x" % zlib.crc32(text) and isinstance(batch := json.loads(text), dict):
                self.records |= batch
        if self.records:
            log.info("resuming after %d points", len(self.records))

    def append(self, records: dict[str, Any]) -> None:
        """Add a batch to the file."""
        if not self._path:
            return
        text = json.dumps(records).encode()
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("ab", buffering=0) as file:
            file.write(b"\n%08x %s\n" % (zlib.crc32(text), text))  # the first newline ends a line that was torn
