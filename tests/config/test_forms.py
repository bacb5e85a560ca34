"""Configs as people write them give the clean result, or one short message."""

import json

import numpy as np
import pytest
import yaml
from astropy import units as u
from astropy.table import Column

from subluminal import ConfigError, load_config
from subluminal.cli import main
from subluminal.config.loading import load_layers, parse_override

CLEAN = """\
# Geminga's field is about 3 µG
pulsar:
  age: 21 kyr
diffusion:
  coefficient: 3.0e+27 cm2/s
  index: 0.5
halo:
  energies: [1 TeV, 20 TeV]
"""


@pytest.fixture
def load(tmp_path):
    def call(content):
        path = tmp_path / "config.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path)

    return call


SAME = {
    ("diffusion", "coefficient", "2.0e+27 cm2/s"): [
        *("2e27 cm2/s", "2E27 cm^2/s", "2e27 cm2 s-1", "2e27 cm²/s", "2e27 cm² s⁻¹", "2e27cm2/s", "2e23 m2/s"),
        *(
            "2e27 cm**2 / s",
            "2×10^27 cm2/s",
            "2x10²⁷ cm²·s⁻¹",
            "2e27\u00a0cm^{2} s^{-1}",
            "'+2e27   cm2/s '",
            "2e27 cm2 s−1",
        ),
    ],
    ("diffusion", "index", "0.333333333333"): ["1/3", "1 / 3", "'1/3'", "0.3333333333333333", "3.33333333333e-1"],
    ("medium", "magnetic_field", "5 uG"): ["5 µG", "5 μG", "5uG", "5 muG", "5e-6 G", "0.5 nT"],
    ("pulsar", "age", "21 kyr"): ["21000 yr", "21kyr", "0.021 Myr", "21_000 years", "6.627096e11 s"],
    ("injection", "rate", "2e30 1/(GeV s)"): ["2e30 GeV-1 s-1", "2e30/(GeV s)", "2e33 1/TeV/s", "2e301/(GeV s)"],
    ("injection", "cutoff", "2 PeV"): ["2000 TeV", "2e15eV", "0.002EeV"],
    ("injection", "efficiency", "0.39"): ["39%", "39 %", ".39"],
    ("monte_carlo", "particles", "300000"): ["3e5", "300_000", "300000.0", "'300000'"],
    ("monte_carlo", "seed", "10"): ["010"],
    ("gamma", "apertures", "[2 deg]"): ["2°", "[120 arcmin]", "120′", "2d00m", "2 Degrees", "2º"],
    ("pulsar", "age", "342 kyr"): ["342 ky", "342 Kyrs", "0.342 My", "3.42d5 y", "342 kyr\t# years", "\t342\tkyr\t"],
    ("pulsar", "age", "316.227766017 kyr"): ["5.5 dex(yr)", "2.5 dex(kyr)", "-13.75 mag(yr)", "10^5.5 yr"],
    ("diffusion", "coefficient", "1e28 cm2/s"): [
        *("10^28 cm2/s", "10**28 cm2/s", "10²⁸ cm2/sec", "10^{28} cm^2 per second", "1D+28 CM2/s", "28 dex(cm2/s)"),
        r"1\times10^{28} cm2/s",
    ],
    ("pulsar", "spin_down_power", "3.2e34 erg/s"): ["3.2e34 ergs/s", "3.2d34 erg/s", "3.2 × 10^34 ergs sec-1"],
    ("medium", "magnetic_field", "4 uG"): ["4 microG", "4 microGauss", "4e-6 Gauss", r"4 \mu G"],
    ("monte_carlo", "particles", "200000"): ["2×10^5", "2 x 10⁵", "2d5"],
    # 6 h 33 min 54 s is 98.475°, and 17°46′12″ is 17.77°.
    ("pulsar", "right_ascension", "98.475 deg"): [
        *("06h33m54s", "06:33:54.00", "06 33 54", "6h 33m 54s", "06ʰ33ᵐ54ˢ", "98d28m30s", "6.565 h", "06:33.9"),
    ],
    ("pulsar", "declination", "17.77 deg"): ["+17d46m12s", "+17:46:12", "17°46′12″", "+17 46 12.0", "17° 46' 12\""],
    ("pulsar", "declination", "-0.5 deg"): ["-00:30:00", "−00d30m", "-00 30 00"],
    ("halo", "models", "[random_flight, juttner]"): ["[Random_Flight, Jüttner]", "[random flight, JUETTNER]"],
    ("losses", "model", "klein_nishina"): ["Klein-Nishina", "Klein–Nishina", "KleinNishina"],
    ("gamma", "emission", "isotropic"): ["ISOTROPIC"],
    ("halo", "radii", "{spacing: linear}"): ["{spacing: Linear}"],
}


