"""The fits of one pulsar of a survey under `fit.per_pulsar`, or the cause for which it has none.

That cause is an error in the fit, or an *obstacle* that was found when its data were read, such as a missing distance.
"""

import logging
from collections.abc import Callable
from concurrent.futures import CancelledError

import numpy as np
import xarray as xr

from subluminal.fitting.likelihood import OUT_OF_RANGE
from subluminal.fitting.progress import Progress
from subluminal.results.diagnostics import Diagnostic, as_attributes
from subluminal.results.kept_searches import KeptSearches
from subluminal.results.labels import labelled
from subluminal.results.population import with_one_layout
from subluminal.results.prediction import over_models
from subluminal.results.verdicts import NOT_FITTED
from subluminal.settings import OBSTACLE, SOURCE, Settings
from subluminal.transport.tables import Tables

log = logging.getLogger(__name__)

_OF_ONE_ENTRY = ("source", "template")  # attributes of a table, which differ from pulsar to pulsar


def _text(text: str, meaning: str) -> xr.Variable:
    return labelled("", np.array(text, object), meaning)


def _is_of_the_machine(error: Exception) -> bool:
    """Return whether an error says nothing of the pulsar, and so must stop the run rather than be kept as a result."""
    is_of_dask = type(error).__module__.startswith("distributed")
    return is_of_dask or isinstance(error, OSError | MemoryError | CancelledError)


def _fit_or_cause(
    settings: Settings, model: str, tables: Tables, searches: KeptSearches, progress: Progress
) -> xr.Dataset | str:
    if settings[OBSTACLE]:
        return str(settings[OBSTACLE])
    try:
        return searches.fit(settings, model, tables, progress)
    except Exception as error:
        if _is_of_the_machine(error):
            raise
        log.info("the fit of %s failed", model, exc_info=True)
        cause = str(error) if isinstance(error, OUT_OF_RANGE) and str(error) else repr(error)
        return " ".join(cause.split())


def _with_verdict(outcome: xr.Dataset | str, model: str) -> xr.Dataset:
    failure = ""
    if isinstance(outcome, str):
        failure = outcome
        warning = as_attributes([Diagnostic(f"In {model}: {NOT_FITTED}: {failure}.")])
        outcome = xr.Dataset(attrs={"observations": "", "verdict": NOT_FITTED} | warning)
    return outcome.assign(
        verdict=_text(outcome.attrs["verdict"], "what is the matter with the fit, in a few words"),
        failure=_text(failure, "the cause, if there is no fit"),
    )


def pulsar_fit(
    settings: Settings, tables: Tables, searches: KeptSearches, progress: Callable[[str], Progress] | None = None
) -> xr.Dataset:
    """Fit each model to one pulsar's data. `tables` are the propagators', and `progress` gives a model's counter.

    The data are among the result's variables and so are the warnings, since each pulsar has its own.
    """
    models = settings["halo.models"]
    fits = []
    for model in models:
        outcome = _fit_or_cause(settings, model, tables, searches, progress(model) if progress else Progress())
        fits.append(_with_verdict(outcome, model))
    point = over_models(models, with_one_layout(fits)).reset_coords()
    for variable in point.variables.values():
        variable.attrs = {key: value for key, value in variable.attrs.items() if key not in _OF_ONE_ENTRY}
    point["source"] = _text(settings[SOURCE], "the pulsar's entries in gamma-ray catalogues")
    point["pulsar_warnings"] = _text(point.attrs.pop("warnings", ""), "one warning a line")
    return point
