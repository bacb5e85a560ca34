"""A fit's posterior in the layout that ArviZ reads."""

import os

import numpy as np
import xarray as xr

from subluminal.api.arguments import chosen
from subluminal.results.fit_table import free_keys
from subluminal.results.labels import package_version
from subluminal.settings import PULSAR_DIMENSION

_DEFAULT_MODEL = "random_flight"


def _of_one_model(fit: xr.Dataset, model: str | None) -> xr.Dataset:
    names = [str(name) for name in np.atleast_1d(fit["model"].values)]
    default = _DEFAULT_MODEL if _DEFAULT_MODEL in names else names[0]
    name = default if model is None else chosen("model", model, names)
    return fit.sel(model=name) if "model" in fit.dims else fit


def to_datatree(fit: xr.Dataset | str | os.PathLike[str], model: str | None = None) -> xr.DataTree:
    """The posterior of one model of a fit, for ArviZ's summaries and plots.

    Parameters
    ----------
    fit : xarray.Dataset or path
        A dataset like fit.nc, or that file.
    model : str, optional
        By default the random flight if the fit has it, and else its first model.

    Returns
    -------
    xarray.DataTree
        Its group `posterior` has each free parameter over (chain, draw) and any swept dimensions, in the `units` of
        fit.nc. The group `observed_data` has the tables' values. The draws are no Markov chain, so there is one chain,
        and R-hat does not apply. ArviZ before version 1 takes ``arviz.from_datatree(tree)``. With `fit.per_pulsar` it
        has the pulsars that have a posterior, along `pulsar_name`.

    Examples
    --------
    >>> config = subluminal.load_config("examples/geminga_fit.yaml")
    >>> fixed = {"fit.parameters.diffusion.coefficient": None, "fit.parameters.injection.index": None}
    >>> tree = subluminal.to_datatree(subluminal.fit(config.changed(fixed)))  # for arviz.summary(tree)
    >>> tree.posterior.injection_efficiency.shape
    (1, 2000)
    """
    dataset = fit if isinstance(fit, xr.Dataset) else xr.load_dataset(fit)
    if "draw" not in dataset.dims or "model" not in dataset.coords or not (names := free_keys(dataset)):
        raise ValueError("fit has no posterior: it must be like fit.nc, from a config whose fit.posterior is true")
    dataset = _of_one_model(dataset, model)
    draws = dataset[names].reset_coords(drop=True).expand_dims(chain=[0]).transpose("chain", "draw", ...)
    if all(draws[name].isnull().all() for name in names):
        cause = "it holds no pulsar that was fitted, or " * ("verdict" in dataset) + "its sampler did not converge"
        raise ValueError(f"fit has no posterior of {dataset['model'].item()}, as {cause}")
    if PULSAR_DIMENSION in draws.dims:  # ArviZ cannot summarise a pulsar that has no draws
        draws = draws.dropna(PULSAR_DIMENSION, how="all")
        dataset = dataset.sel({PULSAR_DIMENSION: draws[PULSAR_DIMENSION]})
    posterior = draws.assign_coords(draw=np.arange(draws.sizes["draw"]))
    posterior.attrs = {
        "model": dataset["model"].item(),
        "inference_library": "subluminal",
        "inference_library_version": dataset.attrs.get("subluminal_version", package_version()),
    }
    tables = dataset.attrs.get("observations", "").split()
    observed = {
        name: dataset[f"{name}_observed"].reset_coords(drop=True) for name in tables if f"{name}_observed" in dataset
    }
    return xr.DataTree.from_dict({"posterior": posterior.compute(), "observed_data": xr.Dataset(observed).compute()})
