"""The two laws of scattering. Under each, a particle forgets its direction as e^(−λt).

A transport model solves one of them exactly, or none. One that does knows its particles' directions, so its photons are
beamed, and the simulation can stand in for its convolution.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScatteringLaw:
    """How a particle changes its direction."""

    name: str  # under `propagator.scattering`
    turns_gradually: bool  # the direction diffuses, and does not jump


ISOTROPIC = ScatteringLaw("isotropic", turns_gradually=False)
SMALL_ANGLE = ScatteringLaw("small_angle", turns_gradually=True)
