"""Whether the estimate of the error in sharp and smooth zones, which decides when to simulate, errs on the safe side.

D does not depend on the energy, so the mean D is exact. The truth is the result with `halo.simulate: always`.
"""

import zlib
from typing import NamedTuple

import numpy as np

from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.halo.simulated.bins import that_matter
from tests.calibration.common import Comparison, drawn, stored
from tests.helpers import quiet_halo, with_unit

RADIUS = 25.0  # pc
RADII = RADIUS * np.array([0.03, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 1.05, 1.2, 1.5, 2, 3, 5, 10, 30, 100])
_RANGES = (0.001, 0.3), (2, 1000), (0.3, 4)
_SLOWER_OUTSIDE = (0.01, 0.3), (0.1, 0.5), (0.3, 2)
_TRANSITIONS = (1.05, 4)
_STEPS = 3 * 10**7


class Case(NamedTuple):
    """The inner free path in zone radii, D outside over D inside, and √(D·age) inside in zone radii."""

    model: str
    path: float
    ratio: float
    reach: float
    transition: float = 1.0  # where D reaches its outer value, in zone radii

    @property
    def config(self):
        diffusion = self.path * RADIUS * LIGHT_SPEED / 3
        age = f"{(self.reach * RADIUS) ** 2 / diffusion} yr"
        inside, outside = (f"{factor * diffusion / CM**2 * SECOND} cm2/s" for factor in (1, self.ratio))
        zone = {"coefficient": inside, "outer_coefficient": outside, "zone_radius": f"{RADIUS} pc", "index": 0}
        zone["transition_radius"] = f"{self.transition * RADIUS} pc"
        return {
            "pulsar.age": age,
            "injection": {"index": 2, "max_energy": "1 PeV", "history": "constant"},
            "burst.ages": [age],
            "diffusion": zone,
            "losses.b0": "1e-40 1/(GeV s)",
            "halo": {"models": self.model, "energies": ["1 TeV"], "radii": with_unit(RADII, "pc")},
        }

    def truth(self):
        """Densities and their standard errors, each as [continuous or burst, radius]."""
        keys = {"halo.simulate": "always", "halo.max_steps": _STEPS, "halo.seed": zlib.crc32(str(self).encode())}
        halo = quiet_halo(self.config | keys).squeeze()
        return np.array([[halo.continuous, halo.burst], [halo.continuous_error, halo.burst_error]])

    def compared(self, truth):
        """One comparison for continuous injection and one for the burst, at the radii that matter."""
        halo = quiet_halo(self.config | {"halo.simulate": "never"}).squeeze()
        found = []
        for name, true, noise in zip(("continuous", "burst"), *truth, strict=True):
            fast, estimate = halo[name].values, halo[f"{name}_zone_error"].values
            (peak,), (level,) = that_matter(RADII, fast[None], 3, np.ones(1))
            matters = np.maximum(RADII, peak) ** 3 * fast > level
            found.append(Comparison.of(fast * matters, fast * estimate, true, noise))
        return found


def cases():
    return [
        Case(model, *draw)
        for model, count in (("random_flight", 10), ("small_angle", 6))
        for draw in drawn(f"{model} zones", count, *_RANGES)
        + drawn(f"{model} slower", 2, *_SLOWER_OUTSIDE)
        + drawn(f"{model} smooth", count // 2, *_RANGES, _TRANSITIONS)
    ]


def main():
    continuous, bursts = zip(*(case.compared(stored(case)) for case in cases()), strict=True)
    print("continuous injection:", Comparison.joined(continuous))
    print("bursts:", Comparison.joined(bursts))
