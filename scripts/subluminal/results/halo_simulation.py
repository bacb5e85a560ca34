"""The dataset of halo_simulation.nc: a halo from following single particles, beside that of the *fast* model.

The fast model, or *convolution*, integrates a formula for the density over the times at which particles were injected.
The two are compared in the particles per cm³ in shells, and in the flux per GeV, cm² and s of each *product*, photons
or neutrinos. That flux is within apertures, in their sectors, and from the *point source* of unscattered particles.

Each quantity X comes as `X`, its standard error `X_error`, and `X_fast`. It warns where |X_fast − X| is over both
4 standard errors and 3% of X, if the error is below 20%. Elsewhere it warns of errors over 5% in values that matter.
"""

from itertools import pairwise

import numpy as np
import xarray as xr

from subluminal.config.building import build_convolution, build_scene
from subluminal.config.source import products
from subluminal.constants import CM, PER_AREA_AND_TIME
from subluminal.halo.density import Density
from subluminal.halo.monte_carlo.check import Check, Estimate, SimulatedHalo
from subluminal.halo.monte_carlo.experiment import HaloExperiment
from subluminal.halo.shells import electrons_in_shells
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import (
    Diagnostic,
    Grids,
    as_attributes,
    bright_enough,
    error_diagnostics,
    place_of,
    relative,
)
from subluminal.results.emission_diagnostics import neglected_physics
from subluminal.results.halo_experiment import halo_experiment, sector_edges
from subluminal.results.labels import for_product, joined, labelled, require_finite
from subluminal.results.photons import Skies, photon_variables
from subluminal.settings import Settings, grid_values
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene
from subluminal.transport.tables import Tables, model_named

_FLUX = "GeV-1 cm-2 s-1"
_SIGNIFICANT = 4.0  # standard errors by which the two must differ, so that noise seldom warns
_WORTH_TELLING = 0.03  # the relative difference that they must have too
_ROUGH = 0.05  # a relative error that hides such a difference
_UNTRUSTED = 0.2  # an error above this comes from so few electrons that it is itself uncertain
_SCARCE = 1e-3  # a part with less of its total is bound to be rough, and matters little


def _comparison_diagnostics(
    name: str, model: str, simulated: Estimate, fast: Array, matters: Array, grids: Grids
) -> list[Diagnostic]:
    """Return a diagnostic for where the two differ, and one for where values matter but the simulation cannot tell."""
    value, error = simulated
    seen = value > 0
    relative_error = np.where(seen, relative(error, value, seen), np.inf)
    significant = (relative_error < _UNTRUSTED) & (np.abs(fast - value) > _SIGNIFICANT * error)
    claim = f"The fast model {model} differs from the simulation's {name}"
    diagnostics = error_diagnostics(claim, relative(fast - value, value, significant), _WORTH_TELLING, grids)
    rough = matters & ~significant & (relative_error > _ROUGH)
    if rough.any():
        worst = f"up to {relative_error[rough].max():.0%}" if seen[rough].all() else "no particle counted in places"
        claim = f"The simulation's {name} cannot check the fast model, with errors over {_ROUGH:.0%} ({worst})"
        diagnostics.append(Diagnostic(claim, place_of(rough, grids), "raise halo_simulation.particles"))
    return diagnostics


def _compared(
    name: str, long_name: str, unit: str, model: str, simulated: Estimate, fast: Array, matters: Array, grids: Grids
) -> xr.Dataset:
    """Return the three variables of one quantity, with the diagnostics of their comparison."""
    require_finite(f"the simulation's {name}", np.stack([*simulated, fast]))
    dims = " ".join(grids)
    variables = {
        name: labelled(dims, simulated.value, f"simulated {long_name}", unit),
        f"{name}_error": labelled(dims, simulated.error, f"standard error of {name}", unit),
        f"{name}_fast": labelled(dims, fast, f"the fast model's {long_name}", unit),
    }
    diagnostics = _comparison_diagnostics(name, model, simulated, fast, matters, grids)
    return xr.Dataset(variables, attrs=as_attributes(diagnostics))


