"""What the fit of a shape T to counts finds on a halo's image I, where the background dominates.

That fit minimises ∫ (P∗I − F·P∗T)² dΩ, where P is the PSF. With the overlap C = ∫ I·(P∗P∗T) dΩ and the norm
N = ∫ (P∗T)² dΩ, the best flux is F = C/N. The centre, and the width of a free Gaussian, maximise the significance
C/√N, summed over the energies with given weights. Each energy then has a flux of its own.

The image is a set of points with fluxes, and P∗P is a sum of Gaussians with the shares aₙ and the variances bₙ. So

    C = Σₙ aₙ Σ_points flux·Kₙ(s),  N = Σₙ aₙ Nₙ,

where the *kernel* Kₙ is T blurred by the n-th Gaussian, and s is the squared chord from the centre to the point. For a
Gaussian T of the variance v, K = exp[−s/2(v + b)]/[2π(v + b)] and Nₙ = 1/[2π(2v + b)].

A centre is a point of the tangent plane at the pulsar, to the north and to the east. An *offset* is a direction's unit
vector less the pulsar's, with a third component outward. Angles are in radians.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from subluminal.numerics.arrays import Array
from subluminal.observations.double_blur import DoubleBlur
from subluminal.observations.image import Image
from subluminal.observations.template_shapes import Gaussian, Shape, chord_square

# The significance may have one peak for a core and another for a trail. A scan finds them, and each is then climbed.
_SCAN_STEP = 0.5  # in ln of the blurred variance; a peak is several steps wide
_WORTH_A_CLIMB = 0.8  # of the scan's greatest significance; the scan is better than that
_CLIMB_OPTIONS = {"ftol": 1e-15, "gtol": 1e-9}  # so tight that the likelihood is smooth in the halo's parameters
_LAST_STEP = 1e-5  # a longer one would not be a matter of rounding
_UNBOUNDED = (-np.inf, np.inf)
_WEDGE_IN_WIDTHS = 0.5  # the arc of a wedge under a fixed centre, in the blurred shape's σ


class FittedShape(NamedTuple):
    """A best fit, with a flux at each energy. `sigma` is the width along one axis, without the PSF."""

    sigma: float
    centre: Array
    fluxes: Array
    significance: float


class _Slopes(NamedTuple):
    """The derivatives of the significance. The one by the variance holds for a Gaussian."""

    by_centre: Array
    by_variance: float


class _Overlap:
    """Computes the significance of any shape at any centre, on one image."""

    def __init__(self, image: Image, weights: Array, blur: DoubleBlur) -> None:
        self._offsets = image.offsets.reshape(3, -1)
        self._squares = (self._offsets**2).sum(axis=0)
        self._fluxes = image.fluxes.reshape(weights.size, -1)
        self._weights = weights
        self._blur = blur

    def __call__(self, shape: Shape, centre: Array) -> tuple[FittedShape, _Slopes]:
        variances, shares = self._blur
        length = np.sqrt(1 + centre @ centre)
        shift = np.append(centre, -(centre @ centre) / (1 + length)) / length  # the centre's own offset
        squares = self._squares - 2 * shift @ self._offsets + shift @ shift
        kernels, kernel_slopes = shape.kernel(squares, variances)
        overlaps = (shares * (self._fluxes @ kernels.T)).sum(axis=1)
        own_norms = shape.norm(variances)
        norms = shares @ own_norms
        factors = self._weights / np.sqrt(norms)
        sigma = 2 * np.arcsin(np.sqrt(shape.variance) / 2)
        fitted = FittedShape(sigma, centre, (overlaps / norms).clip(0), factors @ overlaps)

        # How the significance changes with the squared chord to each point, as [n, point].
        pulls = ((shares.T * factors) @ self._fluxes) * kernel_slopes
        whole_pull = pulls.sum()
        # The chain rule leads from s = |offset − shift|² to the shift, and from that to the centre.
        by_shift = 2 * (shift * whole_pull - self._offsets @ pulls.sum(axis=0))
        by_centre = (by_shift[:2] - centre / length**2 * (by_shift @ np.append(centre, 1))) / length
        # A Gaussian has dK/dv = [2 − s/(v + b)] dK/ds, and dN/dv = −4πN².
        of_kernels = 2 * whole_pull - (pulls @ squares) @ (1 / (shape.variance + variances))
        of_norms = factors @ (overlaps * (shares @ (2 * np.pi * own_norms**2)) / norms)
        return fitted, _Slopes(by_centre, of_kernels + of_norms)


def _climb(
    fit_at: Callable[[Array], tuple[FittedShape, Array]], start: Array, bounds: Sequence[tuple[float, float]]
) -> FittedShape:
    """Return the nearest peak of the significance. `fit_at` gives the fit at a point, and the slopes there."""
    at_start = fit_at(start)
    height = at_start[0].significance

    def depth(point: Array) -> tuple[float, Array]:
        fitted, slopes = at_start if np.array_equal(point, start) else fit_at(point)
        return -fitted.significance / height, -slopes / height

    best = minimize(depth, start, jac=True, method="L-BFGS-B", bounds=bounds, options=_CLIMB_OPTIONS)
    # Heights tell a peak's place only to the root of their rounding, so a last Newton step uses the slopes alone.
    last = best.x - best.hess_inv.dot(best.jac)
    is_inside = all(low <= coordinate <= high for coordinate, (low, high) in zip(last, bounds, strict=True))
    return fit_at(last if is_inside and np.abs(last - best.x).max() < _LAST_STEP else best.x)[0]


def _in_the_plane(offset: Array) -> Array:
    """Return the point of the tangent plane that has this offset. One near 90° or beyond is drawn in."""
    return offset[:2] / max(1 + offset[2], 0.1)


def _peaks(heights: Array) -> Array:
    """Return the places of the local maxima that are worth a climb."""
    around = np.pad(heights, 1)
    is_peak = heights >= np.maximum(around[:-2], around[2:])
    return np.flatnonzero(is_peak & (heights >= _WORTH_A_CLIMB * heights.max()))


class TemplateFit(ABC):
    """One way to fit. Its `centre` is held fixed, unless that is None."""

    def __init__(self, centre: Array | None) -> None:
        self.centre = centre

    @abstractmethod
    def _local_best(self, image: Image, weights: Array, blur: DoubleBlur) -> list[FittedShape]:
        """Return the fits at the highest peaks of the significance."""

    def __call__(self, image: Image, weights: Array, blur: DoubleBlur) -> list[FittedShape]:
        """Return the best fit, and then any others that are nearly as good."""
        scale = float(np.tensordot(weights, image.fluxes, 1).sum())
        if not 1e-280 < scale < np.inf:  # no light, or an overflow that the caller refuses
            return [FittedShape(0.0, np.zeros(2), image.fluxes.sum(axis=(1, 2)), 0.0)]
        image = image._replace(fluxes=image.fluxes / scale)
        if self.centre is not None and self.centre.any():
            image = image.with_wedges_up_to(
                min(_WEDGE_IN_WIDTHS * np.sqrt(blur.variance) / np.hypot(*self.centre), 0.5)
            )
        fits = sorted(self._local_best(image, weights, blur), key=lambda fit: -fit.significance)
        return [fit._replace(fluxes=fit.fluxes * scale) for fit in fits]


class FixedSize(TemplateFit):
    """The fit of a point, a disk, or a Gaussian of a given width."""

    def __init__(self, shape: Shape, centre: Array | None) -> None:
        super().__init__(centre)
        self._shape = shape

    def _local_best(self, image: Image, weights: Array, blur: DoubleBlur) -> list[FittedShape]:
        overlap = _Overlap(image, weights, blur)
        if self.centre is not None or image.is_round:
            return [overlap(self._shape, np.zeros(2) if self.centre is None else self.centre)[0]]
        width = np.sqrt(self._shape.variance + blur.variance)

        def fit_at(point: Array) -> tuple[FittedShape, Array]:
            fitted, slopes = overlap(self._shape, width * point)
            return fitted, width * slopes.by_centre

        coarse = image.coarse(weights, blur.variance)
        heights = coarse.under_gaussians(width**2)
        # The coarse cells far out overrate a narrow shape, so the climb from the pulsar is always made.
        starts = [_in_the_plane(coarse.centres[:, peak]) / width for peak in sorted({0, int(heights.argmax())})]
        return [_climb(fit_at, start, [_UNBOUNDED] * 2) for start in starts]


class FreeGaussian(TemplateFit):
    """The fit of a Gaussian whose σ is free, up to the `widest`."""

    def __init__(self, widest: float, centre: Array | None) -> None:
        super().__init__(centre)
        self._most = chord_square(widest)

    def _starts(self, image: Image, weights: Array, blur: float) -> list[tuple[float, Array]]:
        """Return variances and centres near the highest peaks, for a Gaussian P∗P with the variance `blur`."""
        coarse = image.coarse(weights, blur)
        end = np.log1p(2 * self._most / blur)
        variances = blur / 2 * np.expm1(np.linspace(0, end, int(end / _SCAN_STEP) + 2))
        overlaps = np.array([coarse.under_gaussians(variance + blur) for variance in variances])
        # This is C/√N at the best centre, up to a constant.
        heights = overlaps.max(axis=1) * np.sqrt(2 * variances + blur) / (variances + blur)
        return [
            (variances[peak], _in_the_plane(coarse.centres[:, overlaps[peak].argmax()])) for peak in _peaks(heights)
        ]

    def _from_start(self, overlap: _Overlap, blur: float, variance: float, centre: Array, moves: bool) -> FittedShape:
        """Climb in ln(1 + v/v_PSF), and if the centre `moves` in that too, in units of the blurred width."""
        psf_variance = blur / 2
        width = np.sqrt(variance + blur)

        def fit_at(point: Array) -> tuple[FittedShape, Array]:
            own = psf_variance * np.expm1(point[0])
            fitted, slopes = overlap(Gaussian(own), width * point[1:] if moves else centre)
            return fitted, np.append(slopes.by_variance * (own + psf_variance), slopes.by_centre * width)[: point.size]

        start = np.append(np.log1p(variance / psf_variance), centre / width if moves else [])
        bounds = [(0.0, np.log1p(self._most / psf_variance)), _UNBOUNDED, _UNBOUNDED]
        return _climb(fit_at, start, bounds[: start.size])

    def _local_best(self, image: Image, weights: Array, blur: DoubleBlur) -> list[FittedShape]:
        overlap = _Overlap(image, weights, blur)
        moves = self.centre is None and not image.is_round
        return [
            self._from_start(overlap, blur.variance, variance, centre if self.centre is None else self.centre, moves)
            for variance, centre in self._starts(image, weights, blur.variance)
        ]
