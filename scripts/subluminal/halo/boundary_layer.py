"""What diffusion misses around a zone's boundary, where electrons stream off it for an outer free path.

A net flux F through the boundary adds the density (2F/c)·A·[1 − √(1 − R²/r²)]·e⁻ʸ/√(1 + 1.2y) outside, with
y = (r − R)/l. That is a glowing sphere's, dimmed as the flights from a point are. A = l/(l + 1.2R), less the same for
the inner l, is fitted to `halo_simulation`. Inside, the boundary's value diffuses inward. Units are pc, yr and GeV.
"""

import numpy as np

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.model import Halo
from subluminal.halo.zones import Zone
from subluminal.numerics.arrays import Array, Values

PROBES = np.array([0.98, 1.0])  # of R; the densities there give F
_HALF_STRENGTH, _DIMMING = 1.2, 1.2
_BELOW_THE_SURFACE = 0.3  # the share by which the added density rises within a free path inside, as in Milne's problem
_TYPICAL_AGE = 0.3  # of the cooling time
# The error that is left: a share of the correction; per inner free path over R; and per longer one over cτ.
_LEFT_OF_CORRECTION, _PER_INNER_PATH, _PER_SCATTERING = 0.4, 0.7, 1.5


def _outside(zone: Zone, path: Array, r: Values, cooling_length: Values) -> Array:
    """The added density over F/c; inside, that of the boundary. `path` is the inner free path."""
    paths, r = (path * zone.ratio, path), np.maximum(r, zone.radius)
    outer, inner = (one / (one + _HALF_STRENGTH * zone.radius) for one in paths)
    y, covered = (r - zone.radius) * (1 / paths[0] + 1 / cooling_length), (zone.radius / r) ** 2
    return 2 * (outer - inner) * covered / (1 + np.sqrt(1 - covered)) * np.exp(-y) / np.sqrt(1 + _DIMMING * y)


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
    layer = flux_over_c * _outside(zone, straight_share * path, r, LIGHT_SPEED * cooling) * inward * arrived
    total = density + np.maximum(layer, -density / 2)
    share = np.divide(np.abs(layer), total, out=np.zeros_like(total), where=total > 0)
    return total, np.minimum(_LEFT_OF_CORRECTION * share + _error_of_diffusion(zone, path, r, typical_age), 1)


def burst_error(zone: Zone, rate: Array, time: Values, r: Values) -> Array:
    """The relative error of a burst's density, which has no layer added. `rate` is the inner λ."""
    path = LIGHT_SPEED / rate
    layer = np.abs(_outside(zone, path, r, np.inf)) * path * zone.ratio / (3 * np.maximum(r, zone.radius))
    error = layer * np.maximum(np.divide(r, zone.radius), 1) ** 2 * _of_the_boundary(zone, r)
    error = error + _error_of_diffusion(zone, path, r, time)
    # Electrons inside feel the boundary only once they can have been there and back.
    way = zone.radius * np.maximum(zone.radius - np.asarray(r), 0)
    felt = np.exp(-3 * way / (path * LIGHT_SPEED * time)) * (LIGHT_SPEED * np.asarray(time) > zone.radius)
    return np.minimum(error * felt, 1)
