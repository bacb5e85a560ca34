"""The fit.nc of `fit.per_pulsar`: the fits of single pulsars along the dimension `pulsar_name`.

Pulsars differ in their tables, since a detector may have seen one and not another. The dataset has the variables of
all, with NaN where a pulsar lacks one. Each pulsar keeps its own warnings, and one line sums them up.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from subluminal.errors import StageError
from subluminal.results.diagnostics import Diagnostic, as_attributes
from subluminal.results.labels import is_text, labelled, stack_points
from subluminal.results.verdicts import FITS, parts_of
from subluminal.settings import PULSAR_DIMENSION, Axis


def _or_blank(variable: xr.Variable | None, like: xr.Variable) -> xr.Variable:
    """Return the variable, or an empty one like the other. Whole numbers become floats, which can be NaN."""
    kind, blank = (object, "") if is_text(like) else (float, np.nan)
    values = np.full(like.shape, blank, kind) if variable is None else variable.values.astype(kind)
    return xr.Variable(like.dims, values, like.attrs)


def with_one_layout(datasets: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Return the datasets, each with the variables of all, and with all their tables in `observations`."""
    # The fullest comes first, as it gives the variables their order.
    fullest_first = sorted(datasets, key=lambda dataset: -len(dataset.variables))
    layout: dict[Any, xr.Variable] = {}
    for dataset in fullest_first:
        layout |= {name: variable for name, variable in dataset.variables.items() if name not in layout}
    coordinates = {name for dataset in datasets for name in dataset.coords}
    tables = dict.fromkeys(name for dataset in fullest_first for name in dataset.attrs["observations"].split())

    def filled(dataset: xr.Dataset) -> xr.Dataset:
        variables = {name: _or_blank(dataset.variables.get(name), like) for name, like in layout.items()}
        own = {name: variables.pop(name) for name in layout if name in coordinates}
        return xr.Dataset(variables, own, dataset.attrs | {"observations": " ".join(tables)})

    return list(map(filled, datasets))


def _summary(population: xr.Dataset) -> list[Diagnostic]:
    """Return the one line that counts the fits with each finding, if any has one."""
    verdicts = population.verdict.values.ravel().tolist()
    counts = Counter(part for verdict in verdicts for part in parts_of(verdict))
    clean = counts.pop(FITS, 0)
    if not counts:
        return []
    noun = "pulsars" if len(verdicts) == population.sizes[PULSAR_DIMENSION] else "fits"
    findings = ", ".join(f"{finding} ({count})" for finding, count in counts.most_common())
    return [
        Diagnostic(
            f"{len(verdicts) - clean} of {len(verdicts)} {noun} have warnings: {findings}. "
            "The table has each verdict, and the coordinate pulsar_warnings each warning in full."
        )
    ]


def _pulsars_at_source(population: xr.Dataset) -> xr.Variable:
    """Return how many of the pulsars have one of each pulsar's entries, itself among them."""
    sources = population.source.isel({name: 0 for name in population.source.dims if name != PULSAR_DIMENSION})
    entries = [list(filter(None, text.split(", "))) for text in sources.values]
    counts = Counter(entry for own in entries for entry in own)
    sharing = [max((counts[entry] for entry in own), default=1) for own in entries]
    return labelled(PULSAR_DIMENSION, sharing, "number of these pulsars that lie at the same source")


def population_dataset(points: Sequence[xr.Dataset], axes: Sequence[Axis]) -> xr.Dataset:
    """Return the datasets of `pulsar_fit`, given in the order of the sweep, as one."""
    population = stack_points(with_one_layout(points), axes).set_coords(["source", "pulsar_warnings"])
    if "chi_square" not in population:
        name = population[PULSAR_DIMENSION].values[0]
        raise StageError(f"the fit of every pulsar failed, as that of {name} did: {population.failure.values.flat[0]}")
    population.attrs = {"observations": population.attrs["observations"]} | as_attributes(_summary(population))
    return population.assign_coords(pulsars_at_source=_pulsars_at_source(population))
