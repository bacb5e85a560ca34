"""Prints the table of docs/performance.md. Name benchmarks as arguments to run only those."""

import os
import subprocess
import sys

NAMES = {
    "propagator": ("table", "first_call", "inversion", "small_angle"),
    "halos": ("electrons", "photons"),
    "flights": ("steps", "workers", "memory"),
    "fits": ("likelihood", "surroundings", "posterior", "two_workers", "six_keys"),
    "calls": ("free_parameters", "collisions", "compiling"),
    "catalogue_calls": ("catalogue_entry",),
    "gammapy_model": ("counts", "without_dispersion", "error_band"),
    "sources": ("sources", "rows", "pevatron"),
    "mean_field": ("field_likelihood", "explanations"),
    "calibration": ("coverage", "limits", "evidence"),
    "simulated_fits": ("long_flights",),
    "halo_simulation": ("simulated_geminga",),
    "random_configs": ("random_configs",),
    "sweeps": ("scaling",),
    "pulsars": ("survey", "j0622", "population", "population_assumptions", "population_by_chance"),
}

print("| what | measured | baseline | ratio | target | accuracy |\n|---|---|---|---|---|---|", flush=True)
one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
for module, names in NAMES.items():
    for name in (name for name in names if name in sys.argv[1:] or not sys.argv[1:]):
        # A process each, since a child's peak memory counts its parent's at the fork.
        code = f"from tests.benchmarks.{module} import {name}\nfor row in {name}(): print('|', ' | '.join(row), '|')"
        subprocess.run([sys.executable, "-u", "-c", code], env=one_core, check=True)
