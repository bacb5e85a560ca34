"""The source's keys and tables: what is read, and what is refused."""

import re
from unittest.mock import patch

import numpy as np
import pytest
import yaml
from astropy import units as u
from astropy.table import QTable, Table
from hypothesis import given, settings
from hypothesis import strategies as st

import subluminal
from subluminal import ConfigError, load_config
from subluminal.config.loading import load_layers
from subluminal.config.notices import notices
from subluminal.config.slices import halo_slice
from subluminal.injection.registry import NAMED_HISTORIES, NAMED_SPECTRA
from subluminal.settings import table_columns
from tests.helpers import ROOT, assert_close, geminga, halo_of, quiet_halo
from tests.injection.tables import default_spectrum, history_table, spectrum_table

SPECTRUM = "energy [GeV],rate [1/(GeV s)]\n"
HISTORY = "time [kyr],factor\n"
PROTONS = {"injection.particles": "protons"}
STEEP_PROTONS = PROTONS | {"injection.index": 2.2}
POSITRONS = {"file": "t.csv", "particles": "positrons"}


@pytest.mark.parametrize(
    ("key", "content", "message"),
    [
        ("spectrum", SPECTRUM + "1,5\n100,2\n10,3\n100,1\n", r"t.csv, line 5, column 'energy': repeats .* not sorted"),
        ("spectrum", SPECTRUM + "1,5\n10,3\n10,2\n10,1\n", r"line 5, column 'energy': .* only two rows"),
        ("spectrum", SPECTRUM + "1,5\n10,-3\n", r"t.csv, line 3, column 'rate': must not be negative"),
        ("spectrum", SPECTRUM + "0,5\n10,3\n", r"line 2, column 'energy': must be from"),
        ("spectrum", SPECTRUM + "1,5\n10,\n", r"line 3, column 'rate': is empty"),
        ("spectrum", SPECTRUM + "1,5\n10,0\n", r"t.csv: injects nothing"),
        ("spectrum", "energy,rate\n1,5\n10,3\n", r"t.csv, column 'energy': has no unit"),
        ("spectrum", "energy [GeV],rate [erg/s]\n1,5\n10,3\n", r"column 'rate': the unit 'erg/s' is not one like"),
        ("spectrum", "energy [GeV],q [1/(GeV s)]\n1,5\n10,3\n", r"has no column rate; the file has 'energy', 'q'"),
        ("history", HISTORY + "0,1\n300,1\n", r"the table ends at 300000 yr, before pulsar.age, 342000 yr"),
        ("history", HISTORY + "0,1\n400,-1\n", r"line 3, column 'factor': must not be negative"),
        ("history", HISTORY + "350,1\n400,1\n", r"nothing is injected before pulsar.age"),
        ("history", "time,factor\n0,1\n400,1\n", r"column 'time': has no unit"),
        ("history", "time [kyr],factor [erg/s]\n0,1\n400,1\n", r"column 'factor': .* pure number"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, key, content, message):
    (tmp_path / "t.csv").write_text(content)
    with pytest.raises(ConfigError, match=rf"^injection\.{key}: .*{message}"):
        load_config({f"injection.{key}": tmp_path / "t.csv"})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"injection": {"start": "5 kyr", "stop": "2 kyr"}}, "injection.stop: 2000 yr is not after injection.start"),
        ({"injection.stop": "2 kyr", "sweep": {"injection.start": ["1 kyr", "3 kyr"]}}, "injection.stop"),
        ({"injection.start": "400 kyr"}, "injection.start: 400000 yr is not before pulsar.age"),
        (
            {"injection": {"total_energy": "1e49 erg", "efficiency": 0.1}},
            "injection.total_energy: it and injection.eff",
        ),
        ({"injection": {"total_energy": "1e49 erg", "rate": "1e30 1/(GeV s)"}}, "injection.total_energy: it and inj"),
        ({"injection": {"spectrum": default_spectrum(5), "rate": "1e30 1/(GeV s)"}}, "injection.rate: the table"),
        ({"injection": {"total_energy": "1e49 erg", "index": 2.2}}, "injection.min_energy: needed with a total_energy"),
        ({"injection.break_energy": "1 TeV"}, "injection.index_above: a broken power law needs it"),
        ({"injection.history": "constnat"}, "injection.history: expected 'constant' or the file of a table"),
        (
            {"injection.history": history_table([0, 4e5], [1, 1]), "sweep": {"pulsar.age": ["1 Myr"]}},
            "injection.history",
        ),
        (PROTONS | {"injection": {"cutoff": None, "index": 1.5}}, "injection.index: below 1.7 it needs a cutoff"),
        (
            STEEP_PROTONS | {"losses.model": "klein_nishina"},
            "losses.model: klein_nishina losses are those of electrons",
        ),
        ({"losses.model": "hadronic"}, "losses.model: hadronic losses are those of protons"),
        (STEEP_PROTONS | {"gamma.processes": "synchrotron"}, "gamma.processes: synchrotron needs electrons"),
        ({"gamma.processes": "pion_decay"}, "gamma.processes: pion_decay needs protons"),
        ({"gamma.neutrinos": True}, "gamma.neutrinos: electrons make no neutrinos"),
        ({"observations.a": POSITRONS | {"particles": "neutrinos"}}, "observations.a.particles: electrons make no"),
        (STEEP_PROTONS | {"observations.a": POSITRONS}, "observations.a.particles: the source sends no positrons"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(keys, message):
    with pytest.raises(ConfigError, match=f"^{re.escape(message)}"):
        load_config(keys)


@pytest.mark.parametrize(
    "sweep",
    [
        {"injection.stop": ["1 kyr", "2 kyr"]},
        {"injection": {"stop": ["1 kyr", "2 kyr"]}},
        {"injection.stop": {"start": "1 kyr", "stop": "2 kyr", "points": 2, "spacing": "linear"}},
        {"injection": {"stop.start": "1 kyr", "stop.stop": "2 kyr", "stop.points": 2, "stop.spacing": "log"}},
    ],
)
def test_a_swept_stop_is_not_taken_for_the_end_of_a_range(sweep):
    assert halo_slice(load_config({"sweep": sweep}).changed({})).swept == {"injection.stop": [1000, 2000]}


def test_the_defaults_follow_the_particles_also_through_layers():
    for config in (
        load_config(STEEP_PROTONS).with_gamma(),
        load_config({"gamma": {}}).changed(STEEP_PROTONS),
        load_layers([ROOT / "config" / "config.yaml", {"gamma": {}}, PROTONS]),
    ):
        assert (config.losses.model, config.gamma.processes) == ("hadronic", ("pion_decay",))
        electrons = config.changed({"injection.particles": "electrons"})
        assert electrons.gamma == load_config({"gamma": {}}).gamma
    with pytest.raises(ConfigError, match="klein_nishina losses"):
        geminga().changed({"losses.model": "klein_nishina"}).changed(PROTONS)


def test_a_table_is_read_in_any_format_and_order_beside_its_config(tmp_path, monkeypatch):
    energies, rates = [1e-3, 0.1, 30] * u.TeV, [1e35, 1e31, 1e25] / (u.TeV * u.s)
    Table({"E": energies[::-1], "Q": rates[::-1]}).write(tmp_path / "q.fits")
    (tmp_path / "q.txt").write_text("0.1 1e31\n30 1e25\n0.001 1e35\n0.1 1e31\n")
    bare = {"file": "q.txt", "columns": {"energy": 1, "rate": 2}, "units": {"energy": "TeV", "rate": "1/(TeV s)"}}
    monkeypatch.chdir("/")
    for spectrum in ({"file": "q.fits", "columns": {"rate": "Q"}}, bare):
        (tmp_path / "c.yaml").write_text(yaml.safe_dump({"injection": {"spectrum": spectrum}}))
        assert_close(
            table_columns(load_config(tmp_path / "c.yaml").injection.spectrum),
            [[1, 100, 3e4], [1e32, 1e28, 1e22]],
            1e-12,
        )


def test_an_astropy_table_stands_for_a_file():
    spectrum = QTable({"energy": [1, 30] * u.TeV, "rate": [1e31, 1e25] / (u.TeV * u.s)})
    history = Table({"time": [0, 400] * u.kyr, "factor": [2, 1]})
    config = load_config({"injection": {"spectrum": spectrum}}).changed({"injection.history": history})
    assert_close(table_columns(config.injection.spectrum), [[1e3, 3e4], [1e28, 1e22]], 1e-12)
    assert_close(table_columns(config.injection.history), [[0, 4e5], [2, 1]], 1e-12)
    with pytest.raises(ConfigError, match=r"injection\.history: .*column 'time': has no unit"):
        load_config({"injection.history": Table({"time": [0, 400], "factor": [2, 1]})})


def test_a_result_depends_on_a_tables_content_and_its_config_stands_alone(tmp_path):
    def slice_with(name, content):
        (tmp_path / name).write_text(HISTORY + content)
        return halo_slice(load_config({"injection.history": tmp_path / name}))

    first = slice_with("a.csv", "0,2\n400,1\n")
    assert first.fixed == slice_with("b.csv", "400,1.0\n0,2\n").fixed != slice_with("a.csv", "0,3\n400,1\n").fixed
    assert halo_slice(load_config(yaml.safe_load(first.as_yaml()))).fixed == first.fixed
    assert "pulsar.spin_down_time" not in first.fixed


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.floats(-3, 9), min_size=2, max_size=8, unique_by=lambda x: round(x, 2)), st.data())
def test_a_table_survives_a_copy_of_its_config(logs, data):
    energies = 10 ** np.sort(logs)
    rates = data.draw(
        st.lists(st.sampled_from([1.234, 1234.0, 5e33, 1e-7, 1.0]), min_size=len(logs), max_size=len(logs))
    )
    config = load_config({"injection.spectrum": spectrum_table(energies, rates)}).changed({"pulsar.age": "1 kyr"})
    assert_close(table_columns(config.injection.spectrum), [energies, rates], 1e-11)


