"""The config's physical sections."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from subluminal.config.base import Section, default
from subluminal.config.grids import Grid, GridValue
from subluminal.config.layers import changed_items, is_numbered
from subluminal.config.medium import LOSS_LAWS
from subluminal.config.particles import PARTICLES
from subluminal.config.quantities import Choice, Count, Position, PulsarName, Scalar, is_null
from subluminal.config.source_tables import DiffusionProfile, GasProfile, HistoryValue, SpectrumValue
from subluminal.config.stages import Feeds, Stage, lies_under
from subluminal.halo.simulated.plan import DEFAULT_STEPS, FEWEST_STEPS, MAX_STEPS, MODES
from subluminal.propagators.monte_carlo.sizes import DEFAULT_BINS, MAX_BINS, MAX_PARTICLES, MAX_SEED
from subluminal.radiation.registry import DEFAULT_PROCESSES, PROCESSES, needs_of
from subluminal.settings import Settings, is_table
from subluminal.transport.registry import MODELS, SCATTERINGS

_TIME = Scalar("yr", "10 yr")
_HALO_TIME = Scalar("yr", "10 kyr", least=1e-6, most=1e11)
_HALO_LENGTH = Scalar("pc", "10 pc", least=1e-9, most=1e9)
# Electrons must be ultra-relativistic.
_ELECTRON_ENERGY = Scalar("GeV", "100 TeV", least=0.01, most=1e12)
_PHOTON_ENERGY = Scalar("GeV", "20 TeV", least=1e-9, most=1e10)
_PROPER_MOTION = Scalar("mas/yr", "100 mas/yr", least=-1e6, most=1e6)
_DIFFUSION = Scalar("cm2/s", "2e27 cm2/s", 1e15, 1e40)
_ANGLE = Scalar("deg", "2.6 deg", least=1e-6, most=180)

_PROPAGATOR_RADII = {"start": "0 pc", "stop": "62 pc", "points": 6201, "spacing": "linear"}
_HALO_RADII = {"start": "0.01 pc", "stop": "300 pc", "points": 120, "spacing": "log"}
_ANGLES = {"start": "0.05 deg", "stop": "10 deg", "points": 60, "spacing": "log"}
_EARTH_ENERGIES = {"start": "10 GeV", "stop": "100 TeV", "points": 41, "spacing": "log"}
_PHOTON_FIELDS = [
    {"temperature": "2.7 K", "energy_density": "0.26 eV/cm3"},
    {"temperature": "20 K", "energy_density": "0.3 eV/cm3"},
    {"temperature": "5000 K", "energy_density": "0.3 eV/cm3"},
]


def _each_once(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names or len(set(names)) < len(names):
        raise ValueError("needs at least one name, and each only once")
    return names


_AS_LIST = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
_EACH_ONCE = AfterValidator(_each_once)


def _emits_or_absorbs(settings: Settings, key: str) -> bool:
    needs = [*needs_of(settings["gamma.processes"]), *["photon_fields"] * settings["gamma.absorption"]]
    return key.removeprefix("medium.") in needs


def _is_solved(settings: Settings, key: str) -> bool:
    """Outside 3D there is no solver to choose."""
    return settings["propagator.dimension"] == 3 and (
        key == "propagator.solver" or settings["propagator.solver"] == "stehfest"
    )


def _rate_counts(settings: Settings, key: str) -> bool:
    others = settings["injection.efficiency"], settings["injection.total_energy"]
    return others == (None, None) and not is_table(settings["injection.spectrum"])


COOLS = Feeds(Stage.PARTICLES, lambda settings, key: lies_under(key, LOSS_LAWS[settings["losses.model"]].keys))
SHINES = Feeds(Stage.EMISSION, _emits_or_absorbs)
_SOLVES = Feeds(Stage.PROPAGATOR, _is_solved)
_SPINS_DOWN = Feeds(Stage.PARTICLES, lambda settings, _: settings["injection.history"] == "spin_down")
_OF_FORMULA = Feeds(Stage.PARTICLES, lambda settings, _: settings["injection.spectrum"] is None)
_SHAPES_CUTOFF = Feeds(
    Stage.PARTICLES, lambda settings, _: settings["injection.cutoff"] and not settings["injection.spectrum"]
)
_AMPLITUDE = Feeds(Stage.PARTICLES, amplitude=True)
_WITH_EFFICIENCY = replace(_AMPLITUDE, when=lambda settings, _: settings["injection.efficiency"] is not None)
_AS_IT_STANDS = replace(_AMPLITUDE, when=_rate_counts)
_ORIENTS = Feeds(Stage.PLACE, lambda settings, _: settings["diffusion.perpendicular_ratio"] is not None)
_GYRATES = replace(_ORIENTS, stages=Stage.PARTICLES & ~Stage.HALO_SIMULATION)  # only a warning depends on it
# Only as a dimension, where it has no single name: a pulsar counts by its numbers.
_IN_SURVEY = Feeds(Stage.PARTICLES, lambda settings, key: not isinstance(settings[key], str | None))
_RATE = "1.7e32 1/(GeV s)"
_INDEX = Scalar(example="2.2", least=0, most=6)
_SWITCH = replace(_HALO_TIME, optional=True, axis_unit="kyr")


class Stehfest(Section):
    """The settings of the paper's recipe."""

    digits: Annotated[int, Count(10, 200)] = 25
    """The decimal digits of the arithmetic in the inverse Laplace transform."""
    hankel_nodes: Annotated[int, Count(10, 100_000)] = 3200
    """The number of nodes in the Hankel transform."""
    hankel_step: Annotated[float, Scalar(example="0.001", least=1e-6, most=1, sweepable=False)] = 0.001
    """The step size of the Hankel transform's quadrature."""
    wavenumbers: Annotated[int, Count(20, 100_000)] = 500
    """The number of wavenumbers at which the Laplace transform is inverted, for each time."""


