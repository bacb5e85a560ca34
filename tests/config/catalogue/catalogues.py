"""Small catalogues. The numbers are rounded from ATNF's version 1.59 (Manchester et al. 2005, AJ 129, 1993)."""

import math
from typing import NamedTuple

from astropy import constants
from astropy import units as u


class Pulsar(NamedTuple):
    b_name: str
    ra: str
    dec: str
    period: float
    derivative: float
    kpc: float | None
    motion: tuple[float, float] | None


PULSARS = {
    "J0357+3205": Pulsar("", "03:57:52.5", "+32:05:25", 0.444, 1.30e-14, 0.835, (117, 115)),
    "J0622+3749": Pulsar("", "06:22:10.5", "+37:49:14", 0.333, 2.54e-14, None, None),
    "J0633+1746": Pulsar("", "06:33:54.2", "+17:46:13", 0.237, 1.10e-14, 0.19, (138, 97)),
    "J0659+1414": Pulsar("B0656+14", "06:59:48.1", "+14:14:22", 0.385, 5.50e-14, 0.288, (44.07, -2.4)),
    "J0736-6304": Pulsar("", "07:36:20.0", "-63:04:16", 4.863, 1.52e-13, 0.1, None),
    "J0835-4510": Pulsar("B0833-45", "08:35:20.6", "-45:10:35", 0.0893, 1.25e-13, 0.28, (-49.68, 29.9)),
}
WITH_A_DISTANCE = [name for name, pulsar in PULSARS.items() if pulsar.kpc]
QUICK = {
    "injection": {"efficiency": 0.1},
    "diffusion": {"coefficient": "4e28 cm2/s"},
    "halo": {"models": ["random_flight"], "radii": ["3 pc", "30 pc"]},
    "burst": {"ages": []},
    "gamma": {"energies": ["20 TeV"], "angles": ["1 deg"], "electron_energies": ["100 GeV", "500 GeV", "3 TeV"]},
}


def age(pulsar):
    """P/2Ṗ in Julian years."""
    return pulsar.period / (2 * pulsar.derivative) / (365.25 * 86400)


def power(pulsar):
    """4π²IṖ/P³ in erg/s, with I = 1e45 g cm²."""
    return 4 * math.pi**2 * 1e45 * pulsar.derivative / pulsar.period**3


def intrinsic(pulsar):
    """Return the pulsar without the part P μ² d/c of Ṗ that is from its motion, if that is 0.1% or more."""
    motion = (math.hypot(*pulsar.motion or ()) * u.mas / u.yr).to(1 / u.s, u.dimensionless_angles())
    from_motion = (pulsar.period * u.s * motion**2 * pulsar.kpc * u.kpc / constants.c).to_value(u.one)
    if from_motion < 1e-3 * pulsar.derivative:
        return pulsar
    return pulsar._replace(derivative=pulsar.derivative - from_motion)


def by_hand(name):
    pulsar = intrinsic(PULSARS[name])
    east, north = pulsar.motion or (0, 0)
    history = {"age": f"{age(pulsar)} yr"}
    if age(pulsar) < 4e4:  # it was born with half of its period
        history = {"age": f"{0.75 * age(pulsar)} yr", "spin_down_time": f"{0.25 * age(pulsar)} yr"}
    return {
        **history,
        "spin_down_power": f"{power(pulsar)} erg/s",
        "distance": f"{pulsar.kpc} kpc",
        "right_ascension": pulsar.ra,
        "declination": pulsar.dec,
        "proper_motion_ra": f"{east} mas/yr",
        "proper_motion_dec": f"{north} mas/yr",
    }


def write_database(path):
    lines = ["#CATALOGUE 1.59"]
    for name, one in PULSARS.items():
        values = {"PSRB": one.b_name, "PSRJ": name, "RAJ": one.ra, "DECJ": one.dec, "P0": one.period}
        values |= {
            "P1": one.derivative,
            "DIST_A": one.kpc,
            **dict(zip(("PMRA", "PMDEC"), one.motion or (), strict=False)),
        }
        lines += [f"{key:<9}{value}" for key, value in values.items() if value] + ["@" + "-" * 20]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_table(path):
    rows = ["Name,Age [yr],Edot [erg/s],Dist [kpc],RA,Dec,pmRA [mas/yr],pmDE [mas/yr],PSRB"]
    for name, one in PULSARS.items():
        cells = name, age(one), power(one), one.kpc or "*", one.ra, one.dec, *(one.motion or ("", "")), one.b_name
        rows.append(",".join(map(str, cells)))
    path.write_text("\n".join(rows) + "\n")
    return path
