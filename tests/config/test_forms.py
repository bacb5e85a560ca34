"""Configs as people write them give the clean result, or one short message."""

import json

import numpy as np
import pytest
import yaml
from astropy import units as u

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
    ("gamma", "apertures", "[2 deg]"): ["2°", "[120 arcmin]"],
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
    ("gamma: {}\nmedium: {photon_fields: []}", "medium.photon_fields: gamma rays need"),
    ("output: ./-x", "output: .*starts with '-'"),
    ("output: 'a{b}'", "output: .*brace"),
    ("execution: {jobqueue: {queue: 'a; b'}}", "execution.jobqueue.queue: expected"),
    ("execution: {scheduler: node7}", "execution.scheduler: expected"),
    ("pulsar:\n\tage: 1 yr", "line 2: .*tabs"),
    ("- 1", "a config holds keys"),
    ("# 3 µG".encode("cp1252"), "line 1 .*save the file as UTF-8"),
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