class Propagator(Section):
    """Particles released at one point."""

    scattering_time: Annotated[float, _TIME] = default("10 yr")
    """The mean time between two scatterings."""
    speed: Annotated[float, Scalar("m/s", "299792458 m/s")] = default("299792458 m/s")
    """The particles' speed."""
    scattering: Annotated[str, Choice(SCATTERINGS)] = "isotropic"
    """The scattering law, also of the Monte Carlo: `isotropic` or `small_angle`. The second exists only in 3D."""
    dimension: Annotated[int, Count(1, 4)] = 3
    """The dimension of space. All but 3 have closed forms, and need no solver."""
    solver: Annotated[str, Choice(("fourier_laplace", "saddle", "stehfest")), Feeds(Stage.TABLE), _SOLVES] = (
        "fourier_laplace"
    )
    """The numerical method, which also fills the look-up table for halos: `fourier_laplace`, `saddle` or `stehfest`.
    See docs/physics.md."""
    times: Annotated[GridValue, Grid(_TIME, most=1000)] = default(
        ["5 yr", "10 yr", "20 yr", "50 yr", "100 yr", "200 yr"]
    )
    """The times since the release, also for the Monte Carlo."""
    radii: Annotated[GridValue, Grid(Scalar("pc", "10 pc", least=0), _PROPAGATOR_RADII), Feeds(Stage.PROPAGATOR)] = (
        default(_PROPAGATOR_RADII)
    )
    """The distances from the point of release."""
    stehfest: Annotated[Stehfest, _SOLVES] = default({})
    """The settings of the solver `stehfest`, which is the paper's recipe."""


class MonteCarlo(Section):
    """The simulation of the propagator."""

    particles: Annotated[int, Count(1, MAX_PARTICLES)] = 200_000
    """The number of simulated particles."""
    seed: Annotated[int, Count(0, MAX_SEED)] = 1
    """The seed of the random numbers. It fixes the result for any number of workers."""
    bins: Annotated[int, Count(10, MAX_BINS)] = DEFAULT_BINS
    """The number of radial bins at each time."""


