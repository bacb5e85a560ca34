"""What diffusion misses around a zone's boundary, off which particles stream for an outer mean free path.

A net flux F through the boundary adds the density (2F/c)·A·[1 − √(1 − R²/r²)]·e⁻ʸ/√(1 + 1.2y) outside, with
y = (r − R)/l. That is a glowing sphere's, dimmed as the flights from a point are. A is l/(l + 0.88R), less the same for
the inner l. Inside, the boundary's value diffuses inward. Units are pc, yr and GeV.

`python -m tests.calibration zones` fits the constants to `halo_simulation`, and checks them on other cases.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.model import Halo
from subluminal.halo.zones import Zone
from subluminal.numerics.arrays import Array, Values

PROBES = np.array([0.98, 1.0])  # of R; the densities there give F
_HALF_STRENGTH, _DIMMING = 0.88, 1.2
_BELOW_THE_SURFACE = 0.18  # by which the added density rises within a mean free path inside, as in Milne's problem
_TYPICAL_AGE = 0.48  # of the cooling time
# The error that is left: a share of the correction; per inner mean free path over R; and per longer one over cτ.
_LEFT_OF_CORRECTION, _PER_INNER_PATH, _PER_SCATTERING = 0.14, 0.26, 1.1
# A burst's: the boundary's shift in inner mean free paths, per strength and contrast; per scattering; in the tail.
_SHIFT_PER_STRENGTH, _SHIFT_PER_CONTRAST, _BURST_PER_SCATTERING, _TAIL_PER_SCATTERING = 0.56, 1.0, 4.8, 0.53
_WORST = 10.0  # no estimate is higher


def _strength(zone: Zone, path: Array) -> Array:
    """A, for the inner free `path`."""
    outer, inner = (one / (one + _HALF_STRENGTH * zone.radius) for one in (path * zone.ratio, path))
    return outer - inner


def _fading(zone: Zone, path: Array, r: Values, cooling_length: Values) -> Array:
    """The added density over that on the boundary; 1 inside."""
    r = np.maximum(r, zone.radius)
    y, covered = (r - zone.radius) * (1 / (path * zone.ratio) + 1 / cooling_length), (zone.radius / r) ** 2
    return covered / (1 + np.sqrt(1 - covered)) * np.exp(-y) / np.sqrt(1 + _DIMMING * y)


def _of_the_boundary(zone: Zone, r: Values) -> Array:
    """About the share of the density at r that the outer zone sets."""
    inward = np.minimum(np.divide(r, zone.radius), 1)
    return inward / (inward + max(zone.ratio, 1) * (1 - inward))


def _error_of_diffusion(zone: Zone, path: Array, r: Values, time: Values) -> Array:
    thin_zone = _PER_INNER_PATH * path / zone.radius * np.minimum(np.divide(r, zone.radius), 1)
    few_scatterings = _PER_SCATTERING * path * max(zone.ratio, 1) / (LIGHT_SPEED * time) * _of_the_boundary(zone, r)
    return zone.contrast * (thin_zone + few_scatterings)


def corrected(
    halo: Halo, zone: Zone, energies: Array, r: Array, ages: Array, density: Array, probes: Array, straight_share: float
) -> tuple[Array, Array]:
    """Continuous injection's density[energy, point] with the layer, and the relative error that is left.

    `probes[energy, 2]` is the density at the PROBES.
    """
    energy, radius = energies[:, None], zone.radius
    path, cooling = LIGHT_SPEED / halo.scattering_rate(energy), halo.losses.cooling_time(energy)
    typical_age = np.minimum(_TYPICAL_AGE * cooling, halo.age)
    flux_over_c = path / 3 * -np.diff(probes) / (radius * (1 / PROBES[0] - 1))
    decay, inner = 1 / np.sqrt(LIGHT_SPEED * path / 3 * typical_age), np.minimum(r, radius)
    inward = np.exp(decay * (inner - radius)) * np.expm1(-2 * decay * inner) / np.expm1(-2 * decay * radius)
    arrived = np.clip((LIGHT_SPEED * ages - r) / np.maximum(LIGHT_SPEED * ages - radius, 1e-300), 0, 1)
    inward *= radius / inner * (1 - _BELOW_THE_SURFACE * np.expm1((inner - radius) / path))
    straight = straight_share * path
    outward = 2 * _strength(zone, straight) * _fading(zone, straight, r, LIGHT_SPEED * cooling)
    layer = flux_over_c * outward * inward * arrived
    total = density + np.maximum(layer, -density / 2)
    share = np.divide(np.abs(layer), total, out=np.zeros_like(total), where=total > 0)
    return total, np.minimum(_LEFT_OF_CORRECTION * share + _error_of_diffusion(zone, path, r, typical_age), 1)


def burst_error(terms: tuple[Array, ...]) -> Array:
    """The relative error of a burst's density, which has no layer added, from its `burst_terms`."""
    weights = _SHIFT_PER_STRENGTH, _SHIFT_PER_CONTRAST, _BURST_PER_SCATTERING, _TAIL_PER_SCATTERING
    return np.minimum(sum(weight * term for weight, term in zip(weights, terms, strict=True)), _WORST)


def burst_terms(zone: Zone, rate: Array, time: Values, r: Values) -> tuple[Array, ...]:
    """The parts of a burst's error, each up to a factor. `rate` is the inner λ.

    To the electrons inside, the layer is a shift of the boundary by about an inner mean free path, as in Milne's
    problem. So we see what that shift does to diffusion. With n scatterings in the faster zone, diffusion itself
    is off by about 1/n, and by x²/n where the Gaussian has fallen by x e-folds.
    """
    path, inside, outside = LIGHT_SPEED / rate, np.minimum(r, zone.radius), np.maximum(r, zone.radius)
    spread = LIGHT_SPEED * path / 3 * time
    scale = 1 + path / zone.radius  # K depends only on r/R and u/R²
    change = zone.log_modulation(inside / scale, spread / scale**2) - zone.log_modulation(inside, spread)
    layer = np.abs(np.expm1(np.minimum(change, _WORST))) * _fading(zone, path, r, np.inf) * outside / zone.radius

    e_folds = np.square(r) * zone.rate_factor(r) / (4 * spread)
    few_scatterings = path * max(zone.ratio, 1) / (LIGHT_SPEED * time) * _of_the_boundary(zone, r)
    felt = zone.contrast * np.exp(-zone.radius * (zone.radius - inside) / spread)  # by those that were there and back
    diffusion = felt * few_scatterings
    return layer * np.abs(_strength(zone, path)), layer * zone.contrast, diffusion, diffusion * e_folds**2
