"""The fits of `fit.per_pulsar` for users, and their table."""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from subluminal.api.status import counter, shown_lines
from subluminal.config.slices import Slice
from subluminal.errors import AccuracyWarning
from subluminal.fingerprints import digest_of, library_versions, source_digest
from subluminal.numerics.cache import forget
from subluminal.results.diagnostics import diagnostics_of
from subluminal.results.kept_points import kept_or_computed
from subluminal.results.kept_searches import KeptSearches
from subluminal.results.labels import stamped
from subluminal.results.population import population_dataset
from subluminal.results.pulsar_fit import pulsar_fit
from subluminal.settings import PULSAR_DIMENSION

if TYPE_CHECKING:
    from astropy.table import Table


def _searches(checkpoint: str | os.PathLike[str] | None) -> KeptSearches:
    if checkpoint is None:
        return KeptSearches()
    folder = Path(checkpoint).absolute()
    if folder.is_file():
        raise ValueError(f"checkpoint: with fit.per_pulsar it is a folder, but {checkpoint} is a file")
    return KeptSearches(folder, source_digest(pulsar_fit.__module__))


def fit_each_pulsar(part: Slice, client: Any, checkpoint: str | os.PathLike[str] | None, progress: bool) -> xr.Dataset:
    """Do what `fit` does for a slice with members. Each pulsar is a task for the client, or is fitted here."""
    forget()  # the user may have changed a registered spectrum or model since the last call
    labels = list(map(part.label, part.points()))
    points = [part.fixed | point for point in part.points()]
    searches = _searches(checkpoint)
    names = (f"{digest_of(settings, searches.code, library_versions())}.npz" for settings in points)
    paths = [searches.folder / name for name in names] if searches.folder else [None] * len(points)

    def here(missing: list[int]) -> Iterator[xr.Dataset]:
        for number in missing:
            with shown_lines(f"{labels[number]} ({number + 1}/{len(points)})", progress) as show:
                fit = pulsar_fit(points[number], None, searches, partial(counter, show))
            yield fit

    def on_workers(missing: list[int]) -> Iterator[xr.Dataset]:
        tasks = (partial(pulsar_fit, points[number], None, searches) for number in missing)
        futures = [client.submit(task, pure=False, priority=-number) for number, task in enumerate(tasks)]
        with shown_lines("fit.per_pulsar", progress) as show:
            for done, future in enumerate(futures, len(points) - len(missing)):
                show(f"{done} of {len(points)} fits are done")
                yield future.result()

    population = population_dataset(list(kept_or_computed(paths, on_workers if client else here)), part.axes)
    for diagnostic in diagnostics_of(population):
        warnings.warn(str(diagnostic), AccuracyWarning, stacklevel=3)
    return stamped(population, part.as_yaml())


def population_table(fit: xr.Dataset | str | os.PathLike[str]) -> "Table":
    """The table of a fit with `fit.per_pulsar`, as the workflow writes it to population.ecsv.

    Parameters
    ----------
    fit : xarray.Dataset or path
        A dataset like the fit.nc of such a config, or that file.

    Returns
    -------
    astropy.table.Table
        With a row for each pulsar and model: its source, each free parameter with errors or bounds, χ² and a verdict.
        A poor fit has no errors. docs/population.md lists the columns.

    Examples
    --------
    >>> pulsar = dict(age="342 kyr", spin_down_power="3e34 erg/s", right_ascension="98 deg", declination="18 deg")
    >>> pulsars = {"near": pulsar | {"distance": "250 pc"}, "far": pulsar | {"distance": "5 kpc"}}
    >>> flux = {"e_ref": "20 TeV", "dnde": "1e-14 1/(TeV cm2 s)", "dnde_err": "10%"}
    >>> config = {"catalogue.pulsars": pulsars, "sweep": {"pulsar.name": ["near", "far"]}, "halo.models": "gaussian"}
    >>> config["observations"] = {name: flux | {"pulsar": name} for name in pulsars}
    >>> efficiency = {"injection.efficiency": {"min": 1e-3, "max": 1e3, "prior": "log"}}
    >>> config["fit"] = {"per_pulsar": True, "posterior": False, "parameters": efficiency}
    >>> subluminal.population_table(subluminal.fit(config))["verdict"].tolist()
    ['fits', 'needs more power than the pulsar has']
    """
    from subluminal.results.population_table import fits_table

    dataset = fit if isinstance(fit, xr.Dataset) else xr.load_dataset(fit)
    if "verdict" not in dataset or PULSAR_DIMENSION not in dataset.coords:
        raise ValueError("fit must be like the fit.nc of a survey with fit.per_pulsar")
    return fits_table(dataset if PULSAR_DIMENSION in dataset.dims else dataset.expand_dims(PULSAR_DIMENSION))