class Pulsar(Section):
    """The source. The defaults are Geminga's."""

    name: Annotated[PulsarName, _IN_SURVEY] = None
    """A pulsar to look up in `catalogue.file`, such as `J0633+1746`, `PSR B0656+14` or `Geminga`. Its age, distance,
    spin-down power and time, position and proper motion then take the place of the defaults."""
    age: Annotated[float, replace(_HALO_TIME, axis_unit="kyr")] = default("342 kyr")
    """The time since the source's birth, as we see it today."""
    spin_down_time: Annotated[float, replace(_HALO_TIME, axis_unit="kyr", most=1e30), _SPINS_DOWN] = default("10 kyr")
    """The initial spin-down time. The power falls as (1 + t/spin_down_time)^-(n+1)/(n-1), for the braking index n."""
    braking_index: Annotated[float, Scalar(example="3", least=1.1), _SPINS_DOWN] = 3
    """The braking index, which is 3 for a magnetic dipole."""
    distance: Annotated[float, replace(_HALO_LENGTH, least=1e-3), Feeds(Stage.PLACE)] = default("250 pc")
    """The distance from Earth."""
    spin_down_power: Annotated[float, Scalar("erg/s", "3.2e34 erg/s"), _WITH_EFFICIENCY] = default("3.2e34 erg/s")
    """Today's spin-down power. It matters only with `injection.efficiency`."""
    right_ascension: Annotated[
        float, Position("deg", "98.476 deg", 0, 360, sweepable=False, hours=True), Feeds(Stage.TEMPLATE)
    ] = default("98.476 deg")
    """The right ascension in ICRS, as an angle or as in `06h33m54s`. It places the FITS cube and the gammapy models."""
    declination: Annotated[float, Position("deg", "17.77 deg", -90, 90, sweepable=False), Feeds(Stage.TEMPLATE)] = (
        default("17.77 deg")
    )
    """The declination in ICRS, as an angle or as in `+17d46m13s`."""
    proper_motion_ra: Annotated[float, _PROPER_MOTION, Feeds(Stage.PLACE)] = default("0 mas/yr")
    """The proper motion toward the east. It includes the factor cos(declination), as in catalogues. See
    docs/surroundings.md."""
    proper_motion_dec: Annotated[float, _PROPER_MOTION, Feeds(Stage.PLACE)] = default("0 mas/yr")
    """The proper motion toward the north."""


class Injection(Section):
    """What the source injects, and when."""

    FOLLOWING_KEYS = ("cutoff", "max_energy", "break_energy", "index_above")

    particles: Annotated[str, Choice(PARTICLES)] = "electrons"
    """`electrons`, which stands for electrons and positrons together, or `protons`."""
    index: Annotated[float, _INDEX, _OF_FORMULA] = 1.0
    """The index of the power law."""
    cutoff: Annotated[float | None, replace(_ELECTRON_ENERGY, optional=True, axis_unit="TeV"), _OF_FORMULA] = default(
        "133 TeV"
    )
    """The energy of the exponential cutoff, or null for none. The default is the paper's, and holds only for
    electrons with no `max_energy` and no `break_energy`. Other spectra have none by default."""
    cutoff_index: Annotated[float, Scalar(example="2", least=0.2, most=20), _SHAPES_CUTOFF] = 2
    """The sharpness of the cutoff, which is 1 for a plain exponential."""
    rate: Annotated[
        float, Scalar("1/(GeV s)", _RATE), BeforeValidator(lambda rate: _RATE if is_null(rate) else rate), _AS_IT_STANDS
    ] = default(_RATE)
    """The particles per energy and time that are injected today, at 1 GeV."""
    min_energy: Annotated[
        float | None, replace(_ELECTRON_ENERGY, optional=True, least=5e-4, example="1 GeV"), _OF_FORMULA
    ] = None
    """The energy below which nothing is injected, such as `1 GeV`."""
    max_energy: Annotated[float | None, replace(_ELECTRON_ENERGY, optional=True), _OF_FORMULA] = None
    """The energy above which nothing is injected, such as `500 TeV`."""
    break_energy: Annotated[float | None, replace(_ELECTRON_ENERGY, optional=True, example="500 GeV"), _OF_FORMULA] = (
        None
    )
    """The energy above which the power law continues with `index_above`."""
    index_above: Annotated[float | None, replace(_INDEX, optional=True), _OF_FORMULA] = None
    """The index above `break_energy`."""
    spectrum: SpectrumValue = None
    """A file with a table of `energy` and `rate`, or the name of a registered spectrum. It replaces the power law, with
    its cutoff, ends and break."""
    efficiency: Annotated[float | None, Scalar(example="0.39", optional=True), _AMPLITUDE] = None
    """The share of `pulsar.spin_down_power` that is injected. If set, it takes the place of `rate`."""
    total_energy: Annotated[float | None, Scalar("erg", "1e49 erg", optional=True), _AMPLITUDE] = None
    """All the energy that was injected until today, such as `1e49 erg`. If set, it takes the place of `rate`."""
    history: HistoryValue = "spin_down"
    """How the rate changes with time: `spin_down`, `constant`, a file with a table of `time` since birth and `factor`,
    or the name of a registered history."""
    start: Annotated[float | None, replace(_SWITCH, least=0)] = None
    """The time after the birth at which the source turns on."""
    stop: Annotated[float | None, replace(_SWITCH, example="100 kyr")] = None
    """The time after the birth at which the source turns off."""
    radius: Annotated[float | None, replace(_HALO_LENGTH, least=1e-3, most=1e3, optional=True, example="4 pc")] = None
    """The radius of a ball, such as a nebula, within which the particles start evenly and in all directions. By
    default the source is a point. See docs/radial_medium.md."""


