"""Generous guesses of the seconds that one point takes on one core, for requests to a batch system."""

from collections.abc import Iterator

from subluminal.config.surroundings import CENTRED
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.propagators.monte_carlo import sizes
from subluminal.propagators.monte_carlo.sizes import CHUNK_PARTICLES
from subluminal.settings import SURVEY, Settings, grid_values
from subluminal.transport.registry import MODELS, SCATTERINGS

SECONDS_PER_STEP = 1e-8  # of a particle of the propagator's Monte Carlo, which is the unit of both simulations' costs
ELECTRON_STEPS = 1e4  # of the halo's
COMPARISON_SECONDS = 10  # of a simulated halo with the fast model
_SECONDS_PER_HALO_STEP = 6e-8  # of the simulation that corrects a convolution
_HIGH_ENERGY = 1e5  # GeV
_LONG_FLIGHT = 300  # yr; 3% of the time in which an electron of that energy cools
_LEADING_PULSARS = 10  # of a survey; the errors of the others hardly count in its sum
_FIRST_RANGE = 200_000
_STEPS_PER_JOB = 1e12  # about an hour on one core


def _size(settings: Settings, key: str) -> int:
    return settings[key]["points"] if isinstance(settings[key], dict) else len(settings[key])


def _pulsars(settings: Settings) -> int:
    return len(settings[SURVEY]["pulsars"]) if SURVEY in settings else 0


def propagator_seconds(settings: Settings) -> float:
    """Stehfest's recipe takes most of its time in mpmath; the others, per radius."""
    digits = settings.get("propagator.stehfest.digits", 25)
    recipe = settings.get("propagator.stehfest.wavenumbers", 0) * 0.15 * (digits / 25) ** 2
    series = 10 * SCATTERINGS[settings["propagator.scattering"]].law.turns_gradually
    radii = _size(settings, "propagator.radii") * (1e-3 if recipe else 1e-4)
    return _size(settings, "propagator.times") * (0.1 + series + recipe + radii)


def halo_seconds(settings: Settings) -> float:
    """Per energy, radius and burst."""
    values = _size(settings, "halo.energies") * _size(settings, "halo.radii")
    return 0.1 + 5e-5 * values * (1 + _size(settings, "burst.ages") / 20)


def gamma_seconds(settings: Settings) -> float:
    """With room for a young pulsar, for which nothing can be tabulated."""
    lines = 40 + _size(settings, "gamma.angles") + 4 * _size(settings, "gamma.apertures")
    return 0.05 * lines * (4 + _size(settings, "burst.ages")) * settings["gamma.resolution"] ** 3


def prediction_seconds(settings: Settings) -> float:
    """Per model, with its checks."""
    return (5 + _pulsars(settings) / 2) * len(settings["halo.models"]) * settings.get("gamma.resolution", 1) ** 3


def fit_seconds(settings: Settings) -> float:
    """A tenth of a second a call, with room for two solutions. A job that runs out of time resumes."""
    keys = len(settings["fit.priors"])
    calls = 500 * keys**2 + 20 * keys * settings["fit.live_points"] * settings["fit.posterior"]
    return (0.1 + _pulsars(settings) / 100) * calls * settings.get("gamma.resolution", 1) ** 3


def _has_long_flights(settings: Settings) -> bool:
    """Whether the scattering time 3D/c² is long at high energies. Without D, as when it is fitted, it may be."""
    if not {"diffusion.coefficient", "diffusion.index"} <= settings.keys():
        return True
    growth = (_HIGH_ENERGY / settings["diffusion.reference_energy"]) ** settings["diffusion.index"]
    coefficient = settings["diffusion.coefficient"] * growth * CM**2 / SECOND
    return bool(3 * coefficient / LIGHT_SPEED**2 > _LONG_FLIGHT)


def simulation_seconds(settings: Settings) -> float:
    """The bound on the simulations that a point is likely to need, or 0.

    The stage itself decides whether to simulate. A wrong guess here only changes a job's threads and requests.
    """
    mode = settings.get("halo.simulate", "never")
    names = settings.get("halo.models") or [settings["template.model"]]
    laws = [law for name in names if (law := MODELS[name].law)]
    if mode == "never" or not laws:
        return 0.0
    bursts = _size(settings, "burst.ages") if "burst.ages" in settings else 0
    has_young_beams = (bursts or settings.get("injection.stop")) and any(law.turns_gradually for law in laws)
    has_edges = any(map(settings.get, CENTRED))
    if not (mode == "always" or has_edges or has_young_beams or _has_long_flights(settings)):
        return 0.0
    products = 2 if "gamma.resolution" in settings else 1  # photons, and particles at Earth
    simulations = len(laws) * products * (1 + bursts) * min(_pulsars(settings) or 1, _LEADING_PULSARS)
    return float(simulations * settings["halo.max_steps"] * _SECONDS_PER_HALO_STEP)


def flight_steps(settings: Settings) -> float:
    """Of one particle of the propagator's Monte Carlo."""
    times = grid_values(settings["propagator.times"]) / settings["propagator.scattering_time"]
    return sizes.steps_per_particle(times, SCATTERINGS[settings["propagator.scattering"]].law.turns_gradually)


def particle_ranges(particles: int, steps: float) -> Iterator[tuple[int, int]]:
    """Split a simulation into jobs, at places that do not depend on `particles`, so that more can be added."""
    start = 0
    while start < particles:
        # Jobs grow fast until they are long, and then slowly, so that there are never very many.
        size = max(min(max(3 * start, _FIRST_RANGE), _STEPS_PER_JOB / steps), start / 16)
        stop = start + max(int(size / CHUNK_PARTICLES), 1) * CHUNK_PARTICLES
        yield start, min(stop, particles)
        start = stop
