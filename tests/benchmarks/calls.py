"""A likelihood call by which key is free, and the compiling before the first one."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from subluminal import Likelihood
from tests.benchmarks.measuring import Row, fastest
from tests.fitting.simulated import D_PRIOR, simulated_fit
from tests.helpers import ROOT

D = "diffusion.coefficient", 4.5e27, "cm2/s"
CUTOFF = {"cutoff": "200 TeV", "max_energy": None}
BREAK = {"break_energy": "30 TeV", "index_above": 2.3}
# The key, a value and its unit; and changes to the injection, which hold for the call with D free too.
FREE = {
    "the index": (("injection.index", 1.89, ""), {}),
    "the magnetic field": (("medium.magnetic_field", 3.0, "uG"), {}),
    "the cutoff": (("injection.cutoff", 2e5, "GeV"), CUTOFF),
    "a break": (("injection.break_energy", 3e4, "GeV"), BREAK),
    "the age": (("pulsar.age", 3.42e5, "yr"), {}),
    "a photon field's density": (("medium.photon_fields.1.energy_density", 0.3, "eV/cm3"), {}),
    "the distance": (("pulsar.distance", 250.0, "pc"), {}),
}
FIRST_USES = {
    "the paper's photons": "subluminal.gamma_profiles({'gamma': {}, 'losses': {'model': 'quadratic'}})",
    "a likelihood call": (
        f"subluminal.Likelihood(subluminal.load_config({str(ROOT / 'config' / 'geminga_fit.yaml')!r})"
        ".changed({'losses.model': 'klein_nishina', 'injection.cutoff': None}))(4.5e27, 0.078, 1.89)"
    ),
}


def config_for(table, injection, key, value, unit):
    config = yaml.safe_load((ROOT / "config" / "geminga_fit.yaml").read_text())
    config["injection"] |= {"cutoff": None} | injection
    config["losses"] = {"model": "klein_nishina"}
    config["gamma"] = {"processes": ["inverse_compton"], "absorption": True}
    config["observations"]["simulated"]["file"] = str(table)
    return config | {"fit": {"parameters": {key: {"min": f"{value / 2} {unit}", "max": f"{2 * value} {unit}"}}}}


def at_new_values(likelihood, value):
    steps = itertools.count()  # so that no call finds the last one's work
    return lambda: likelihood(value * 1.002 ** next(steps))


def free_parameters():
    with tempfile.TemporaryDirectory() as folder:
        simulated_fit(table := Path(folder, "rings.csv"), {D[0]: D_PRIOR})
        for name, (free, injection) in FREE.items():
            calls = [at_new_values(Likelihood(config_for(table, injection, *key)), key[1]) for key in (free, D)]
            ours, with_d = fastest(*calls, repeats=60) * 1e3
            what = f"a likelihood call with {name} free"
            yield Row(what, f"{ours:.1f} ms", f"D free, {with_d:.1f} ms", f"{ours / with_d:.2f}", "≤ 1.5; aim 1")


def seconds_of_compiling(code):
    """How much longer a process takes with an empty cache of kernels than the next one does."""
    seconds = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            start, command = time.perf_counter(), [sys.executable, "-W", "ignore", "-c", f"import subluminal; {code}"]
            subprocess.run(command, env=os.environ | {"SUBLUMINAL_CACHE_DIR": cache}, check=True)
            seconds.append(time.perf_counter() - start)
    return seconds[0] - seconds[1]


def compiling(repeats=2):
    for name, code in FIRST_USES.items():
        seconds = min(seconds_of_compiling(code) for _ in range(repeats))
        yield Row(f"compiling before {name}", f"{seconds:.1f} s", "", "", "≤ 8 s; aim 3 s")


def collisions():
    """A likelihood call with single collisions, beside one with the steady loss."""
    with tempfile.TemporaryDirectory() as folder:
        simulated_fit(table := Path(folder, "rings.csv"), {D[0]: D_PRIOR})
        keys = {"D": D, "the index": FREE["the index"][0], "the magnetic field": FREE["the magnetic field"][0]}
        for name, free in keys.items():
            configs = (config_for(table, {}, *free) | {"losses": {"continuous": flag}} for flag in (False, True))
            single, steady = fastest(*(at_new_values(Likelihood(one), free[1]) for one in configs), repeats=60) * 1e3
            what, target = f"a likelihood call with single collisions and {name} free", "≤ 1.3" if free == D else "≤ 4"
            yield Row(what, f"{single:.1f} ms", f"steady losses, {steady:.1f} ms", f"{single / steady:.2f}", target)
