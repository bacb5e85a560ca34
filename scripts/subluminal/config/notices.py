"""What a config may say, but its writer probably did not mean."""

from subluminal.config import slices
from subluminal.config.grids import extremes
from subluminal.config.model import Config

_PHYSICAL = ("propagator", "pulsar", "injection", "burst", "diffusion", "losses", "medium")


def notices(config: Config) -> list[str]:
    """One line for each such thing."""
    parts = [slices.propagator_slice(config), slices.halo_slice(config)]
    parts += [slices.gamma_slice(config), slices.template_slice(config)] if config.gamma else []
    used, defaults = {key for part in parts for key in (*part.fixed, *part.swept)}, Config().settings()
    found = [f"sweep.{key}: no result of this config depends on it" for key in config.sweep if key not in used]
    for key, value in config.settings().items():
        if key.startswith(_PHYSICAL) and value != defaults.get(key):
            if key in config.sweep:
                found.append(f"{key}: the sweep's values replace this one")
            elif key not in used:
                found.append(f"{key}: no result of this config depends on it")
    if (efficiency := config.injection.efficiency or 0) > 1:
        found.append(f"injection.efficiency: {efficiency:g} is {efficiency:.0%} of the spin-down power")
    steps = config.monte_carlo.particles * extremes(config.propagator.times)[1] / config.propagator.scattering_time
    if steps > 1e13:
        found.append(f"monte_carlo.particles: that is {steps:.0e} steps, about {steps / 1e12:.0f} core hours")
    return found
