"""Which function draws each figure. They go by name, so that a figure depends on its own code alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from subluminal.config.slices import Slice
from subluminal.settings import PULSAR_DIMENSION
from subluminal.workflow.planning.steps import Step

_AT_THE_FIRST_POINT = {
    "paths": "subluminal.results.figures.paths:draw_paths",
    "propagator": "subluminal.results.figures.propagator:draw_propagator",
    "halo_profile": "subluminal.results.figures.halo:draw_profile",
    "halo_integrands": "subluminal.results.figures.halo:draw_integrands",
    "halo_burst": "subluminal.results.figures.halo:draw_burst",
    "gamma_profile": "subluminal.results.figures.gamma:draw_profile",
    "gamma_spectrum": "subluminal.results.figures.gamma:draw_spectrum",
    "gamma_sky": "subluminal.results.figures.sky:draw_sky",
    "prediction_tables": "subluminal.results.figures.observed:draw_tables",
    "fit_tables": "subluminal.results.figures.observed:draw_tables",
    "fit_corner": "subluminal.results.figures.corner:draw_corner",
    "halo_simulation": "subluminal.results.figures.halo_simulation:draw_halo_simulation",
}
# These keep a survey's pulsars.
_OF_ALL_PULSARS = {
    "survey_sky": "subluminal.results.figures.survey:draw_halos",
    "survey_positrons": "subluminal.results.figures.survey:draw_particles",
    "fit_population": "subluminal.results.figures.population:draw_population",
}
# These also get the names of the swept dimensions.
_ALONG_THE_SWEEP = {
    "prediction_map": "subluminal.results.figures.observed:draw_chi_square",
    **{f"{name}_sweep": "subluminal.results.figures.sweep:draw_sweep" for name in ("propagator", "halo", "gamma")},
}
# Data that no result holds, computed from the first point's settings and the tables.
_ILLUSTRATIONS = {
    "halo_integrands": "subluminal.results.illustrations:integrand_dataset",
    "halo_burst": "subluminal.results.illustrations:burst_dataset",
}


def figure_step(
    output: Path, names: Sequence[str], after: tuple[Step, ...], part: Slice | None, **arguments: list[Any]
) -> Step:
    """One job for these figures of the results `after`, which have the sweep of `part`. `arguments` are by figure."""
    swept, figures = [axis.name for axis in part.axes] if part else [], dict[str, dict[str, Any]]()
    content: dict[str, Any] = {"figures": figures}
    for name in names:
        if name in _ALONG_THE_SWEEP:
            figures[name] = {"function": _ALONG_THE_SWEEP[name], "at": {}, "arguments": [swept]}
        else:
            first = {axis: 0 for axis in swept if axis != PULSAR_DIMENSION or name not in _OF_ALL_PULSARS}
            figures[name] = {
                "function": (_AT_THE_FIRST_POINT | _OF_ALL_PULSARS)[name],
                "at": first,
                "arguments": arguments.get(name, []),
            }
        figures[name]["illustration"] = _ILLUSTRATIONS.get(name)
        if part and name in _ILLUSTRATIONS:
            content |= {"settings": part.fixed, "points": [next(part.points())]}
    calls = tuple(figure[key] for figure in figures.values() for key in ("function", "illustration") if figure[key])
    file, *others = (output / "figures" / f"{name}.{ending}" for name in names for ending in ("png", "pdf"))
    return Step("plot", file, content, after, companions=tuple(others), calls=calls)