def _scaled(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(estimate.value * factor, estimate.error * factor)


def _shells(density: Density, experiment: HaloExperiment, simulated: SimulatedHalo) -> xr.Dataset:
    """Compare the particles in each energy window and shell."""
    assert experiment.shells
    energy_edges = np.unique(experiment.shells.windows)
    shell_edges = experiment.shells.edges
    energies = np.sqrt(energy_edges[1:] * energy_edges[:-1])
    radii = np.sqrt(shell_edges[1:] * shell_edges[:-1])
    # A mean magnetic field squeezes the `round` halo and its shells, which raises the density by the `compression`.
    per_cm3 = density.compression * CM**3
    fast = electrons_in_shells(density.round, energy_edges, shell_edges) * per_cm3
    counts = fast * np.diff(shell_edges**3)
    # A window's particles go as E·N, so √E stands for E where their power E²·N is judged.
    matters = bright_enough(fast, np.sqrt(energies)) & (counts > _SCARCE * counts.sum(axis=1, keepdims=True))

    particles = density.halo.particles
    long_name = f"{particles} in the energy window, averaged over the shell"
    shape = ""
    if experiment.surroundings.field:
        long_name += ", a spheroid that is shorter across the field by the root of diffusion.perpendicular_ratio"
        shape = ", as a semi-axis along the field"
    grids = {"energy": (energies, "GeV"), "radius": (radii, "pc")}
    estimate = _scaled(simulated.electrons, per_cm3)
    return _compared("electrons", long_name, "cm-3", density.model.name, estimate, fast, matters, grids).assign_coords(
        energy=labelled("energy", energies, f"geometric centre of the {particles[:-1]} energy window", "GeV"),
        energy_edge=labelled("energy_edge", energy_edges, "edges of the windows", "GeV"),
        radius=labelled("radius", radii, f"geometric centre of the shell{shape}", "pc"),
        shell_edge=labelled("shell_edge", shell_edges, f"edges of the shells{shape}", "pc"),
    )


def _sectors(scene: Scene, simulated: Estimate, edges: Array, bright: Array, grids: Grids) -> xr.Dataset:
    """Compare the flux in sectors with these edges in degrees. `bright` and `grids` are those of whole apertures."""
    sky = sky_of(scene)
    apertures = np.radians(grids["aperture"][0])
    fast = np.stack([sky.flux_within(apertures, sector) for sector in pairwise(np.radians(edges))], axis=-1)
    matters = bright[..., None] & (fast > _SCARCE * fast.sum(axis=-1, keepdims=True))
    middles = (edges[1:] + edges[:-1]) / 2
    compared = _compared(
        "sector_flux",
        "flux in the sector of the aperture, without the point source",
        _FLUX,
        scene.density.model.name,
        _scaled(simulated, PER_AREA_AND_TIME),
        fast * PER_AREA_AND_TIME,
        matters,
        {**grids, "sector": (middles, "deg")},
    )
    return compared.assign_coords(
        sector=labelled("sector", middles, "position angle of the sector's middle, east of north", "deg"),
        phi_min=labelled("sector", edges[:-1], "position angle at which the sector starts", "deg"),
        phi_max=labelled("sector", edges[1:], "position angle at which the sector ends", "deg"),
    )


def _in_given_order(estimate: Estimate, apertures: Array) -> Estimate:
    """Return estimate[energy, aperture, ...] in the order of these apertures. The simulation's ascend."""
    ranks = np.argsort(np.argsort(apertures))
    return Estimate(estimate.value[:, ranks], estimate.error[:, ranks])


def _fluxes(settings: Settings, density: Density, simulated: SimulatedHalo, product: str) -> xr.Dataset:
    """Compare a product's flux in apertures, from the point source, and in any sectors."""
    energies = grid_values(settings["gamma.energies"])
    apertures = grid_values(settings["gamma.apertures"])
    apertures_alone = {**settings, "burst.ages": [], "gamma.angles": [apertures.max()]}
    scene = build_scene(settings, density, energies, product)
    sky = photon_variables(apertures_alone, [Skies.of(scene, apertures_alone)])
    flux = sky["flux"].values[0]
    bright = bright_enough(flux, energies)
    shines = bright.any(axis=1)
    point_source_matters = shines & (sky["point_source_flux"].values[0] > _SCARCE * flux.min(axis=1))

    coordinates = {
        "photon_energy": labelled("photon_energy", energies, "photon energy", "GeV"),
        "aperture": labelled("aperture", apertures, "radius of the aperture", "deg"),
    }
    neglected = neglected_physics(settings, "the emission", energies[shines], product)
    parts = [xr.Dataset(coords=coordinates, attrs=as_attributes(neglected))]
    by_energy = {"photon_energy": (energies, "GeV")}
    by_aperture = by_energy | {"aperture": (apertures, "deg")}
    for name, estimate, matters, grids in (
        ("flux", _in_given_order(simulated.flux, apertures), bright, by_aperture),
        ("point_source_flux", simulated.point_source, point_source_matters, by_energy),
    ):
        long_name = sky[name].attrs["long_name"]
        fast = sky[name].values[0]
        in_flux_unit = _scaled(estimate, PER_AREA_AND_TIME)
        parts.append(_compared(name, long_name, _FLUX, density.model.name, in_flux_unit, fast, matters, grids))
    edges = sector_edges(settings)
    if edges.size:
        parts.append(_sectors(scene, _in_given_order(simulated.sector_flux, apertures), edges, bright, by_aperture))
    return for_product(joined(parts, {}), product)


def halo_simulation_dataset(settings: Settings, tallies: Array, tables: Tables = None) -> xr.Dataset:
    """Return the dataset for the summed tallies of `tally_halo`."""
    density = build_convolution(settings, model_named(settings["halo_simulation.model"], tables))
    experiments = {product: halo_experiment(settings, product) for product in products(settings)}
    simulated = {
        product: Check(experiments[product]).unpack(rows)
        for product, rows in zip(experiments, np.split(tallies, len(experiments)), strict=True)
    }
    fluxes = [_fluxes(settings, density, halo, product) for product, halo in simulated.items()]
    attributes = {
        "model": density.model.name,
        "emission": settings["gamma.emission"],
        "injected_particles": density.halo.particles,
        "particles": simulated["photons"].particles,
        "seed": settings["halo_simulation.seed"],
    }
    if experiments["photons"].surroundings.field:
        attributes["shells"] = "spheroids"
    return joined([_shells(density, experiments["photons"], simulated["photons"]), *fluxes], attributes)
