"""Halos for users, in this process and with no workflow."""

import xarray as xr

from subluminal.api.configs import noticed_config
from subluminal.api.sweeps import over_sweep
from subluminal.config.loading import ConfigSource
from subluminal.config.slices import gamma_slice, halo_slice
from subluminal.results.halo import halo_dataset


def halo_profiles(config: ConfigSource) -> xr.Dataset:
    """The electrons around a pulsar, as a dataset like halo.nc.

    `config` is a path, a mapping or what `load_config` returns. Swept keys become dimensions. An
    `AccuracyWarning` tells when the mean-D approximation may be off by more than 1%, and a `ConfigWarning` of keys
    that are probably not meant.
    """
    return over_sweep(halo_slice(noticed_config(config)), halo_dataset)


def gamma_profiles(config: ConfigSource, *, check: bool = False) -> xr.Dataset:
    """The halo's gamma rays, as a dataset like gamma.nc.

    A config without a `gamma` section gets its defaults. If a quick pass on coarser grids casts doubt on a result,
    the calculation is repeated on finer ones, and an `AccuracyWarning` tells of changes above 0.2%. With `check`,
    as in the workflow, it is always repeated, which adds the `_error` variables and takes about four times as long.
    """
    from subluminal.results.gamma import gamma_dataset

    part = gamma_slice(noticed_config(config, gamma_by_default=True))
    return over_sweep(part, lambda settings: gamma_dataset(settings, check=check))
