"""Predictions and fits for users, with no workflow."""

import itertools
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from subluminal.api.arguments import chosen
from subluminal.api.arrays import in_unit
from subluminal.api.configs import noticed_config
from subluminal.api.population import fit_each_pulsar
from subluminal.api.status import counter, shown_lines
from subluminal.api.sweeps import over_sweep
from subluminal.config.loading import ConfigSource
from subluminal.config.surroundings import check_point
from subluminal.errors import AccuracyWarning, ConfigError
from subluminal.fingerprints import source_digest
from subluminal.fitting.evaluator import Evaluator
from subluminal.fitting.journal import likelihood_digest
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.settling import near_the_data
from subluminal.numerics.cache import forget
from subluminal.observations.slices import fit_slice, prediction_slice
from subluminal.results.fit import model_fit
from subluminal.results.fit_diagnostics import UNSETTLED
from subluminal.results.prediction import over_models, prediction_dataset, unfinished_diagnostics
from subluminal.settings import Settings
from subluminal.transport.registry import MODELS, leading_model


def predict(config: ConfigSource) -> xr.Dataset:
    """What each of `halo.models` predicts for the config's `observations`, as a dataset like prediction.nc.

    Parameters
    ----------
    config : path, mapping or Config
        With the section `observations`. Swept keys become dimensions, which makes `chi_square` a map.

    Returns
    -------
    xarray.Dataset
        For each observation NAME, `NAME_predicted` in the unit of its table and `NAME_residual` in standard
        deviations; and `chi_square` of all tables. `NAME_predicted_simulated` marks the rows that come from the
        simulation, and `NAME_predicted_error` is their standard error.

    Examples
    --------
    >>> prediction = subluminal.predict("examples/geminga_fit.yaml")
    >>> round(prediction.chi_square.item())
    5
    """
    return over_sweep(prediction_slice(noticed_config(config)), prediction_dataset).reset_coords()


def fit(
    config: ConfigSource, *, client: Any = None, checkpoint: str | os.PathLike[str] | None = None, progress: bool = True
) -> xr.Dataset:
    """Fit each of `halo.models` to the config's `observations`, and return a dataset like fit.nc.

    Parameters
    ----------
    config : path, mapping or Config
        With the sections `observations` and `fit`.
    client : distributed.Client, optional
        Its workers get the likelihood calls, or with `fit.per_pulsar` the pulsars. The result is the same with any
        number of them.
    checkpoint : path, optional
        A file in which to keep the calls that are done, so that the same call resumes after an interruption. A call
        with other settings of the sampler takes the finished search from it. With `fit.per_pulsar` it is a folder,
        which also keeps each pulsar's result, so that a new pulsar reruns no other.
    progress : bool, optional
        Whether to show the phase, the calls and an estimate of the time left on standard error: as one line that
        changes in a terminal or a notebook, and elsewhere as a line a minute.

    Returns
    -------
    xarray.Dataset
        For each free KEY, with _ for the dot: `best_KEY`, `best_KEY_error` and the posterior's draws `KEY`, each in
        its `units`. Also `log_evidence`, and what `predict` gives at the best fit. With `fit.per_pulsar` all of
        these have the dimension `pulsar_name`, and each pulsar has a `verdict`.

    Warns
    -----
    AccuracyWarning
        Of all that a user must know before quoting the fit, such as a poor fit, a second solution, parameters that the
        data cannot separate, or a prior that disagrees with the data. docs/fitting.md lists them.

    Examples
    --------
    >>> config = subluminal.load_config("examples/geminga_fit.yaml")
    >>> fixed = {"fit.parameters.diffusion.coefficient": None, "fit.parameters.injection.index": None}
    >>> result = subluminal.fit(config.changed(fixed))
    >>> round(result.injection_efficiency.median().item(), 2)
    0.08
    """

    def fit_model(settings: Settings, model: str) -> xr.Dataset:
        source = None if checkpoint is None else source_digest(model_fit.__module__)  # which takes a second
        with shown_lines(model + f" ({next(numbers)}/{count})" * (count > 1), progress) as show:
            evaluate = Evaluator(
                JointLikelihood(settings, model),
                client,
                max(sum(client.nthreads().values()), 1) if client else 1,
                journal=None if checkpoint is None else Path(checkpoint),
                identity=likelihood_digest(settings, model, source),
                progress=counter(show),
            )
            return model_fit(evaluate)

    def fit_point(settings: Settings) -> xr.Dataset:
        return over_models(settings["halo.models"], [fit_model(settings, name) for name in settings["halo.models"]])

    part = fit_slice(noticed_config(config))
    if part.members:
        return fit_each_pulsar(part, client, checkpoint, progress)
    numbers, count = itertools.count(1), part.count * len(part.fixed["halo.models"])
    return over_sweep(part, fit_point, progress=False).reset_coords()


