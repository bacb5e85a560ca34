"""Particles along a mean field, against anisotropic diffusion written out in astropy's units."""

import numpy as np
import pytest
from astropy import constants, units
from scipy import integrate, optimize

from subluminal.constants import CM
from subluminal.results.figures.halo import draw_profile
from tests.helpers import CONVOLVED, assert_close, density_of, quiet_halo

LIGHT = constants.c.to_value("pc/yr")
AGE, SPIN_DOWN, DISTANCE, RATIO = 342e3, 1e4, 250.0, 0.01
D0, LOSS = (2e28 * units.Unit("cm2/s")).to_value("pc2/yr"), (1e-16 / units.s).to_value("1/yr")
RATE = (1e32 / units.s).to_value("1/yr")
ENERGIES = np.array([100.0, 800.0, 5000.0])
CONFIG = {
    "injection": {"index": 1.5, "cutoff": "50 TeV", "cutoff_index": 1, "rate": "1e32 1/(GeV s)"},
    "diffusion": {"coefficient": "2e28 cm2/s", "index": 0.5, "perpendicular_ratio": RATIO},
    "losses.b0": "1e-16 1/(GeV s)",
    "burst": {"amount": "1e42 1/GeV", "ages": ["100 yr", "10 kyr"]},
    "halo": {"energies": ["1 TeV", "10 TeV"], "radii": ["1 pc", "5 pc", "20 pc"]},
}


def green(energy, time, along, across, ratio=RATIO):
    """Per pc³ and GeV, of a burst with one particle per GeV at 1 GeV, for b = b₀E² and D∥ = D₀√E."""
    initial = energy / (1 - LOSS * energy * time)
    spread = 4 * D0 / LOSS * 2 * (energy**-0.5 - initial**-0.5)  # 4∫D dt
    amount = initial**-1.5 * np.exp(-initial / 5e4) * (initial / energy) ** 2
    return amount * np.exp(-(along**2 + across**2 / ratio) / spread) / ((np.pi * spread) ** 1.5 * ratio)


def continuous(energy, age, place, ratio=RATIO):
    """`place(time)` is along and across the field, from where the source was that long ago."""
    last = min(age, (1 - 1e-9) / (LOSS * energy))
    times = last * np.unique([*np.geomspace(1e-9, 0.01, 4000), *np.linspace(0.01, 1, 40_000)])
    power = ((SPIN_DOWN + AGE) / (SPIN_DOWN + age - times)) ** 2
    return RATE * integrate.simpson(power * green(energy, times, *place(times), ratio), x=times)


@pytest.fixture(scope="module")
def halo():
    return quiet_halo(CONFIG)


def test_the_gaussian_is_anisotropic_diffusion(halo):
    found, radii = halo.sel(model="gaussian"), halo.radius.values
    where = halo.energy.values[:, None, None], halo.burst_age.values[:, None]
    assert_close(found.burst, 1e42 * CM**3 * green(*where, radii, 0), 1e-8)
    assert_close(found.burst_across, 1e42 * CM**3 * green(*where, 0, radii), 1e-8)
    for name, axis in (("continuous", np.array([1, 0])), ("continuous_across", np.array([0, 1]))):
        exact = [[continuous(e, AGE, lambda _, at=r * axis: at) for r in radii] for e in halo.energy.values]
        assert_close(found[name], CM**3 * np.array(exact), 1e-5)


def test_a_ratio_of_one_is_the_round_halo(halo):
    one, plain = (
        quiet_halo(CONFIG | {"diffusion": CONFIG["diffusion"] | {"perpendicular_ratio": ratio}}) for ratio in (1, None)
    )
    assert not [name for name in plain if "across" in name]
    for name in one:
        np.testing.assert_array_equal(one[name], plain[name.replace("_across", "")])
    np.testing.assert_array_equal(halo.burst_front, plain.burst_front)
    assert_close(halo.continuous_ballistic, plain.continuous_ballistic / RATIO, 1e-12)


def test_both_directions_have_their_diagnostics_and_are_drawn(halo):
    fast = CONVOLVED | {
        "diffusion": {"perpendicular_ratio": RATIO, "coefficient": "1e29 cm2/s", "index": 1},
        "losses.b0": "1e-15 1/(GeV s)",
    }
    warnings = quiet_halo(fast | {"halo.models": "random_flight", "burst.ages": ["200 yr"]}).attrs["warnings"]
    assert all(f"random_flight's {name} off" in warnings for name in ("burst", "burst_across"))
    drawn = [line.get_ydata() for line in draw_profile(halo).axes[0].lines]
    assert any(np.array_equal(line, halo.continuous_across[0, 0]) for line in drawn)