@pytest.mark.parametrize(
    ("section", "key", "clean", "form"), [(*where, form) for where, forms in SAME.items() for form in forms]
)
def test_forms_of_a_value(load, section, key, clean, form):
    assert load(f"{section}:\n  {key}: {form}") == load(f"{section}:\n  {key}: {clean}")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        f"# 3 µG\n{CLEAN}".encode("cp1252"),
        CLEAN.replace("\n", "\t# a note\n\t\n\t# another\n"),
        CLEAN.replace("pulsar:\n  age", "pulsar.age").replace("  index", "diffusion.index"),
        f"---\n{CLEAN}burst:\n...\n",
        json.dumps(yaml.safe_load(CLEAN)),
        json.dumps(yaml.safe_load(CLEAN), indent="\t").encode("utf-8-sig"),
        json.dumps(yaml.safe_load(CLEAN), separators=(",", ":")),
    ],
)
def test_forms_of_a_file(load, content):
    config = load(content)
    assert config == load(CLEAN)
    assert (config.pulsar.age, config.halo.energies) == (21000, (1000, 20000))


def test_overrides(load):
    entries = [
        "pulsar.age=21000 yr",
        "diffusion={coefficient: 3e27 cm^2/s}",
        "diffusion.index=1/2",
        "halo.energies=[1 TeV, 20 TeV]",
    ]
    assert load_layers(map(parse_override, entries)) == load(CLEAN)
    assert load_layers([parse_override("sweep.pulsar.age=[1 kyr, 2 kyr]")]).sweep == {"pulsar.age": (1000, 2000)}
    assert load_config({"injection": {"cutoff": "null", "index": "2"}}).injection.cutoff is None


def test_python_values(load):
    mapping = {
        "pulsar": {"age": 21 * u.kyr},
        "diffusion": {"coefficient": 3e23 * u.m**2 / u.s, "index": np.float64(0.5)},
    }
    assert load_config(mapping | {"halo": {"energies": [1, 20] * u.TeV}}) == load(CLEAN)


def test_python_values_with_a_logarithmic_unit_or_from_a_table():
    config = load_config({"pulsar.age": u.Dex(5.5, u.dex(u.yr)), "halo.energies": Column([1, 20], unit="TeV")})
    assert (config.pulsar.age, config.halo.energies) == (316227.766017, (1000, 20000))


def test_a_dotted_key_changes_one_item_of_a_list():
    fields = load_config({"medium.photon_fields.1.temperature": "30 K"}).medium.photon_fields
    assert [field.temperature for field in fields] == [2.7, 30, 5000]
    own = {"medium": {"photon_fields": [{"temperature": "3 K", "energy_density": "1 eV/cm3"}]}}
    (field,) = load_layers([own, parse_override("medium.photon_fields.0.temperature=4 K")]).medium.photon_fields
    assert (field.temperature, field.energy_density) == (4, 1)


def test_dotted_sweeps_keep_their_order():
    keys = ["injection.index", "diffusion.index", "injection.cutoff_index"]
    assert list(load_config({f"sweep.{key}": [1.5] for key in keys}).sweep) == keys


def test_a_bare_gamma_is_on_and_null_is_off(load):
    assert load("gamma: # the defaults\n") == load("gamma: {}") != load("gamma: null") == load("gamma: ~")
    assert load_layers([{"gamma": {}}, parse_override("gamma=null")]).gamma is None


def test_the_output_is_expanded_as_a_shell_would(monkeypatch):
    monkeypatch.setenv("SCRATCH", "/big disk")
    monkeypatch.setenv("HOME", "/home/me")
    outputs = [load_config({"output": text}).output for text in ("$SCRATCH/halos", "${SCRATCH}2", "~/a", "5$")]
    assert outputs == ["/big disk/halos", "/big disk2", "/home/me/a", "5$"]
    monkeypatch.setenv("SCRATCH", "")
    with pytest.raises(ConfigError, match=r"output: .*'SCRATCH' is not set"):
        load_config({"output": "$SCRATCH/halos"})