class Likelihood:
    """ln L of the config's `observations`, for a sampler of your own. It can be pickled.

    Call it with the values of `fit.parameters` in their order, as one sequence or one by one. Quantities, and
    DataArrays with `units` such as those of fit.nc, are converted; plain numbers are in `units`. It gives −χ²/2,
    marginalised over the factor of any `scale_error`, and −inf where a parameter has no such value or the model cannot
    be computed. Priors are left to you.

    Making one searches the priors for the best fit. If the rows need the simulation there, it is run as in `fit`,
    which may take minutes. Each call then multiplies the convolution by that fixed, smooth correction. So ln L is
    deterministic and fast, and right within a few standard deviations of each solution. Far away it is only as good as
    the convolution. A pickled copy keeps the correction. With `halo.simulate: never` there is no search.

    Parameters
    ----------
    config : path, mapping or Config
        A sweep must hold only free parameters.
    model : str, optional
        By default the random flight if `halo.models` has it, and else the first there.

    Attributes
    ----------
    keys, units : list of str
        Of the values.

    Examples
    --------
    >>> likelihood = subluminal.Likelihood("examples/geminga_fit.yaml")
    >>> likelihood.units
    ['cm2/s', '', '']
    >>> round(-2 * likelihood(4.5e27, 0.078, 1.89))
    5
    """

    def __init__(self, config: ConfigSource, model: str | None = None) -> None:
        forget()
        part = fit_slice(noticed_config(config))
        if part.members:
            raise ConfigError("fit.per_pulsar: a Likelihood is of one fit; choose its pulsar with pulsar.name")
        if part.swept:
            raise ConfigError(f"sweep.{next(iter(part.swept))}: a Likelihood is of one point; free the key, or fix it")
        self.model = leading_model(part.fixed["halo.models"]).name if model is None else chosen("model", model, MODELS)
        self._likelihood = JointLikelihood(part.fixed, self.model)
        self.keys = [prior.key for prior in self._likelihood.priors]
        check_point(self._likelihood.settings_at(self.prior_transform([0.5] * len(self.keys))), self.model)
        for table in self._likelihood.predictor.tables:
            for message in table.psf_warnings():
                warnings.warn(message, AccuracyWarning, stacklevel=2)
        self._likelihood, is_settled = near_the_data(self._likelihood)
        unsettled = [] if is_settled else [f"In {self.model}: {UNSETTLED}."]
        for message in (*unsettled, *map(str, unfinished_diagnostics(self._likelihood))):
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        kinds = [part.config.kind_of(key) for key in self.keys]
        self.units = [kind.unit for kind in kinds]
        self._least, self._most = np.array([(kind.lowest, kind.most) for kind in kinds]).T

    def _numbers(self, given: tuple[Any, ...]) -> Any:
        values = given[0] if len(given) == 1 and (isinstance(given[0], list | tuple) or np.ndim(given[0])) else given
        if len(values) != len(self.keys) or any(np.size(value) != 1 for value in values):
            raise ValueError(f"expected one value for each of {', '.join(self.keys)}, not {given!r}")
        for prior, value, unit in zip(self._likelihood.priors, values, self.units, strict=True):
            if isinstance(value, xr.DataArray) and "units" not in value.attrs and prior.to_axis != 1:
                cause = f"a DataArray with no units is taken in {unit}, but fit.nc has it in {prior.axis_unit}"
                warnings.warn(f"{prior.key}: {cause}; give each variable by itself, with its units", stacklevel=3)
        return np.array([number.item() for number in map(in_unit, self.keys, values, self.units)])

    def __call__(self, *values: Any) -> float:
        numbers = self._numbers(values)
        allowed = ((self._least <= numbers) & (numbers <= self._most)).all()
        return self._likelihood.log_likelihood(numbers) if allowed else -np.inf

    def prior_transform(self, shares: Any) -> Any:
        """The values at these quantiles of the config's priors, as nested samplers ask.

        Parameters
        ----------
        shares : array_like
            From 0 to 1, with one for each of `keys` along the last axis.

        Returns
        -------
        numpy.ndarray
            Of the same shape, in `units`.

        Examples
        --------
        >>> subluminal.Likelihood("examples/geminga_fit.yaml").prior_transform([0.4, 0.5, 0.5])
        array([1.e+28, 1.e-01, 2.e+00])
        """
        shares = np.asarray(shares, float)
        return np.stack([prior.quantile(shares[..., i]) for i, prior in enumerate(self._likelihood.priors)], axis=-1)
