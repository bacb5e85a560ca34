"""Writes the symbols of config keys, and units, in matplotlib's mathtext. docs/model.md has the same symbols."""

import re

from astropy import units as u

_SYMBOLS = {
    "propagator.scattering_time": r"\lambda^{-1}",
    "propagator.speed": "v",
    "pulsar.age": "T",
    "pulsar.spin_down_time": r"t_\mathrm{sd}",
    "pulsar.braking_index": "n",
    "pulsar.distance": "d",
    "pulsar.spin_down_power": r"\dot{E}",
    "pulsar.proper_motion_ra": r"\mu_{\alpha*}",
    "pulsar.proper_motion_dec": r"\mu_\delta",
    "injection.index": r"\alpha",
    "injection.index_above": r"\alpha_2",
    "injection.break_energy": r"E_\mathrm{b}",
    "injection.cutoff": "E_c",
    "injection.cutoff_index": r"\beta",
    "injection.min_energy": r"E_\mathrm{min}",
    "injection.max_energy": r"E_\mathrm{max}",
    "injection.rate": "q_0",
    "injection.efficiency": r"\eta",
    "injection.total_energy": "W",
    "injection.start": r"t_\mathrm{start}",
    "injection.stop": r"t_\mathrm{stop}",
    "injection.radius": r"r_\mathrm{source}",
    "burst.amount": r"N_\mathrm{burst}",
    "diffusion.coefficient": "D_0",
    "diffusion.reference_energy": r"E_\mathrm{ref}",
    "diffusion.index": r"\delta",
    "diffusion.zone_radius": r"r_\mathrm{zone}",
    "diffusion.transition_radius": r"r_\mathrm{transition}",
    "diffusion.outer_coefficient": r"D_\mathrm{out}",
    "diffusion.perpendicular_ratio": r"D_\perp/D_\parallel",
    "diffusion.field_inclination": "i_B",
    "diffusion.field_position_angle": r"\phi_B",
    "losses.b0": "b_0",
    "medium.magnetic_field": "B",
    "medium.gas_density": r"n_\mathrm{H}",
    "medium.helium_per_hydrogen": r"n_\mathrm{He}/n_\mathrm{H}",
}
_OF_A_PHOTON_FIELD = {"temperature": "T", "energy_density": "U"}


def symbol_of(key: str) -> str:
    """Return a key's symbol, or the key itself if it has none."""
    photon_field = re.fullmatch(r"medium\.photon_fields\.(\d+)\.(\w+)", key)
    if photon_field:
        number, quantity = photon_field.groups()
        return rf"${_OF_A_PHOTON_FIELD[quantity]}_{{\gamma,{number}}}$"
    return f"${_SYMBOLS[key]}$" if key in _SYMBOLS else key


def unit_text(unit: str) -> str:
    """Return a unit such as cm2/s as cm$^{2}$ s$^{-1}$. A pure number gives an empty text."""
    parsed = u.Unit(unit)
    negative_powers_last = sorted(zip(parsed.bases, parsed.powers, strict=True), key=lambda pair: pair[1] < 0)
    factors = []
    for base, power in negative_powers_last:
        name = str(base).replace("uG", r"$\mu$G")
        factors.append(name if power == 1 else f"{name}$^{{{power}}}$")
    return " ".join(factors)