class Burst(Section):
    """Injection in one instant."""

    amount: Annotated[float, Scalar("1/GeV", "1e42 1/GeV")] = default("1e42 1/GeV")
    """The number of particles per energy, at 1 GeV."""
    ages: Annotated[GridValue, Grid(_HALO_TIME, most=1000, may_be_empty=True)] = default(
        ["5 yr", "10 yr", "50 yr", "1 kyr"]
    )
    """How long ago the burst was seen. `[]` computes no bursts, which saves time."""


class Diffusion(Section):
    """D(E) = coefficient·(E/reference_energy)^index, which may change with the radius or across a mean field."""

    coefficient: Annotated[float, _DIFFUSION] = default("2e27 cm2/s")
    """The diffusion coefficient at `reference_energy`. With two zones it is the inner one, and with a mean field the
    one along it."""
    reference_energy: Annotated[float, replace(_ELECTRON_ENERGY, least=1e-6)] = default("1 GeV")
    """The energy at which `coefficient` holds. Papers on TeV halos often use 100 TeV."""
    index: Annotated[float, Scalar(example="1/3", least=0, most=2)] = default("1/3")
    """The power of the energy, which is 1/3 for Kolmogorov turbulence."""
    zone_radius: Annotated[float | None, replace(_HALO_LENGTH, least=1e-3, optional=True)] = None
    """For two zones, the radius of the inner one. See docs/radial_medium.md."""
    outer_coefficient: Annotated[float | None, replace(_DIFFUSION, optional=True)] = None
    """The diffusion coefficient outside `zone_radius`, from 1e-3 to 1e6 times the inner one."""
    transition_radius: Annotated[float | None, replace(_HALO_LENGTH, least=1e-3, optional=True, example="50 pc")] = None
    """For a smooth zone, the radius at which D reaches `outer_coefficient`. From `zone_radius` to here, ln D is linear
    in the radius."""
    profile: DiffusionProfile = None
    """A file with a table of `radius` and `factor` on D, in place of a zone. ln `factor` is linear in the radius, and
    constant past the ends."""
    perpendicular_ratio: Annotated[float | None, Scalar(example="0.01", least=1e-6, most=1, optional=True)] = None
    """For a mean magnetic field, the diffusion coefficient across it over that along it. Papers write it as the fourth
    power of the Alfvénic Mach number. See docs/mean_field.md."""
    field_inclination: Annotated[float, Scalar("deg", "10 deg", 0, 90), _ORIENTS] = default("90 deg")
    """The angle between the mean field and the line of sight."""
    field_position_angle: Annotated[float, Scalar("deg", "30 deg", -720, 720, period=360), _ORIENTS] = default("0 deg")
    """The position angle of the mean field's nearer end, east of north."""


