"""Halos for users, in this process and with no workflow."""

from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

from subluminal.api.arrays import in_unit
from subluminal.api.configs import noticed_config
from subluminal.api.sweeps import over_sweep
from subluminal.config.loading import ConfigSource
from subluminal.config.slices import gamma_slice, halo_simulation_slice, halo_slice
from subluminal.results.halo import halo_dataset
from subluminal.settings import PULSAR_DIMENSION, Settings

if TYPE_CHECKING:
    from astropy.table import Table


def halo_profiles(config: ConfigSource, *, progress: bool = True) -> xr.Dataset:
    """The density of the electrons or protons around a source, for each transport model.

    Parameters
    ----------
    config : path, mapping or Config
        The source and its medium: see config/README.md. The section `halo` gives the models, energies and radii. Swept
        keys become dimensions.
    progress : bool
        Whether a long simulation shows its progress on standard error, as a fit does.

    Returns
    -------
    xarray.Dataset
        The densities `continuous` and `burst` in cm⁻³ GeV⁻¹, over `model`, `energy` in GeV and `radius` in pc. See
        halo.nc in docs/outputs.md.

    Warns
    -----
    AccuracyWarning
        Where an approximation, such as the mean D along a cooling path, may be off by more than 1%.
    ConfigWarning
        Of keys that are probably not meant.

    Examples
    --------
    >>> halo = halo_profiles({"halo": {"energies": ["10 TeV"], "radii": ["3 pc", "30 pc"]}})
    >>> print(f"{halo.continuous.sel(model='random_flight', energy=1e4, radius=3):.3g}")
    3.43e-21
    """
    return over_sweep(halo_slice(noticed_config(config)), halo_dataset, progress=progress)


def gamma_profiles(config: ConfigSource, *, check: bool = False, progress: bool = True) -> xr.Dataset:
    """The halo's gamma rays and any neutrinos, and its particles at Earth.

    Parameters
    ----------
    config : path, mapping or Config
        The source and its medium: see config/README.md. The section `gamma` gives the energies, angles and apertures,
        and may be left out. Swept keys become dimensions, and so do the pulsars of a survey.
    check : bool
        Always repeat the calculation on finer grids, as the workflow does. That measures their error, and takes
        about four times as long. Otherwise it is repeated only if a quick pass on coarser grids disagrees.
    progress : bool
        Whether a long simulation shows its progress on standard error, as a fit does.

    Returns
    -------
    xarray.Dataset
        The surface brightness `intensity` in GeV⁻¹ cm⁻² s⁻¹ sr⁻¹ over `angle` in deg, and the `flux` in GeV⁻¹ cm⁻² s⁻¹
        within each `aperture` in deg, for each `model` and `photon_energy` in GeV. See gamma.nc in docs/outputs.md.

    Warns
    -----
    AccuracyWarning
        Where finer grids change a value by more than 0.2%, or an approximation may be off by more than 1%.

    Examples
    --------
    >>> sky = gamma_profiles({"halo.models": "gaussian", "burst.ages": [], "gamma.energies": ["20 TeV"]})
    >>> sky.flux.dims
    ('model', 'photon_energy', 'aperture')
    """
    from subluminal.results.survey import gamma_point

    part = gamma_slice(noticed_config(config, gamma_by_default=True))
    return over_sweep(part, partial(gamma_point, check=check), progress=progress)


def survey_table(survey: xr.Dataset, photon_energy: Any = None, positron_energy: Any = 500.0) -> "Table":
    """Each halo's flux, size and share of the positrons at Earth, brightest first: the table of survey.ecsv.

    Parameters
    ----------
    survey : xarray.Dataset
        A survey's gamma.nc, or what `gamma_profiles` gives for a survey. The table is of the random flight if the
        dataset has it, and else of its first model.
    photon_energy, positron_energy : float or Quantity, optional
        In GeV. The nearest energies of the dataset are taken, and the table's `meta` names them. By default the photon
        energy is the middle one.

    Returns
    -------
    astropy.table.Table
        With a row for each pulsar, at each point of any other swept keys in turn.

    Examples
    --------
    >>> pulsar = dict(age="342 kyr", spin_down_power="3e34 erg/s", right_ascension="98 deg", declination="18 deg")
    >>> pulsars = {"far": pulsar | {"distance": "500 pc"}, "near": pulsar | {"distance": "250 pc"}}
    >>> config = {"catalogue.pulsars": pulsars, "sweep": {"pulsar.name": ["far", "near"]}, "burst.ages": []}
    >>> survey_table(gamma_profiles(config | {"halo.models": "gaussian"}))["pulsar_name"].tolist()
    ['near', 'far']
    """
    from subluminal.results.survey_table import halo_table

    if "total_electron_flux" not in survey or PULSAR_DIMENSION not in survey.dims:
        raise ValueError("survey must be the gamma.nc of a survey, with its dimension pulsar_name")
    photons = None if photon_energy is None else in_unit("photon_energy", photon_energy, "GeV").item()
    return halo_table(survey, photons, in_unit("positron_energy", positron_energy, "GeV").item())


def simulate_halo(config: ConfigSource) -> xr.Dataset:
    """Check a halo by Monte Carlo, following single particles as they scatter and cool.

    Each result comes with its standard error, and with the value of the usual calculation, which is called the fast
    model. docs/halo_simulation.md gives the method and its limits.

    Parameters
    ----------
    config : path, mapping or Config
        Without a `halo_simulation` or a `gamma` section it gets their defaults. Swept keys become dimensions.

    Returns
    -------
    xarray.Dataset
        The density `electrons` in cm⁻³ and the `flux` in GeV⁻¹ cm⁻² s⁻¹, each also with the endings `_error` and
        `_fast`. The workflow's halo_simulation.nc has the same numbers.

    Warns
    -----
    AccuracyWarning
        Where the fast model differs from the simulation, or where the errors are too large to tell.

    Examples
    --------
    >>> halo = simulate_halo({"halo_simulation.particles": 5000, "gamma.energies": ["20 TeV"]})
    >>> pulls = (halo.flux_fast - halo.flux) / halo.flux_error
    """
    from subluminal.results.halo_experiment import tally_halo
    from subluminal.results.halo_simulation import halo_simulation_dataset

    def simulated(settings: Settings) -> xr.Dataset:
        return halo_simulation_dataset(settings, tally_halo(settings, 0, settings["halo_simulation.particles"]))

    return over_sweep(halo_simulation_slice(noticed_config(config, gamma_by_default=True)), simulated)
