"""Every step of the workflow for one config."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, product
from pathlib import Path
from typing import Any

from subluminal.config import slices
from subluminal.config.model import Config
from subluminal.config.particles import SHARES_AT_EARTH
from subluminal.config.slices import Slice
from subluminal.config.stages import Stage
from subluminal.fingerprints import digest_of, source_digest
from subluminal.observations.slices import fit_slice, prediction_slice
from subluminal.settings import Settings
from subluminal.transport.random_flight import RandomFlight
from subluminal.transport.registry import SCATTERINGS
from subluminal.transport.small_angle import SmallAngle
from subluminal.workflow.planning import costs
from subluminal.workflow.planning.figures import figure_step
from subluminal.workflow.planning.steps import Batches, Step

Points = list[dict[str, Any]]


class Plan:
    """The rules in workflow/rules take their files and parameters from these attributes."""

    def __init__(self, config: Config) -> None:
        self.config, self.output = config, Path(config.output)
        execution = config.execution
        # With workers elsewhere, a job only hands out tasks and writes.
        self.threads = 1 if execution.scheduler or execution.jobqueue else execution.threads
        self.figures: dict[str, Step] = {}
        self._add_figures("paths", ())
        table = slices.table_slice(config)
        content = {"settings": table.fixed, "config": table.as_yaml()}
        self.table = Step("tabulate_propagator", self.output / "propagator_table.nc", content, threads=self.threads)
        self.small_angle_table = Step(
            "tabulate_small_angle", self.output / "small_angle_table.nc", {}, seconds=120, threads=self.threads
        )
        self.tables = {RandomFlight.name: self.table, SmallAngle.name: self.small_angle_table}
        self._plan_propagator()
        self._plan_halo()
        self._plan_gamma()
        self.prediction: Step | None = None
        self.fit: Step | None = None
        self.population: Step | None = None
        self.survey: Step | None = None
        self._measured: list[dict[str, Any]] = []
        if config.observations:
            self._plan_comparisons()
        if config.surveyed:
            self._plan_survey()
        self._plan_halo_simulation()

    def _plan_propagator(self) -> None:
        part = slices.propagator_slice(self.config)
        pattern, seconds = self._work_file("invert_propagator"), costs.propagator_seconds(part.fixed)
        steps = (
            Step("invert_propagator", pattern, _at(part, points), (), len(points) * seconds)
            for points in self._point_batches(part)
        )
        self.inversions = Batches(pattern, steps, min(self.threads, 8 * part.count))
        self.propagator = self._assembly("propagator", part, self.inversions)

        simulated = slices.monte_carlo_slice(self.config)
        self.monte_carlo_batches = self._particle_batches(
            "simulate_flights", simulated, "monte_carlo.particles", costs.flight_steps
        )
        batches = self.monte_carlo_batches.steps
        self.monte_carlo = self._over_sweep("assemble_flights", "monte_carlo.nc", simulated, batches, 1, threads=1)

        both, checked = (self.propagator, self.monte_carlo), slices.validation_slice(self.config)
        after = (*both, *self.propagator_tables)
        self.validation = self._over_sweep("validate", "validation.nc", checked, after, 3 * seconds, self.threads)
        self._add_figures("propagator", both, part)

    def _plan_halo(self) -> None:
        part = slices.halo_slice(self.config)
        function = "subluminal.results.halo:halo_dataset"
        self.halo_batches = self._computed("convolve_halo", part, costs.halo_seconds, function)
        self.halo = self._assembly("halo", part, self.halo_batches)
        tables = self._tables_of([RandomFlight.name, *self.config.halo.models])
        self._add_figures("halo", (self.halo, *tables), part, ("profile", "integrands", "burst"))

    def _plan_gamma(self) -> None:
        part = slices.gamma_slice(self.config)
        function, check_accuracy = "subluminal.results.survey:gamma_point", True
        self.gamma_batches = self._computed("emit_gamma", part, costs.gamma_seconds, function, check_accuracy)
        self.gamma = self._assembly("gamma", part, self.gamma_batches)
        self._add_figures("gamma", (self.gamma,), part, ("profile", "spectrum"))

        cubes = slices.template_slice(self.config)
        # Without the sweep, so that appending to it leaves the earlier cubes as they are.
        origin = cubes.as_yaml(with_sweep=False)

        def cube_step(file: Path, points: Points, *companions: Path) -> Step:
            headers = [[f"{key} = {self.config.written(key, value)}" for key, value in one.items()] for one in points]
            content = _at(cubes, points) | {"headers": headers, "config": origin}
            table = self._tables_of([cubes.fixed["template.model"]])
            step = Step("write_template", file, content, table, 90 * len(points), companions=companions)
            return self._with_simulations(step)

        pattern = self.output / "templates" / "batch-{batch}"
        steps = [cube_step(pattern, points) for points in self._point_batches(cubes)] if cubes.swept else []
        self.template_batches = self._batches_of_points(pattern, steps, cubes)
        for_gammapy = (self.output / "gammapy_models.yaml", self.output / "gammapy_halo.fits.gz")
        self.template = cube_step(self.output / "template.fits", [next(cubes.points())], *for_gammapy)
        index = pattern.with_name("index.csv")
        self.template_index = Step("index_templates", index, {"axes": cubes.axes}, self.template_batches.steps)
        if not self.config.surveyed:
            self._add_figures("gamma_sky", (steps[0] if steps else self.template,))

    def _plan_survey(self) -> None:
        part, survey = slices.gamma_slice(self.config), self.config.survey
        energies = [survey.photon_energy, survey.positron_energy]
        self.survey = Step("list_halos", self.output / "survey.ecsv", {"energies": energies}, (self.gamma,))
        measured = [table for table in self._measured if table["particles"] in SHARES_AT_EARTH]
        kinds = ("sky", "positrons")
        self._add_figures("survey", (self.gamma,), part, kinds, survey_sky=energies, survey_positrons=[measured])

    def _plan_comparisons(self) -> None:
        part = prediction_slice(self.config)
        self._measured = part.derived["observations"]
        function = "subluminal.results.prediction:prediction_dataset"
        self.prediction_batches = self._computed("predict_tables", part, costs.prediction_seconds, function)
        self.prediction = self._assembly("prediction", part, self.prediction_batches, with_sweep_figure=False)
        kinds = ("tables", "map") if part.swept else ("tables",)
        self._add_figures("prediction", (self.prediction,), part, kinds)
        if self.config.fit:
            logarithmic = [prior.name for prior in self.config.fit.priors if prior.log]
            plan_fits = self._plan_population if self.config.fits_per_pulsar else self._plan_fits
            plan_fits(fit_slice(self.config, part), logarithmic)

    def _plan_population(self, part: Slice, logarithmic: list[str]) -> None:
        """Pulsars are the tasks, where a single fit hands out its likelihood calls."""
        pattern, tables = self._work_file("fit_pulsars"), self._tables_of(self.config.halo.models)
        steps = []
        for points in self._point_batches(part):
            seconds = len(self.config.halo.models) * sum(costs.fit_seconds(part.fixed | point) for point in points)
            steps.append(self._with_simulations(Step("fit_pulsars", pattern, _at(part, points), tables, seconds)))
        self.fits = self._batches_of_points(pattern, steps, part)
        content = {"axes": part.axes, "config": part.as_yaml()}
        self.fit = Step("assemble_population", self.output / "fit.nc", content, self.fits.steps, part.count)
        self.population = Step("list_fits", self.output / "population.ecsv", {}, (self.fit,))
        arguments = [logarithmic, part.fixed.get("diffusion.reference_energy")]
        self._add_figures("fit", (self.fit,), part, ("population",), fit_population=arguments)

    def _plan_fits(self, part: Slice, logarithmic: list[str]) -> None:
        models = self.config.halo.models
        # Without the other models, so that adding one leaves the fits that are done.
        settings = {key: value for key, value in part.fixed.items() if key != "halo.models"}
        pattern, seconds, steps = self._work_file("fit_model"), costs.fit_seconds(settings), []
        for point, model in product(part.points(), models):
            one_fit = _at(part, [point]) | {"settings": settings, "model": model}
            step = Step("fit_model", pattern, one_fit, self._tables_of([model]), seconds)
            steps.append(self._with_simulations(step, {"halo.models": [model]}))
        self.fits = Batches(pattern, steps, self.threads)
        content = {"models": models, "labels": list(map(part.label, part.points())), "axes": part.axes}
        self.fit = Step("assemble_fit", self.output / "fit.nc", content | {"config": part.as_yaml()}, self.fits.steps)
        kinds = ("tables", "corner") if part.fixed["fit.posterior"] else ("tables",)
        self._add_figures("fit", (self.fit,), part, kinds, fit_corner=[logarithmic])

    def _tables_of(self, models: Collection[str]) -> tuple[Step, ...]:
        """The steps that make the tables of these models."""
        return tuple(step for name, step in self.tables.items() if name in models)

    def _plan_halo_simulation(self) -> None:
        part = slices.halo_simulation_slice(self.config)
        followed = slices.slice_of(self.config, Stage.HALO_SIMULATION)
        self.halo_simulation_batches = self._particle_batches(
            "follow_electrons", followed, "halo_simulation.particles", lambda settings: costs.ELECTRON_STEPS
        )
        after = (*self.halo_simulation_batches.steps, *self._tables_of([part.fixed["halo_simulation.model"]]))
        self.halo_simulation = self._over_sweep(
            "compare_halo", "halo_simulation.nc", part, after, costs.COMPARISON_SECONDS, self.threads
        )
        self._add_figures("halo_simulation", (self.halo_simulation,), part)

    def _add_figures(
        self, name: str, after: tuple[Step, ...], part: Slice | None = None, kinds: Sequence[str] = (), **arguments: Any
    ) -> None:
        names = [f"{name}_{kind}" for kind in kinds] or [name]
        self.figures[name] = figure_step(self.output, names, after, part, **arguments)

    def _work_file(self, rule: str) -> Path:
        return self.output / "work" / rule / "{batch}.nc"

    def _point_batches(self, part: Slice) -> Iterator[Points]:
        points = part.points()
        while batch := list(islice(points, self.config.execution.batch_size)):
            yield batch

    def _computed(
        self, rule: str, part: Slice, seconds: Callable[[Settings], float], function: str, *arguments: Any
    ) -> Batches:
        """The batches of function(settings, tables, *arguments), at every point."""
        pattern, tables, each = self._work_file(rule), self._tables_of(self.config.halo.models), seconds(part.fixed)
        call = {"function": function, "arguments": arguments}
        steps = (
            Step("compute_points", pattern, _at(part, points) | call, tables, len(points) * each, calls=(function,))
            for points in self._point_batches(part)
        )
        return self._batches_of_points(pattern, list(map(self._with_simulations, steps)), part)

    def _with_simulations(self, step: Step, more: Settings | None = None) -> Step:
        """The step with the time and the threads for the simulations that its points are likely to need."""
        shared = {**step.content["settings"], **(more or {})}
        seconds = sum(costs.simulation_seconds(shared | point) for point in step.content["points"])
        return replace(step, seconds=step.seconds + seconds, threads=self.threads, simulates=True) if seconds else step

    def _batches_of_points(self, pattern: Path, steps: list[Step], part: Slice) -> Batches:
        """A thread for each point, or all threads if they are likely to share the chunks of simulations."""
        simulates = any(step.simulates for step in steps)
        return Batches(pattern, steps, self.threads if simulates else min(self.threads, part.count))

    def _particle_batches(self, stage: str, part: Slice, count_key: str, cost: Callable[[Settings], float]) -> Batches:
        """Ranges of particles for each batch of points, whose names start alike. More particles keep whole ranges."""
        settings = {key: value for key, value in part.fixed.items() if key != count_key}
        pattern, steps = self._work_file(stage), []
        for points in self._point_batches(part):
            each = [cost(settings | point) for point in points]
            content = {"settings": settings, "points": points, "steps_per_particle": max(each)}
            family = digest_of(content, source_digest(f"subluminal.workflow.stages.{stage}"))
            for start, stop in costs.particle_ranges(part.fixed[count_key], sum(each)):
                span, seconds = {"start": start, "stop": stop}, costs.SECONDS_PER_STEP * sum(each) * (stop - start)
                steps.append(Step(stage, pattern, content | span, (), seconds, f"{family}_{start}_{stop}"))
        return Batches(pattern, steps, self.threads)

    def _over_sweep(
        self, stage: str, name: str, part: Slice, after: tuple[Step, ...], seconds: float, threads: int
    ) -> Step:
        """One job that sees every point, and takes `seconds` for each."""
        content = _at(part, list(part.points())) | {"axes": part.axes, "config": part.as_yaml()}
        return Step(stage, self.output / name, content, after, part.count * seconds, threads=min(threads, part.count))

    def _assembly(self, name: str, part: Slice, batches: Batches, with_sweep_figure: bool = True) -> Step:
        content = {"axes": part.axes, "config": part.as_yaml()}
        step = Step("assemble", self.output / f"{name}.nc", content, batches.steps, part.count)
        if part.swept and with_sweep_figure:
            self._add_figures(f"{name}_sweep", (step,), part)
        return step

    @property
    def steps(self) -> list[Step]:
        """Every step that an attribute holds, alone, in a dict or as batches, whether or not a target needs it."""
        found: list[Step] = []
        for value in sorted(vars(self).values(), key=lambda value: value is self.figures):  # in the order of a run
            held = value.steps if isinstance(value, Batches) else value.values() if isinstance(value, dict) else [value]
            found += [step for step in held if isinstance(step, Step)]
        return list({id(step): step for step in found}.values())

    @cached_property
    def stage_names(self) -> dict[str, str]:
        """The stage of each step, by its path: the name of the result, or of the folder, that it works towards."""
        names: dict[str, str] = {}
        for result in (step for step in self.steps if not step.is_batch):
            name = Path(result.file.relative_to(self.output).parts[0]).stem
            names = {step.path: name for step in result.after if step.is_batch} | names | {result.path: name}
        return names

    @property
    def propagator_tables(self) -> tuple[Step, ...]:
        """Those of the models in propagator.nc."""
        return self._tables_of([RandomFlight.name, SCATTERINGS[self.config.propagator.scattering].name])

    @property
    def gamma_files(self) -> list[str]:
        """gamma.nc and its `template_files`. A survey has its table instead, as hundreds of cubes take long."""
        return self.gamma.files + (self.survey.files if self.survey else self.template_files)

    @property
    def template_files(self) -> list[str]:
        """The cube with the models for gammapy, or the index of a sweep's."""
        return (self.template_index if self.template_batches.steps else self.template).files

    @property
    def figure_files(self) -> list[str]:
        """Every figure of this config."""
        absent = tuple(section for section in ("gamma", "halo_simulation") if not getattr(self.config, section))
        wanted = (step for name, step in self.figures.items() if not name.startswith(absent))
        return [file for step in wanted for file in step.files]

    @property
    def all_files(self) -> list[str]:
        """Every result of this config."""
        steps = [self.propagator, *self.propagator_tables, self.monte_carlo, self.validation, self.halo]
        optional = [
            self.prediction,
            self.fit,
            self.population,
            self.halo_simulation if self.config.halo_simulation else None,
        ]
        files = [file for step in (*steps, *optional) if step for file in step.files]
        return files + (self.gamma_files if self.config.gamma else []) + self.figure_files


def _at(part: Slice, points: Points) -> dict[str, Any]:
    """The content of a step that computes these points."""
    return {"settings": part.fixed, "points": points, "labels": [part.label(point) for point in points]}