class Losses(Section):
    """How the particles cool."""

    FOLLOWING_KEYS = ("model", "b0")

    model: Annotated[str, Choice(LOSS_LAWS)] = "klein_nishina"
    """The loss law. `klein_nishina` computes the electrons' synchrotron and inverse-Compton losses in `medium`.
    `quadratic` is b0 E^2, as in the paper, and is the default if you set `b0`. `hadronic` is that of protons."""
    b0: Annotated[float, Scalar("1/(GeV s)", "2.3e-17 1/(GeV s)", 1e-60, 1e-3), COOLS] = default("2.3e-17 1/(GeV s)")
    """The factor of the quadratic loss law."""
    continuous: Annotated[bool, COOLS] = False
    """Whether to smooth single collisions into a steady loss, as most published work does. The law `quadratic` is
    steady by its nature."""


class PhotonField(Section):
    """A grey body."""

    temperature: Annotated[float, Scalar("K", "2.7 K", 0.1, 1e6)]
    """The temperature of its black-body spectrum."""
    energy_density: Annotated[float, Scalar("eV/cm3", "0.26 eV/cm3", 0, 1e12)]
    """The energy density to which that spectrum is scaled."""


class Medium(Section):
    """The fields that electrons radiate in, and the gas that protons hit."""

    magnetic_field: Annotated[float, Scalar("uG", "3 uG", 0, 1e7), COOLS, SHINES, _GYRATES] = default("3 uG")
    """The strength of the magnetic field."""
    photon_fields: Annotated[tuple[PhotonField, ...], Field(max_length=100)] = default(_PHOTON_FIELDS)
    """The light that electrons scatter. Each field is a black body of some `temperature`, scaled to an
    `energy_density`. Both can be swept or fitted, as in `medium.photon_fields.1.temperature`, counting from 0. The
    defaults are the CMB, infrared light and starlight."""
    gas_density: Annotated[float, Scalar("1/cm3", "1 /cm3", 1e-6, 1e8)] = default("1 /cm3")
    """The number density of hydrogen nuclei, for protons."""
    gas_profile: GasProfile = None
    """A file with a table of `radius` and `factor` on `gas_density`, as for a cavity in a shell. The factor is linear
    in the radius, may be 0, and is constant past the ends. See docs/radial_medium.md."""
    helium_per_hydrogen: Annotated[float, Scalar(example="0.1", least=0, most=10)] = 0.1
    """The number of helium nuclei for each hydrogen nucleus."""

    @field_validator("photon_fields", mode="before")
    @classmethod
    def _numbered_changes(cls, fields: Any) -> Any:
        """A key such as medium.photon_fields.1.temperature changes one of the default fields."""
        return changed_items(_PHOTON_FIELDS, fields) if is_numbered(fields) else fields


_WITH_A_METHOD = Stage.HALO | Stage.GAMMA | Stage.TEMPLATE | Stage.SKY | Stage.PREDICTION
_METHOD = Feeds(_WITH_A_METHOD)
_WHILE_SIMULATING = Feeds(_WITH_A_METHOD, lambda settings, key: settings["halo.simulate"] != "never")


class Halo(Section):
    """Which profiles of the particles to compute."""

    models: Annotated[
        tuple[Annotated[str, Choice(MODELS)], ...],
        _AS_LIST,
        _EACH_ONCE,
        Feeds(Stage.HALO | Stage.GAMMA | Stage.PREDICTION),
    ] = tuple(name for name, model in MODELS.items() if model.in_the_paper)
    """The transport models, also for photons and fits. `small_angle` is the one that the default leaves out. See
    docs/model.md."""
    energies: Annotated[GridValue, Grid(_ELECTRON_ENERGY, most=10_000)] = default(["10 TeV", "100 TeV"])
    """The particles' energies in halo.nc."""
    radii: Annotated[GridValue, Grid(_HALO_LENGTH, _HALO_RADII)] = default(_HALO_RADII)
    """Their distances from the source in halo.nc."""
    simulate: Annotated[str, Choice(MODES), _METHOD] = "auto"
    """When `random_flight` and `small_angle` come from the simulation: with `auto` wherever the convolution may be off
    by more than 1%, or `always`, or `never`, which warns there instead. See docs/halo_simulation.md."""
    seed: Annotated[int, Count(0, MAX_SEED), _WHILE_SIMULATING] = 1
    """The seed of that simulation. It fixes the result for any number of workers."""
    max_steps: Annotated[int, Count(FEWEST_STEPS, MAX_STEPS), _WHILE_SIMULATING] = DEFAULT_STEPS
    """The bound on one such simulation, which otherwise runs until its errors are below 1%. A step is a flight, a
    collision or a sample, and 1e9 of them take about a minute on one core."""