def test_a_position_that_another_yaml_reader_made_a_number_is_refused():
    with pytest.raises(ConfigError, match=r"pulsar\.right_ascension: .*in quotes"):
        load_config(yaml.safe_load("pulsar:\n  right_ascension: 06:33:54.15"))


def test_a_range_keeps_the_keys_that_are_left_out(load):
    assert load("halo: {radii: {points: 5}}").halo.radii == (0.01, 300, 5, "log")


def test_a_sweep_may_be_nested(load):
    assert load("sweep: {pulsar: {age: [1 kyr]}}") == load("sweep: {pulsar.age: 1000 yr}")


BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{b}: &{b} [{f'*{a}, ' * 9}]\n" for a, b in zip("abcdefghi", "bcdefghij", strict=True)
)
WRONG = [
    ("pulsar: {age: 342}", "pulsar.age: .*needs a unit, for example '10 kyr'"),
    ("diffusion: {coefficient: 2e27}", "diffusion.coefficient: .*needs a unit, for example '2e27 cm2/s'"),
    ("pulsar: {age: 3 pc}", "pulsar.age: .*wrong dimension"),
    ("diffusion: {index: 3 pc}", "diffusion.index: .*wrong dimension"),
    ("pulsar: {age: 3 eons}", "pulsar.age: unknown unit"),
    ("pulsar: {age: 1 myr}", "pulsar.age: .*write Myr"),
    ("pulsar: {age: 999 dex(yr)}", "pulsar.age: must be a finite number"),
    ("pulsar: {age: 3 yr/2}", "pulsar.age: unknown unit"),
    ("pulsar: {right_ascension: '98:28:32'}", "pulsar.right_ascension: .*read as hours"),
    ("pulsar: {declination: '17:76:00'}", "pulsar.declination: .*minutes or seconds"),
    ("pulsar: {declination: 1h10m}", "pulsar.declination: .*read as hours"),
    ("pulsar: {age: 1 kyr}\npulsar.age: 2 kyr", "pulsar.age: duplicate key"),
    ("medium.photon_fields.5.temperature: 3 K", "medium.photon_fields: has no item 3"),
    ("output: $NO_SUCH_VARIABLE/halos", "output: .*not set"),
    ("pulsar: {age: -3 yr}", "pulsar.age: must be positive"),
    ("medium: {magnetic_field: -3 uG}", "medium.magnetic_field: must not be negative"),
    ("pulsar: {age: nan yr}", "pulsar.age: must be a finite number"),
    ("injection: {index: .nan}", "injection.index: must be a finite number"),
    ("pulsar: {age: 1e999 yr}", "pulsar.age: must be a finite number"),
    ("pulsar: {age: 1 500 yr}", "pulsar.age: cannot read"),
    ("pulsar: {age: 1.2.3 yr}", "pulsar.age: cannot read"),
    ("pulsar: {age: 2*3 yr}", "pulsar.age: cannot read"),
    ("pulsar: {age: 2 yr 3}", "pulsar.age: "),
    ("diffusion: {index: 1/0}", "diffusion.index: .*divides by zero"),
    ("pulsar:\n  age: 3,42 kyr", "pulsar.age: .*comma"),
    ("pulsar: {age: 3,42 kyr}", "pulsar.age: .*comma"),
    ("halo: {energies: [1,5 TeV]}", "halo.energies: .*comma"),
    ("sweep:\n  injection.index: [1,5, 2,5]", "sweep.injection.index: .*comma"),
    ("monte_carlo:\n  particles: 200,000", "monte_carlo.particles: .*comma"),
    ("monte_carlo: {particles: 2.5}", "monte_carlo.particles: must be a whole number"),
    ("monte_carlo: {seed: true}", "monte_carlo.seed: must be a whole number"),
    ("pulsar:\n  age: 1 kyr\n  age: 2 kyr", "pulsar.age: duplicate key"),
    ('{"pulsar": {}, "pulsar": {}}', "pulsar: duplicate key"),
    ("difusion: {}", "difusion: unknown key; did you mean 'diffusion'"),
    ("pulsar: {agee: 1 yr}", "pulsar.agee: unknown key; did you mean 'age'"),
    ("age: 1 yr", "age: unknown key; did you mean 'pulsar.age'"),
    ("halo: {radii: {pionts: 3}}", "halo.radii.pionts: unknown key; did you mean 'points'"),
    ("halo: {radii: {start: 1}}", "halo.radii.start: .*needs a unit"),
    ("halo: {radii: [0 pc]}", "halo.radii: must be positive"),
    ("halo: {energies: {start: 1 TeV}}", "halo.energies.stop: is missing"),
    ("halo: {energies: [1 TeV, 1000 GeV]}", "halo.energies: holds the same value twice"),
    ("halo: {models: [jutner]}", "halo.models.0: must be .*'juttner'"),
    ("halo: 3", "halo: expected keys"),
    ("propagator: {radii: {spacing: log}}", "propagator.radii.start: log spacing"),
    ("medium: {photon_fields: [{temperature: 3 K}]}", "medium.photon_fields.0.energy_density: is missing"),
    ("sweep: {pulsar.aeg: [1 yr]}", "sweep.pulsar.aeg: unknown key; did you mean 'pulsar.age'"),
    ("sweep: {halo.radii: [1 pc]}", "sweep.halo.radii: cannot be swept"),
    ("sweep: {pulsar.age: []}", "sweep.pulsar.age: needs at least one value"),
    ("sweep: {pulsar.age: [1, 2]}", "sweep.pulsar.age: .*needs a unit"),
    ("injection: {min_energy: 2 TeV, max_energy: 1 TeV}", "injection.min_energy: .*not below"),
    (
        "injection: {max_energy: 1 TeV}\nsweep: {injection.min_energy: [1 GeV, 2 TeV]}",
        "injection.min_energy: .*not below",
    ),
    ("injection: {cutoff: null}", "injection.index: .*needs a cutoff"),
    ("injection: {index: 2.2, efficiency: 0.1}", "injection.min_energy: needed"),
    ("gamma: {processes: inverse_compton}\nmedium: {photon_fields: []}", "medium.photon_fields: gamma rays need"),
    ("output: ./-x", "output: .*starts with '-'"),
    ("output: 'a{b}'", "output: .*brace"),
    ("output: a<i>b", "output: .*'<i>', which Snakemake would replace"),
    (r"output: results\halo", "output: .*backslash.*netCDF"),
    ("output: ' a'", "output: .*starts with a space"),
    ("output: C:/results", "output: .*a drive"),
    ("output: <results>/a", "output: .*'<results>'"),
    ("execution: {jobqueue: {queue: 'a; b'}}", "execution.jobqueue.queue: expected"),
    ("execution: {scheduler: node7}", "execution.scheduler: expected"),
    ("pulsar:\n\tage: 1 yr", "line 2: .*tabs"),
    ("- 1", "a config holds keys"),
    ("halo: {radii: {points: 1e9}}", "halo.radii.points: .*100,000"),
    ("halo: {radii: {points: 1e5}, energies: {start: 1 GeV, stop: 1 TeV, points: 1000}}", "halo.radii: .*limit"),
    (
        "sweep: {pulsar.age: &r {start: 1 yr, stop: 9 yr, points: 1000}, pulsar.spin_down_time: *r}",
        "sweep: .*limit is 100,000",
    ),
    ("gamma: {template: {pixel_size: 1 arcsec}}", "gamma.template.pixel_size: .*limit"),
    ("#" * 1_000_001, "larger than the limit"),
    ("a: " + "[" * 100_000, "nested more than 12"),
    ("a: &a [*a]", "nested more than 12"),
    ("a." * 1999 + "a: 1", "a: nested more than 12"),
    ("sweep:\n  ? " + "a." * 1999 + "a\n  : [1]", "sweep: nested more than 12"),
    (BOMB, "more than 300,000 values"),
]


@pytest.mark.parametrize(("content", "message"), WRONG, ids=[message[:40] for _, message in WRONG])
def test_one_short_message_names_the_key_and_the_cause(load, content, message, tmp_path, capsys):
    with pytest.raises(ConfigError, match=message):
        load(content)
    assert main(["check", str(tmp_path / "config.yaml")]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert printed.err.count("\n") == 1
    assert len(printed.err) < 200 + len(str(tmp_path))


def test_a_missing_file_is_named():
    with pytest.raises(ConfigError, match=r"cannot read nowhere\.yaml"):
        load_config("nowhere.yaml")
