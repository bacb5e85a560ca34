"""A fit that keeps its likelihood calls in a folder.

Those of the search stay there, so that a fit with other settings of the sampler starts where the search ended. Those of
the sampler are many, and only serve a fit that was killed.
"""

from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.journal import likelihood_digest
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.progress import Progress
from subluminal.results.fit import model_fit
from subluminal.settings import Settings
from subluminal.transport.tables import Tables


class KeptSearches(NamedTuple):
    """The journals in a `folder`, or nowhere. `code` stands for the source and the tables that they come from."""

    folder: Path | None = None
    code: Any = None

    def fit(
        self, settings: Settings, model: str, tables: Tables, progress: Progress, client: Any = None, workers: int = 1
    ) -> xr.Dataset:
        """Return the `model_fit`. Its calls go to the Dask `client`, if there is one."""
        likelihood = JointLikelihood(settings, model, tables)
        if self.folder is None:
            return model_fit(Evaluator(likelihood, client, workers, progress=progress))
        name = likelihood_digest(settings, model, self.code)
        search = self.folder / f"{name}.journal"
        sampler = self.folder / f"{name}_sampler.journal"
        fit = model_fit(Evaluator(likelihood, client, workers, search, progress=progress, sampler_journal=sampler))
        sampler.unlink(missing_ok=True)
        return fit