def seen(inclination, angle, motion, ratio, model="gaussian", coefficient="2e28 cm2/s"):
    """The density, and Earth's place from where the pulsar was `time` before now, in east, north and away."""
    field = {"field_inclination": f"{inclination} deg", "field_position_angle": f"{angle} deg"}
    diffusion = CONFIG["diffusion"] | field | {"perpendicular_ratio": ratio, "coefficient": coefficient}
    pulsar = {"proper_motion_ra": f"{motion[0]} mas/yr", "proper_motion_dec": f"{motion[1]} mas/yr"}
    tilt, turn = np.radians([inclination, angle])
    direction = np.array([np.sin(tilt) * np.sin(turn), np.sin(tilt) * np.cos(turn), -np.cos(tilt)])
    velocity = DISTANCE * units.mas.to("rad") * np.array([*motion, 0])

    def place(time):
        pulsar = np.array([0, 0, DISTANCE]) - np.multiply.outer(time - DISTANCE / LIGHT, velocity)
        return pulsar @ direction, np.linalg.norm(np.cross(pulsar, direction), axis=-1)

    return density_of(CONFIG | {"diffusion": diffusion, "pulsar": pulsar}, model), place


# A pulsar that moves toward the field's nearer end has crossed Earth's field line, here some 120 kyr ago.
AT_EARTH = [
    *((inclination, 70, motion, 0.05) for inclination in (0, 30, 90) for motion in ((0, 0), (138, 97))),
    (30, 90, (1000, 0), 1e-2),
    (30, 270, (1000, 0), 0.05),
    (30, 90, (1000, 0), 1e-4),
    (10, 0, (0, 300), 1e-6),
]


@pytest.mark.parametrize(("inclination", "angle", "motion", "ratio"), AT_EARTH)
def test_the_flux_at_earth_is_the_direct_integral(inclination, angle, motion, ratio):
    density, place = seen(inclination, angle, motion, ratio)
    exact = np.array([continuous(energy, AGE + DISTANCE / LIGHT, place, ratio) for energy in ENERGIES])
    exact *= LIGHT / (4 * np.pi)
    np.testing.assert_allclose(density.at_earth(ENERGIES, DISTANCE)[0], exact, rtol=1e-4, atol=1e-12 * exact.max())

    ages = np.array([2e4, 6e4])
    times = ages + DISTANCE / LIGHT
    bursts = 1e42 * LIGHT / (4 * np.pi) * green(ENERGIES[:, None], times, *place(times), ratio)
    np.testing.assert_allclose(density.bursts_at_earth(ENERGIES, ages, DISTANCE), bursts, rtol=1e-6, atol=1e-200)


@pytest.mark.parametrize(("inclination", "motion", "ratio"), [(0.1, 200, 1e-5), (0.1, -200, 1e-5), (0.3, 900, 1e-6)])
def test_the_front_meets_earth_where_the_pulsar_then_was(inclination, motion, ratio):
    """With so few scatterings much of the flux is on the front, and r′ changes about as fast as light."""
    density, place = seen(inclination, 0, (0, motion), ratio, "random_flight", "1e30 cm2/s")
    energy, halo, age = 800.0, density.halo, AGE + DISTANCE / LIGHT

    def radius(time):
        along, across = place(time)
        return np.hypot(along, across / np.sqrt(ratio))

    def lead(time):
        return LIGHT * time - radius(time)

    def source(time):
        path = halo.path(energy, time)
        return RATE * ((SPIN_DOWN + AGE) / (SPIN_DOWN + age - time)) ** 2 * path.weight, path.rate

    times = np.geomspace(100, age, 400_000)
    amount, rate = source(times)
    exact = np.trapezoid(amount * density.round.propagator(radius(times), times, rate), times)
    for before in np.flatnonzero(np.diff(np.sign(lead(times)))):
        amount, rate = source(time := optimize.brentq(lead, *times[before : before + 2]))
        slope = abs(lead(time + 0.01) - lead(time - 0.01)) / 0.02
        exact += amount * np.exp(-rate * time) / (4 * np.pi * radius(time) ** 2 * slope)
    assert_close(density.at_earth(np.array([energy]), DISTANCE)[0], exact / ratio * LIGHT / (4 * np.pi), 2e-4)


@pytest.mark.parametrize("model", ["random_flight", "small_angle", "juttner", "recchia"])
@pytest.mark.parametrize("coefficient", ["2e28 cm2/s", "1e30 cm2/s"])
def test_a_slow_pulsar_gives_the_flux_of_one_at_rest(model, coefficient):
    config = CONFIG | {"diffusion": CONFIG["diffusion"] | {"coefficient": coefficient, "field_inclination": "5 deg"}}
    still, slow = (
        density_of(config | {"pulsar.proper_motion_ra": f"{motion} mas/yr"}, model).at_earth(ENERGIES, DISTANCE)[0]
        for motion in (0, 1e-6)
    )
    assert_close(slow, still, 1e-4)