def test_notices_say_what_a_table_replaces_or_leaves_off():
    assert notices(load_config({"injection": {"spectrum": default_spectrum(5), "index": 2}})) == [
        "injection.index: no result of this config depends on it"
    ]
    (late,) = notices(load_config({"injection.history": history_table([2e4, 4e5], [1, 1])}))
    assert "starts at 20000 yr, and the source is taken to be off" in late


def test_a_power_in_place_of_a_factor_gets_a_notice():
    power = {"injection.history": history_table([0, 4e5], [1e38, 3e34])}
    (notice,) = notices(load_config(power))
    assert "its factor reaches 1e+38" in notice
    assert not notices(load_config(power | {"injection.total_energy": "1e49 erg"}))


def test_a_noisy_table_gets_a_notice_where_photons_would_follow_it():
    energies = np.geomspace(1, 1e6, 1000)
    noisy = {"injection.spectrum": spectrum_table(energies, (1 + 0.05 * (-1) ** np.arange(1000)) * 1e32 / energies**2)}
    (notice,) = notices(load_config(noisy | {"gamma": {}}))
    assert "zigzags 997 times" in notice
    assert not notices(load_config(noisy))
    assert not notices(load_config({"injection.spectrum": default_spectrum(1000), "gamma": {}}))


def test_energy_that_goes_to_protons_below_their_rest_energy_gets_a_notice():
    def of(least):
        source = {"index": 2, "cutoff": None, "min_energy": least, "max_energy": "1 PeV", "total_energy": "1e49 erg"}
        return notices(load_config(PROTONS | {"injection": source}))

    (notice,) = of("1 MeV")
    assert notice.startswith(f"injection.total_energy: {np.log(938) / np.log(1e9):.0%} of it goes to protons below")
    assert not of("1 GeV")


