"""The steps of the simulation of the whole halo."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from subluminal.config.slices import Slice
from subluminal.fingerprints import source_digest
from subluminal.workflow.planning import costs
from subluminal.workflow.planning.steps import Step, digest_of

_STAGE = "follow_electrons"
_ONLY_FOR_THE_FAST_MODEL = ("gamma.resolution", "halo_simulation.model")
_SECONDS_PER_PARTICLE, _SECONDS_PER_COMPARISON = 1e-4, 10
_FLIGHT_STEPS_PER_PARTICLE = 1e4  # that cost as much


def following_steps(part: Slice, batches: Iterable[list[dict[str, float]]], pattern: Path) -> Iterator[Step]:
    """Ranges of particles for each batch of points, whose names start alike. More particles keep the whole ranges."""
    settings = {key: value for key, value in part.fixed.items() if key not in _ONLY_FOR_THE_FAST_MODEL}
    particles = settings.pop("halo_simulation.particles")
    for points in batches:
        content = {"settings": settings, "points": points}
        family = digest_of(content, source_digest(f"subluminal.workflow.stages.{_STAGE}"))
        for start, stop in costs.particle_ranges(particles, _FLIGHT_STEPS_PER_PARTICLE * len(points)):
            span, seconds = {"start": start, "stop": stop}, _SECONDS_PER_PARTICLE * len(points) * (stop - start)
            yield Step(_STAGE, pattern, content | span, (), seconds, f"{family}_{start}_{stop}")


def comparison_step(output: Path, content: dict[str, Any], after: tuple[Step, ...]) -> Step:
    """halo_simulation.nc, after the ranges and the fast model's table."""
    seconds = _SECONDS_PER_COMPARISON * len(content["points"])
    return Step("compare_halo", output / "halo_simulation.nc", content, after, seconds)
