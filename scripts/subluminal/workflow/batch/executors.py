"""Extends Snakemake's Slurm and generic executors, whose versions pyproject.toml bounds."""

from typing import Any

from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry


def is_ours(job: Any) -> bool:
    """Whether a job runs only our stages, as opposed to rules of a workflow that imports ours."""
    members = job.jobs if job.is_group() else [job]
    return all("subluminal" in (member.rule.shellcmd or "") for member in members)


def extend_executors(mixin: type) -> None:
    """Put the class before both executors of this process. Call it before Snakemake starts one."""
    registry = ExecutorPluginRegistry()
    for name in filter(registry.is_installed, ("slurm", "cluster-generic")):
        plugin: Any = registry.get_plugin(name)
        if not issubclass(plugin.executor, mixin):
            plugin.executor = type("Executor", (mixin, plugin.executor), {})