class Template(Section):
    """The FITS cube."""

    model: Annotated[str | None, Choice(MODELS, optional=True)] = None
    """The transport model. By default it is an exact one if `halo.models` has one, and otherwise the first there."""
    radius: Annotated[float | None, replace(_ANGLE, most=80, optional=True, sweepable=False)] = None
    """The half-width of the image. By default it is the largest of `gamma.angles` and `gamma.apertures`, up to 60
    deg."""
    pixel_size: Annotated[float | None, replace(_ANGLE, least=1e-4, most=5, optional=True, sweepable=False)] = None
    """The width of a pixel. By default it is 1/200 of the radius."""
    energies: Annotated[GridValue, Grid(_PHOTON_ENERGY, most=500, may_be_empty=True)] = ()
    """The photon energies of the planes. By default they are `gamma.energies`."""


class Survey(Section):
    """Where a survey's table and figures compare its pulsars."""

    photon_energy: Annotated[float | None, replace(_PHOTON_ENERGY, optional=True, sweepable=False)] = None
    """The photon energy. By default it is the middle one of `gamma.energies`."""
    positron_energy: Annotated[float, replace(_ELECTRON_ENERGY, example="500 GeV", sweepable=False)] = default(
        "500 GeV"
    )
    """The energy of the positrons at Earth."""


class Gamma(Section):
    """What a telescope sees."""

    FOLLOWING_KEYS = ("processes",)

    emission: Annotated[str, Choice(("beamed", "isotropic"))] = "beamed"
    """`beamed` photons follow their particle's direction, and `isotropic` ones do not. Only `random_flight` and
    `small_angle` can be beamed."""
    processes: Annotated[tuple[Annotated[str, Choice(PROCESSES)], ...], _AS_LIST, _EACH_ONCE] = DEFAULT_PROCESSES
    """The emission processes, whose photons are summed: `inverse_compton` and `synchrotron` for electrons, and
    `pion_decay` for protons. By default they are all of the particles' own that have a field in `medium`."""
    absorption: bool = True
    """Whether gamma rays are absorbed on their way, by making pairs on `medium.photon_fields`."""
    neutrinos: Annotated[bool, Feeds(Stage.GAMMA | Stage.SIMULATION)] = False
    """Whether to add the protons' neutrinos of all flavours, at the same energies."""
    energies: Annotated[GridValue, Grid(_PHOTON_ENERGY, most=500), Feeds(Stage.GAMMA | Stage.SIMULATION)] = default(
        ["5 TeV", "20 TeV", "50 TeV"]
    )
    """The photon energies."""
    angles: Annotated[GridValue, Grid(_ANGLE, _ANGLES, most=10_000), Feeds(Stage.GAMMA)] = default(_ANGLES)
    """The angles from the pulsar at which to give the surface brightness."""
    apertures: Annotated[GridValue, Grid(_ANGLE, most=1000), Feeds(Stage.GAMMA | Stage.SIMULATION)] = default(
        ["2.6 deg", "11 deg"]
    )
    """The radii of the circles around the pulsar in which to give the flux."""
    electron_energies: Annotated[GridValue, Grid(_ELECTRON_ENERGY, _EARTH_ENERGIES, 10_000), Feeds(Stage.GAMMA)] = (
        default(_EARTH_ENERGIES)
    )
    """The energies at which to give the flux of particles at Earth."""
    resolution: Annotated[
        float, Scalar(example="2", least=1, most=4, sweepable=False), Feeds(Stage.EMISSION & ~Stage.HALO_SIMULATION)
    ] = 1
    """A factor on the density of every internal grid. Raise it if a result warns that finer grids change it."""
    template: Annotated[Template, Feeds(Stage.NONE)] = default({})  # the cube gets `template_geometry` in its place
    """The FITS cube, which has an image at each photon energy."""
