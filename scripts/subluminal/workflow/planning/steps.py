"""One job of the workflow, named by a hash of everything that its result depends on."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from subluminal.fingerprints import digest_of, source_digest


@dataclass(frozen=True)
class Step:
    """A stage with its slice of the config, after the steps whose files it reads.

    `file` is its result, where `{batch}` stands for its name. `seconds` is a generous guess for one core.
    """

    stage: str
    file: Path
    content: dict[str, Any]
    after: tuple["Step", ...] = ()
    seconds: float = 0.0
    label: str | None = None
    companions: tuple[Path, ...] = ()  # other files that it writes
    threads: int = 1  # of a step that is no batch
    simulates: bool = False  # whether its halos are likely to need the simulation
    calls: tuple[str, ...] = ()  # each "module:function" that the stage looks up by name, and so does not import

    @cached_property
    def spec(self) -> str:
        """What the stage reads on standard input. Snakemake tracks it as the rule's only parameter."""
        modules = [f"subluminal.workflow.stages.{self.stage}", *(name.partition(":")[0] for name in self.calls)]
        source, upstream = digest_of(*map(source_digest, modules)), digest_of([step.digest for step in self.after])
        return json.dumps({"stage": self.stage, "source": source, "upstream": upstream, **self.content}, sort_keys=True)

    @cached_property
    def digest(self) -> str:
        """The hash of its parameters, its source code, and those of all steps before it."""
        return digest_of(self.spec)

    @property
    def name(self) -> str:
        """The wildcard of a batch."""
        return self.label or self.digest

    @property
    def is_batch(self) -> bool:
        """Whether the file is named after its content."""
        return "{batch}" in self.file.name

    @property
    def path(self) -> str:
        """Its result."""
        return str(self.file).replace("{batch}", self.name)

    @property
    def stamp(self) -> str:
        """An empty input of a result with a fixed name, which is named after the result's content.

        Snakemake notices changed parameters only while its own records in .snakemake survive. A stamp that has
        to be made reruns the rule in any case. As an output it would not do: an output that Snakemake has no
        record of turns off its comparison of parameters.
        """
        return str(self.file.parent / ".stamps" / f"{self.file.stem}.{self.digest}.stamp")

    @property
    def outputs(self) -> list[str]:
        """All that it writes."""
        return [self.path, *map(str, self.companions)]

    @property
    def files(self) -> list[str]:
        """What to ask Snakemake for, to be sure of an up-to-date result."""
        return self.outputs if self.is_batch else [*self.outputs, self.stamp]

    @property
    def inputs(self) -> list[str]:
        """The files of the steps before it, and its own stamp."""
        return [file for step in self.after for file in step.files] + ([] if self.is_batch else [self.stamp])

    @property
    def minutes(self) -> int:
        """The run time to request, with room for a slow file system and for compiling."""
        return 15 + int(self.seconds / 60)

    def megabytes(self, threads: int) -> int:
        """The memory to request, for the job's own process and one Dask worker for each thread."""
        return 1000 + threads * (800 if self.simulates else 500)


class Batches:
    """The steps of one rule, by their wildcard."""

    def __init__(self, pattern: Path, steps: Iterable[Step], threads: int) -> None:
        self.pattern, self.threads = str(pattern), threads
        self.steps = tuple(steps)
        self._by_name = {step.name: step for step in self.steps}

    def step(self, wildcards: Any) -> Step:
        """The one that Snakemake asks for."""
        if wildcards.batch not in self._by_name:
            raise LookupError("no such batch: was the config or the code changed during the run?")
        return self._by_name[wildcards.batch]