def test_a_users_own_spectrum_and_history_go_by_name():
    class Plain(subluminal.Spectrum):
        name, min_energy, max_energy = "plain", 1.0, 1e5

        def log_shape(self, energy):
            return -2 * np.log(energy)

    class Steady(subluminal.History):
        name = "steady"

        def factor(self, t):
            return np.full(np.shape(t), 3.0)

    common = {"injection.total_energy": "1e48 erg", "injection.start": "1 kyr", "halo.radii": ["10 pc"]}
    formula = {"index": 2, "cutoff": None, "min_energy": "1 GeV", "max_energy": "100 TeV", "history": "constant"}
    with patch.dict(NAMED_SPECTRA), patch.dict(NAMED_HISTORIES):
        subluminal.register_spectrum(Plain())
        subluminal.register_history(Steady)
        own = quiet_halo(common | {"injection": {"spectrum": "plain", "history": "steady"}})
        with pytest.raises(ValueError, match="already named 'plain'"):
            subluminal.register_spectrum(type("Other", (Plain,), {})())
        subluminal.register_spectrum(type("Endless", (Plain,), {"name": "endless", "max_energy": np.inf})())
        with pytest.raises(ConfigError, match=r"injection\.spectrum: its power is infinite"):
            halo_of(common | {"injection.spectrum": "endless"})
    assert_close(own.continuous, quiet_halo(common | {"injection": formula}).continuous, 1e-6)


def test_a_spectrum_that_is_changed_in_place_gives_its_new_halo():
    class Sloped(subluminal.Spectrum):
        name, min_energy, max_energy = "sloped", 1.0, 1e7

        def __init__(self, index):
            self.index = index

        def log_shape(self, energy):
            return -self.index * np.log(energy)

    config = {"injection.spectrum": "sloped", "halo.radii": ["10 pc"], "halo.simulate": "never", "burst.ages": []}
    with patch.dict(NAMED_SPECTRA):
        subluminal.register_spectrum(spectrum := Sloped(1.5))
        quiet_halo(config)
        spectrum.index = 2.5
        changed = quiet_halo(config)
        subluminal.register_spectrum(Sloped(2.5))
        assert_close(changed.continuous, quiet_halo(config).continuous, 1e-6)
