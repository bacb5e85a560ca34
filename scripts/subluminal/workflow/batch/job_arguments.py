"""The arguments of the Snakemake that each of our cluster jobs starts on its node."""

from pathlib import Path
from typing import Any

from snakemake_interface_executor_plugins.utils import format_cli_arg

from subluminal.workflow.batch.executors import extend_executors, is_ours


class _GuardsArguments:
    """Goes before a Snakemake executor."""

    def get_job_args(self: Any, job: Any) -> str:
        arguments: str = super().get_job_args(job)  # type: ignore[misc]
        if not is_ours(job):
            return arguments
        # Snakemake does not quote these paths for a shell, which would act on a $ or a backtick in `output`.
        # They are its last arguments, so nothing else is cut off.
        arguments, lists_paths, _ = arguments.partition(" --wait-for-files ")
        if lists_paths:
            listing = Path(f"{self.get_jobscript(job)}.inputs.txt")
            listing.write_text("".join(f"{path}\n" for path in job.get_wait_for_files()))
            arguments += " " + format_cli_arg("--wait-for-files-file", listing)
        # A killed run's job that fails would delete the newer run's files. A live run clears up after its own jobs.
        return f"{arguments} --keep-incomplete"


def guard_job_arguments() -> None:
    """Extend the executors of this process."""
    extend_executors(_GuardsArguments)
