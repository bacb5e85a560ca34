"""The simulation of the whole halo."""

import time
from dataclasses import replace

from subluminal.halo.monte_carlo.check import simulate
from subluminal.halo.monte_carlo.sizes import DEFAULT_PARTICLES
from tests.benchmarks.measuring import Row
from tests.halo.monte_carlo.setups import experiment
from tests.helpers import geminga

LAWS = {"isotropic": False, "small-angle": True}


def simulated_geminga():
    for coefficient in ("4.5e27 cm2/s", "1e30 cm2/s"):
        setup = experiment(geminga(diffusion={"coefficient": coefficient}))
        simulate(setup, 100)  # compiles
        for law, gradually in LAWS.items():
            start = time.process_time()
            flux = simulate(replace(setup, turns_gradually=gradually), DEFAULT_PARTICLES).flux
            seconds = time.process_time() - start
            yield Row(
                f"Geminga simulated, {coefficient}, {law}, {DEFAULT_PARTICLES:,} electrons",
                f"{seconds:.1f} s on one core",
                "",
                "",
                "2% in 3 minutes on 2 cores",
                f"standard errors up to {(flux.error / flux.value).max():.2%} in the apertures",
            )
