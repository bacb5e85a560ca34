"""The simulation of a whole halo for users, in this process."""

import xarray as xr

from subluminal.api.configs import noticed_config
from subluminal.api.sweeps import over_sweep
from subluminal.config.loading import ConfigSource
from subluminal.config.slices import halo_simulation_slice
from subluminal.results.halo_experiment import tally_halo
from subluminal.results.halo_simulation import halo_simulation_dataset
from subluminal.settings import Settings


def _simulated(settings: Settings) -> xr.Dataset:
    return halo_simulation_dataset(settings, tally_halo(settings, 0, settings["halo_simulation.particles"]))


def simulate_halo(config: ConfigSource) -> xr.Dataset:
    """Simulate the whole halo by Monte Carlo, with each electron's true cooling, and compare the fast model with it.

    Parameters
    ----------
    config : path, mapping or Config
        Without a `halo_simulation` or a `gamma` section it gets their defaults. Swept keys become dimensions.

    Returns
    -------
    xarray.Dataset
        Like halo_simulation.nc, with the same numbers: `electrons` in cm⁻³, and fluxes in GeV⁻¹ cm⁻² s⁻¹.

    Warns
    -----
    AccuracyWarning
        Where the fast model differs from the simulation, or where the errors are too large to tell.

    Examples
    --------
    >>> halo = simulate_halo({"halo_simulation.particles": 5000, "gamma.energies": ["20 TeV"]})
    >>> pulls = (halo.flux_fast - halo.flux) / halo.flux_error
    """
    return over_sweep(halo_simulation_slice(noticed_config(config, gamma_by_default=True)), _simulated)
