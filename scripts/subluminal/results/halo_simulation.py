"""The dataset of halo_simulation.nc: the simulated halo beside the fast model's."""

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
_SIGNIFICANT, _WORTH_TELLING = 4.0, 0.03  # standard errors, and the relative difference
_ROUGH = 0.05  # a relative error that hides such a difference
_UNTRUSTED = 0.2  # an error above this comes from so few electrons that it is itself uncertain
_SCARCE = 1e-3  # a part with less of its total is bound to be rough, and matters little


def _comparison_diagnostics(
    name: str, model: str, simulated: Estimate, fast: Array, matters: Array, grids: Grids
) -> list[Diagnostic]:
    """One where the two differ, and one where they matter and the simulation cannot tell."""
    value, error = simulated
    seen = value > 0
    spread = np.where(seen, relative(error, value, seen), np.inf)
    significant = (spread < _UNTRUSTED) & (np.abs(fast - value) > _SIGNIFICANT * error)
    claim = f"The fast model {model} differs from the simulation's {name}"
    diagnostics = error_diagnostics(claim, relative(fast - value, value, significant), _WORTH_TELLING, grids)
    if (rough := matters & ~significant & (spread > _ROUGH)).any():
        worst = f"up to {spread[rough].max():.0%}" if seen[rough].all() else "no particle counted in places"
        claim = f"The simulation's {name} cannot check the fast model, with errors over {_ROUGH:.0%} ({worst})"
        diagnostics.append(Diagnostic(claim, place_of(rough, grids), "raise halo_simulation.particles"))
    return diagnostics


def _compared(
    name: str, long_name: str, unit: str, model: str, ours: Estimate, fast: Array, matters: Array, grids: Grids
) -> xr.Dataset:
    require_finite(f"the simulation's {name}", np.stack([*ours, fast]))
    dims = " ".join(grids)
    variables = {
        name: labelled(dims, ours.value, f"simulated {long_name}", unit),
        f"{name}_error": labelled(dims, ours.error, f"standard error of {name}", unit),
        f"{name}_fast": labelled(dims, fast, f"the fast model's {long_name}", unit),
    }
    return xr.Dataset(variables, attrs=as_attributes(_comparison_diagnostics(name, model, ours, fast, matters, grids)))


def _shells(density: Density, experiment: HaloExperiment, simulated: SimulatedHalo) -> xr.Dataset:
    assert experiment.shells
    energy_edges, shell_edges = np.unique(experiment.shells.windows), experiment.shells.edges
    particles = density.halo.particles
    energies, radii = (np.sqrt(edges[1:] * edges[:-1]) for edges in (energy_edges, shell_edges))
    unit = density.compression * CM**3
    fast = electrons_in_shells(density.round, energy_edges, shell_edges) * unit
    counts, ours = fast * np.diff(shell_edges**3), Estimate(*(part * unit for part in simulated.electrons))
    filled = bright_enough(fast, np.sqrt(energies)) & (counts > _SCARCE * counts.sum(axis=1, keepdims=True))
    long_name = f"{particles} in the energy window, averaged over the shell"
    shape = ""
    if experiment.surroundings.field:
        long_name += ", a spheroid that is shorter across the field by the root of diffusion.perpendicular_ratio"
        shape = ", as a semi-axis along the field"
    grids = {"energy": (energies, "GeV"), "radius": (radii, "pc")}
    return _compared("electrons", long_name, "cm-3", density.model.name, ours, fast, filled, grids).assign_coords(
        energy=labelled("energy", energies, f"geometric centre of the {particles[:-1]} energy window", "GeV"),
        energy_edge=labelled("energy_edge", energy_edges, "edges of the windows", "GeV"),
        radius=labelled("radius", radii, f"geometric centre of the shell{shape}", "pc"),
        shell_edge=labelled("shell_edge", shell_edges, f"edges of the shells{shape}", "pc"),
    )


