"""What the Snakefile does before it defines a rule, and while Snakemake chooses the jobs."""

import json
import os
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from snakemake.exceptions import WorkflowError
from snakemake.sourcecache import LocalSourceFile

from subluminal.config.loading import load_layers
from subluminal.config.model import Config
from subluminal.config.notices import notices
from subluminal.errors import ConfigError
from subluminal.workflow import internals
from subluminal.workflow.display.ending import Ending
from subluminal.workflow.display.plugin import LogHandler
from subluminal.workflow.display.summary import shown_path
from subluminal.workflow.job_logs import BRIEF, DISPLAY_VARIABLE
from subluminal.workflow.planning.config_layers import config_layers
from subluminal.workflow.planning.integrity import Damage, IntegrityCheck, set_aside
from subluminal.workflow.planning.plan import Plan
from subluminal.workflow.planning.steps import Step
from subluminal.workflow.resources import CHECKOUT, SNAKEFILE

_MOST_DAMAGE_LINES = 5
_OPTIONAL_RESULTS = (
    *("gamma.nc", "template.fits", "gammapy_models.yaml", "templates/index.csv", "prediction.nc", "fit.nc"),
    *(f"figures/{stem}.png" for stem in ("gamma_*", "*_sweep", "prediction_*", "fit_*", "survey_*")),
    *("survey.ecsv", "population.ecsv", "halo_simulation.nc", "figures/halo_simulation.png"),
)


def _stop(message: str, code: int) -> NoReturn:
    print(message, file=sys.stderr, flush=True)
    os._exit(code)  # Snakemake would wrap any exception, even SystemExit, in a traceback


def _warn(message: str) -> None:
    print(f"WARNING: {message}", file=sys.stderr)


def _leftovers(plan: Plan) -> list[str]:
    """A notice of results in the output folder that this config does not renew. They are the user's, so they stay."""
    found = {path for pattern in _OPTIONAL_RESULTS for path in plan.output.glob(pattern)}
    names = ", ".join(sorted(str(path.relative_to(plan.output)) for path in found - set(map(Path, plan.all_files))))
    notice = f"{plan.output} holds files that the target `all` does not update for this config: {names}"
    return [notice] if names else []


def _other_rules(workflow: Any) -> list[str]:
    """A notice if the rules were fetched from a repository, and are not those of the installed package."""
    if isinstance(rules := workflow.current_basedir, LocalSourceFile):
        return []
    for installed in sorted(SNAKEFILE.parent.glob("rules/*.smk")):
        try:
            with workflow.sourcecache.open(rules.join(installed.name), "rb") as fetched:
                if fetched.read() == installed.read_bytes():
                    continue
        except WorkflowError:
            pass
        return ["the installed subluminal, which computes the results, is another version than the module's rules"]
    return []


def _export_to_stages(config: Config) -> None:
    """How the stages run, as opposed to what they compute, goes by the environment, which triggers no rerun."""
    os.environ["SUBLUMINAL_PYTHON"] = sys.executable
    os.environ["SUBLUMINAL_DASK"] = json.dumps(config.execution.model_dump(include={"scheduler", "jobqueue"}))
    if CHECKOUT:
        folders = [str(CHECKOUT / "scripts"), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))


class Run:
    """Validates the config and plans its jobs, or exits with one line on what is wrong."""

    def __init__(self, workflow: Any) -> None:
        try:
            config = load_layers(config_layers(workflow))
            self.plan, self._workflow = Plan(config), workflow
        except ConfigError as error:
            _stop(f"Config error: {error}", 2)
        _export_to_stages(config)
        self._locate = internals.prefixer(workflow)
        self._results = Path(self._locate(f"{self.plan.output}/"))
        self._by_stamp = {(step.file.stem, step.digest): step for step in self.plan.steps}
        self._damaged = 0

        # A module's Snakefile is read once for each `use rule`.
        seen = any(isinstance(other, Ending) and other.results == self._results for other in internals.handlers())
        if workflow.is_main_process and not seen:
            display = os.environ.get(DISPLAY_VARIABLE)
            for notice in ([] if display else notices(config)) + _leftovers(self.plan) + _other_rules(workflow):
                _warn(notice)
            outputs = {
                self._locate(step.path): [*map(Path, map(self._locate, step.outputs))] for step in self.plan.steps
            }
            internals.add_handler(Ending(workflow, outputs, self._results, brief=display == BRIEF))

    def show_progress(self, rule: str, steps: Sequence[Step]) -> None:
        """Tell our logger plugin, if it is on, which stage the rule of these steps belongs to."""
        for handler in internals.plugin_handlers(self._workflow):
            if isinstance(handler, LogHandler) and steps:
                handler.stages[rule] = self.plan.stage_names[steps[0].path]

    @property
    def _runs_jobs(self) -> bool:
        """Known only once the Snakefile has been read. A report, for one, has no executor."""
        return self._workflow.executor_plugin is not None and not (self._workflow.dryrun or self._workflow.touch)

    @cached_property
    def _integrity(self) -> IntegrityCheck:
        return IntegrityCheck(self._locate, may_write=self._runs_jobs)

    def compared_files(self, name: str) -> Callable[[Any], list[str]]:
        """An input function for `prediction` or `fit`, with its figures. It exits if the config has no such section."""

        def files(wildcards: Any) -> list[str]:
            if not (figures := self.plan.figures.get(name)):
                needed = "fit" if self.plan.config.observations else "observations"
                _stop(f"Config error: {needed}: is missing, and the target {name} needs it", 2)
            table = self.plan.population.files if name == "fit" and self.plan.population else []
            return figures.after[0].files + table + figures.files

        return files

    def survey_files(self, wildcards: Any) -> list[str]:
        """An input function for `survey`: gamma.nc, the table and the figures. It exits if the config is no survey."""
        if not self.plan.survey:
            _stop("Config error: catalogue.where: is missing, and the target survey needs it or sweep.pulsar.name", 2)
        return self.plan.gamma_files + self.plan.figures["survey"].files

    def check_files(self, wildcards: Any) -> list[str]:
        """An input function for a stamp, which adds no input, but has the damaged files behind it made again.

        Snakemake calls it for just the results that its targets need, before it decides which jobs to run. They
        are forced as it forces incomplete files itself, so a dry run shows them and changes nothing.
        """
        if self._workflow.is_main_process and (step := self._by_stamp.get((wildcards.name, wildcards.digest))):
            try:
                for damage in self._integrity.damage_behind(step):
                    internals.force(self._workflow, damage.output)
                    self._save_and_tell(damage)
            except OSError as error:  # Snakemake would take it for a rule that does not apply, and carry on
                _stop(f"Error: cannot check the results, or set a changed one aside: {error}", 1)
        return []

    def _save_and_tell(self, damage: Damage) -> None:
        kept = [set_aside(path, self._results) for path in damage.worth_keeping] if self._runs_jobs else []
        self._damaged += bool(damage.description)
        if damage.description and self._damaged <= _MOST_DAMAGE_LINES:
            fate = "it is made again" if self._runs_jobs else "the next run makes it again"
            where = f"; what was there is kept as {shown_path(kept[0], self._workflow.rundir)}" if kept else ""
            _warn(f"{damage.description}, so {fate}{where}")
        elif damage.description and self._damaged == _MOST_DAMAGE_LINES + 1:
            _warn("more files are damaged, and are treated alike")
