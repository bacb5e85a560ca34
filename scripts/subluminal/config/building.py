"""Settings to a density and to the scene in which it is seen, in pc, yr and GeV."""

from collections.abc import Callable, Iterable

from subluminal.config.geometry import mean_field_of, pulsar_motion, surroundings_of
from subluminal.config.source import absorbers, build_halo, build_process
from subluminal.errors import ConfigError
from subluminal.halo.along_field import AlongField, MovingAlongField
from subluminal.halo.ball import DiffusionLimit, FromBall
from subluminal.halo.density import Density, Moving, OneZone, coarse_grained
from subluminal.halo.model import Halo
from subluminal.halo.radial_density import BOUNDARY, InRadialMedium
from subluminal.halo.simulated.density import with_simulation
from subluminal.halo.simulated.plan import Plan
from subluminal.injection.spectra import HIGHEST_ENERGY
from subluminal.settings import Settings
from subluminal.sky.scene import Scene
from subluminal.transport.model import TransportModel

_FINEST_NOISE = 0.1  # in the logarithm; each photon draws on wider ranges of the particles' energies and ages


def _from_a_ball(settings: Settings, halo: Halo, model: TransportModel) -> Density | None:
    around = surroundings_of(settings)
    return FromBall(halo, DiffusionLimit.of(model), around) if around.source_radius else None


def _in_a_radial_medium(settings: Settings, halo: Halo, model: TransportModel) -> Density | None:
    around = surroundings_of(settings)
    if not around.medium.is_uniform:
        return InRadialMedium(halo, model, around)
    # Every point of a sweep has the same error variables.
    return OneZone(halo, model, (BOUNDARY,)) if settings.get("diffusion.zone_radius") else None


def _moving(settings: Settings, halo: Halo, model: TransportModel) -> Density | None:
    speed, heading = pulsar_motion(settings)
    return Moving(halo, model, speed, heading) if speed else None


def _along_field(settings: Settings, halo: Halo, model: TransportModel) -> Density | None:
    if not (field := mean_field_of(settings)):
        return None
    speed, heading = pulsar_motion(settings)
    return MovingAlongField(halo, model, field, speed, heading) if speed else AlongField(halo, model, field)


# Each gives None unless the settings ask for its kind. The first that gives something counts.
DENSITIES: list[Callable[[Settings, Halo, TransportModel], Density | None]] = [
    _along_field,
    _moving,
    _from_a_ball,
    _in_a_radial_medium,
]


def build_convolution(settings: Settings, model: TransportModel, halo: Halo | None = None) -> Density:
    """Return the particles of the settings' own halo, or of another, in the settings' geometry, by the convolution."""
    halo = halo or build_halo(settings)
    return next(filter(None, (build(settings, halo, model) for build in DENSITIES)), OneZone(halo, model))


def build_plan(settings: Settings) -> Plan | None:
    """Return when and how well to simulate. Settings without the key, as those of an illustration, never do."""
    if (mode := settings.get("halo.simulate", "never")) == "never":
        return None
    return Plan(mode == "always", settings["halo.seed"], settings["halo.max_steps"])


def build_density(settings: Settings, model: TransportModel, halo: Halo | None = None) -> Density:
    """Return the same particles by the method that `halo.simulate` chooses."""
    return with_simulation(build_convolution(settings, model, halo), build_plan(settings))


def build_scene(
    settings: Settings,
    density: Density,
    energies: Iterable[float],
    product: str = "photons",
    fineness: float = 1.0,
    cached: bool = False,
) -> Scene:
    """How the density is seen in that product at energies in GeV, on grids `fineness` times as fine as set."""
    spectrum = density.halo.spectrum
    if spectrum.top == HIGHEST_ENERGY and spectrum.index_at(HIGHEST_ENERGY) < 1.1 - 1e-9:
        raise ConfigError("injection.index: below 1.1 gamma rays need a cutoff or a max_energy")
    resolution = settings["gamma.resolution"] * fineness
    energies = tuple(energies)
    return Scene(
        coarse_grained(density.convolution, _FINEST_NOISE / resolution),
        settings["pulsar.distance"],
        build_process(settings, product, spectrum, energies),
        energies,
        resolution,
        settings["gamma.emission"] == "beamed",
        absorbers(settings, product),
        cached,
        density.plan,
    )