def _sectors(scene: Scene, simulated: Estimate, edges: Array, bright: Array, grids: Grids) -> xr.Dataset:
    """`simulated` and `bright` are on the grids of the flux. Warnings name a sector by its middle."""
    sky, apertures = sky_of(scene), np.radians(grids["aperture"][0])
    fast = np.stack([sky.flux_within(apertures, sector) for sector in pairwise(np.radians(edges))], axis=-1)
    matters = bright[..., None] & (fast > _SCARCE * fast.sum(axis=-1, keepdims=True))
    ours, middles = Estimate(*(part * PER_AREA_AND_TIME for part in simulated)), (edges[1:] + edges[:-1]) / 2
    long_name, model = "flux in the sector of the aperture, without the point source", scene.density.model.name
    grids = {**grids, "sector": (middles, "deg")}
    compared = _compared("sector_flux", long_name, _FLUX, model, ours, fast * PER_AREA_AND_TIME, matters, grids)
    return compared.assign_coords(
        sector=labelled("sector", middles, "position angle of the sector's middle, east of north", "deg"),
        phi_min=labelled("sector", edges[:-1], "position angle at which the sector starts", "deg"),
        phi_max=labelled("sector", edges[1:], "position angle at which the sector ends", "deg"),
    )


def _fluxes(settings: Settings, density: Density, simulated: SimulatedHalo, product: str) -> xr.Dataset:
    energies, apertures = (grid_values(settings[f"gamma.{key}"]) for key in ("energies", "apertures"))
    apertures_alone = {**settings, "burst.ages": [], "gamma.angles": [apertures.max()]}
    scene = build_scene(settings, density, energies, product)
    sky = photon_variables(apertures_alone, [Skies.of(scene, apertures_alone)])
    flux, point = sky["flux"], sky["point_source_flux"]
    bright, by_energy = bright_enough(flux.values[0], energies), {"photon_energy": (energies, "GeV")}
    coordinates = {
        "photon_energy": labelled("photon_energy", energies, "photon energy", "GeV"),
        "aperture": labelled("aperture", apertures, "radius of the aperture", "deg"),
    }
    neglected = neglected_physics(settings, "the emission", energies[bright.any(axis=1)], product)
    parts = [xr.Dataset(coords=coordinates, attrs=as_attributes(neglected))]
    as_given, by_aperture = np.argsort(np.argsort(apertures)), by_energy | {"aperture": (apertures, "deg")}
    in_apertures = [part[:, as_given] for part in simulated.flux]
    noticeable = bright.any(axis=1) & (point.values[0] > _SCARCE * flux.values[0].min(axis=1))
    for name, estimate, matters, grids in (
        ("flux", in_apertures, bright, by_aperture),
        ("point_source_flux", simulated.point_source, noticeable, by_energy),
    ):
        ours, fast = Estimate(*(part * PER_AREA_AND_TIME for part in estimate)), sky[name]
        parts.append(
            _compared(name, fast.attrs["long_name"], _FLUX, density.model.name, ours, fast.values[0], matters, grids)
        )
    if (edges := sector_edges(settings)).size:
        in_sectors = Estimate(*(part[:, as_given] for part in simulated.sector_flux))
        parts.append(_sectors(scene, in_sectors, edges, bright, by_aperture))
    return for_product(joined(parts, {}), product)


def halo_simulation_dataset(settings: Settings, tallies: Array, tables: Tables = None) -> xr.Dataset:
    """The summed tallies of `tally_halo`. The attribute `warnings` has one line for each."""
    density = build_convolution(settings, model_named(settings["halo_simulation.model"], tables))
    experiments = {product: halo_experiment(settings, product) for product in products(settings)}
    pairs = zip(experiments.items(), np.split(tallies, len(experiments)), strict=True)
    simulated = {product: Check(experiment).unpack(own) for (product, experiment), own in pairs}
    parts = [_fluxes(settings, density, one, product) for product, one in simulated.items()]
    attributes = {
        "model": density.model.name,
        "emission": settings["gamma.emission"],
        "injected_particles": density.halo.particles,
        "particles": simulated["photons"].particles,
        "seed": settings["halo_simulation.seed"],
    }
    if experiments["photons"].surroundings.field:
        attributes["shells"] = "spheroids"
    return joined([_shells(density, experiments["photons"], simulated["photons"]), *parts], attributes)
