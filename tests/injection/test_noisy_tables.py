"""Tables with noise, of which the sky's grids cannot follow every row."""

import numpy as np
import pytest

from subluminal.config.loading import load_layers
from subluminal.halo import kernel
from subluminal.injection.tabulated import TabulatedHistory, TabulatedSpectrum
from subluminal.numerics.polyline import Polyline
from subluminal.numerics.quadrature import composite_gauss
from tests.helpers import assert_close, quiet_gamma, quiet_halo
from tests.injection.far_source import direct_photons
from tests.injection.tables import history_table, noise, noisy_history, noisy_spectrum, spectrum_table
from tests.injection.test_far_source import FAR

ROW = np.arange(1500)
ENERGIES = np.geomspace(1, 1e6, ROW.size)
TIMES = np.linspace(0, 3.6e5, ROW.size)
WITH_LINE_AND_GAP = 1e34 * ENERGIES**-2 * noise(ROW.size) * np.where(ROW == 1100, 300, np.abs(ROW - 1250) > 30)
WITH_FLARE_AND_PAUSE = noise(ROW.size) * np.where(ROW == 1100, 300, np.abs(ROW - 1250) > 30)
CASES = {
    "a spectrum": {"injection.spectrum": noisy_spectrum(1500), "gamma.energies": ["1 TeV", "100 TeV"]},
    "a line and a gap": {"injection.spectrum": spectrum_table(ENERGIES, WITH_LINE_AND_GAP)},
    "protons": {"injection": {"particles": "protons", "spectrum": noisy_spectrum(1500)}},
    "a history": {"injection.history": noisy_history(1500)},
    "a flare and a pause": {"injection.history": history_table(TIMES, WITH_FLARE_AND_PAUSE)},
    "a brief source": {"injection": {"history": noisy_history(1500), "start": "100 kyr", "stop": "103 kyr"}},
}


def moments(density, kinks, unit):
    x, weights = map(np.ravel, composite_gauss(np.unique(kinks), 8))
    return [weights @ density(x), weights @ (density(x) * x / unit)]


def test_a_coarse_spectrum_keeps_its_particles_and_their_mean_log_energy():
    def of(spectrum):
        kinks = np.log(np.append(spectrum.breakpoints(0.0), ENERGIES))
        return moments(lambda x: np.exp(x) * spectrum.shape(np.exp(x)), kinks, 1)

    spectrum = TabulatedSpectrum(ENERGIES, WITH_LINE_AND_GAP * ENERGIES)
    assert spectrum.coarse_grained(0.1).breakpoints(0.0).size < ROW.size / 5
    assert_close(of(spectrum.coarse_grained(0.1)), of(spectrum), 1e-6)


@pytest.mark.parametrize("level", [0.1, 2])
def test_a_coarse_history_keeps_its_particles_their_mean_time_and_todays_rate(level):
    history = TabulatedHistory(3.42e5, Polyline(TIMES, WITH_FLARE_AND_PAUSE * noise(ROW.size, level)))
    coarse = history.coarse_grained(0.1)
    assert coarse.rows.x.size < ROW.size
    assert coarse.rows.y.min() >= 0
    assert_close(moments(coarse.factor, coarse.rows.x, 1e5), moments(history.factor, TIMES, 1e5), 1e-10)
    assert_close(coarse.luminosity(history.age), history.luminosity(history.age), 1e-12)


def test_a_smooth_table_is_left_as_it_is():
    spectrum = TabulatedSpectrum(ENERGIES, np.exp(-ENERGIES / 1e4))
    history = TabulatedHistory(3.42e5, Polyline(TIMES, (1e4 + TIMES) ** -2))
    assert spectrum.coarse_grained(0.1) is spectrum
    assert history.coarse_grained(0.1) is history


@pytest.mark.parametrize("case", [pytest.param(case, marks=[pytest.mark.long] * ("flare" in case)) for case in CASES])
def test_photons_are_those_of_a_direct_sum_over_all_rows(case):
    config = load_layers([FAR, CASES[case]])
    assert_close(quiet_gamma(config).flux[0], direct_photons(config)[1], 0.003)


def test_particles_at_earth_keep_the_noise():
    """Protons hardly cool, so a row that is twice as high doubles them at its own energy."""
    rates = 1e34 * ENERGIES**-2 * noise(ROW.size)
    near = {"pulsar.distance": "1 pc", "gamma.electron_energies": [f"{ENERGIES[750]} GeV"]}
    near["medium.gas_density"] = "1e-6 /cm3"

    def at_earth(rates):
        source = {"injection": {"particles": "protons", "spectrum": spectrum_table(ENERGIES, rates)}}
        return quiet_gamma(load_layers([FAR, near, source])).electron_flux.item()

    assert_close(at_earth(rates * (1 + (ROW == 750))), 2 * at_earth(rates), 1e-4)


@pytest.mark.parametrize(("key", "table"), [("spectrum", noisy_spectrum), ("history", noisy_history)])
def test_the_work_grows_no_faster_than_the_rows(key, table, monkeypatch):
    """The work is the number of intervals with which all time integrals start."""
    integrate, intervals = kernel.integrate, []

    def counted(*arguments):
        switches, _, panels, *_, cooling_times, _, radii = arguments[6:15]
        intervals.append(radii.size * (len(panels) + cooling_times.size * switches.size))
        integrate(*arguments)

    def work(rows):
        intervals.clear()
        config = load_layers([FAR, {f"injection.{key}": table(rows)}])
        quiet_halo(config)
        quiet_gamma(config)
        return sum(intervals)

    monkeypatch.setattr(kernel, "integrate", counted)
    assert work(10_000) < 10 * work(1000)
