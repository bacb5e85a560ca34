"""The batches of both Monte Carlos."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from subluminal.fingerprints import source_digest
from subluminal.settings import Settings
from subluminal.workflow.planning import costs
from subluminal.workflow.planning.steps import Batches, Step, digest_of

_SECONDS_PER_STEP = 1e-8  # of a particle of the propagator's Monte Carlo, which is the unit of all costs here
SECONDS_PER_COMPARISON = 10  # of a simulated halo with the fast model


class MonteCarlo(NamedTuple):
    """A stage that simulates particles, the key of their number, and their cost."""

    stage: str
    particles_key: str
    steps_per_particle: Callable[[Settings], float]

    def batches(self, fixed: Settings, groups: Iterable[list[dict[str, float]]], output: Path, threads: int) -> Batches:
        """Ranges of particles for each group of points, whose names start alike. More particles keep whole ranges."""
        settings = {key: value for key, value in fixed.items() if key != self.particles_key}
        pattern, steps = output / "work" / self.stage / "{batch}.nc", []
        for points in groups:
            cost = [self.steps_per_particle(settings | point) for point in points]
            content = {"settings": settings, "points": points, "steps_per_particle": max(cost)}
            family = digest_of(content, source_digest(f"subluminal.workflow.stages.{self.stage}"))
            for start, stop in costs.particle_ranges(fixed[self.particles_key], sum(cost)):
                span, seconds = {"start": start, "stop": stop}, _SECONDS_PER_STEP * sum(cost) * (stop - start)
                steps.append(Step(self.stage, pattern, content | span, (), seconds, f"{family}_{start}_{stop}"))
        return Batches(pattern, steps, threads)


OF_PROPAGATOR = MonteCarlo("simulate_flights", "monte_carlo.particles", costs.steps_per_particle)
OF_HALO = MonteCarlo("follow_electrons", "halo_simulation.particles", lambda settings: 1e4)
