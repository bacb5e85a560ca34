"""The compiled quadrature of continuous injection, which gives a density per pc³ and GeV:

    N(E, r) = Q₀ ∫ w(s) · L(age − τ) · ρ̂(λr/c, λτ) ds,  with s = ln[τ/(1 − τ/τ_cool)].

Here τ is the flight time, τ_cool the cooling time, Q₀·L the rate of injection, λ the scattering rate, and ρ̂ the
propagator in mean free paths. The weight is w = G·(λ/c)³·dτ/ds, for G particles per GeV that have cooled to E.
`panels` cuts the range of s into *panels*, on which ln w and ln λτ are polynomials, and `integrand_kernel` computes the
integrand. For each energy and radius, this file cuts the panels into *intervals*, takes a Gauss–Kronrod rule on each,
and halves the worst until the sum meets the tolerance.

An interval that is a whole panel uses the values that all radii share. Only one that the light front, a kink of the
history or a halving has cut is evaluated anew, from the panel's polynomials. A causal model's integrand is singular at
the front τ = r/c. At a distance d in s from there, the rule therefore runs over d^(1/4) for an edge, such as the random
flight's logarithm, and over ln d for a peak.

For a model that outruns light, the *late part* τ > 1/λ(E) is also summed by itself, since some use only that. The
*error from the mean D* comes from giving a cooling particle one diffusion coefficient, and is summed alongside.
"""

import math

import numpy as np
from numba import types

from subluminal.constants import LIGHT_SPEED
from subluminal.halo import columns
from subluminal.halo import integrand_kernel as integrand
from subluminal.halo.columns import BOTTOM, DIFFUSIVE_WITHIN, HIGHEST_LOG, LAST_LOG, PER_SPREAD, TOP
from subluminal.halo.integrand_kernel import EXPONENTIAL, FOURTH_POWER, LINEAR, PLACES, WHOLE, WIDTH, WORK_SIZE
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper, kernel, reads, scratch, writes
from subluminal.transport.fronts import EDGE_AT_FRONT, NO_FRONT

# The columns of intervals[interval, column].
_PANEL = 0  # the index of the panel in which it lies
_MAPPING = 1  # how its variable gives s: see `integrand_kernel`
_LOW = 2  # its ends in that variable
_HIGH = 3
_SUM = 4  # the integral over it
_ERROR = 5  # the error of the quadrature
_MEAN_D_ERROR = 6  # the error from the mean D

_SPARE_INTERVALS = 400  # room for those that the front and the halvings add
_NEXT_TO_FRONT = 0.25  # an interval feels the front if d at its start is below this share of d at its end
_LATE_MARGIN = 2.0  # in s; a late part that starts this near to skipped panels may lie in them

# A peak behind the front is followed toward the front until it has fallen far enough.
_PEAK_E_FOLDS = 27.0  # by this much in any case,
_PEAK_E_FOLDS_PER_SCATTERING = 30.0  # and by this much more for each scattering, so that the far tail keeps its digits,
_MOST_PEAK_E_FOLDS = 500.0  # but by no more than this, where it underflows
_LEAST_PEAK_RANGE = 16.0  # the least ratio of d that is covered, for a peak that lies beyond the panel
_PEAK_PIECE = 5.0  # in ln d; one Kronrod rule cannot step over the peak on such a piece
_MOST_PEAK_PIECES = 20  # so that one peak cannot use up the spare intervals


@helper
def _panels_that_matter(
    outline: Array, bounds: Array, first: int, stop: int, r: float, start: float, end: float, margins: Array
) -> tuple[int, int]:
    """Narrow the range of panels from `first` to `stop` to those that add to the integral at the radius r.

    Early panels are skipped if even the Gaussian, whose tail is the widest, has not arrived. Where all models are
    nearly Gaussian, so are late panels that the cutoff has emptied. The two `margins` are the e-folds by which early
    and late panels must lie below the brightest one that ends between s = `start` and `end`.
    """
    brightest = -math.inf
    brightest_diffusive = -math.inf
    for panel in range(first, stop):
        if start < bounds[panel, TOP] <= end:
            exponent = r * r * outline[panel, PER_SPREAD]  # r²/4D̄τ
            brightest = max(brightest, outline[panel, LAST_LOG] - exponent)
            if exponent < 1.0 and r < outline[panel, DIFFUSIVE_WITHIN]:
                brightest_diffusive = max(brightest_diffusive, outline[panel, LAST_LOG] - exponent)
    while first < stop:
        exponent = r * r * outline[first, PER_SPREAD]
        if exponent < margins[0] or outline[first, HIGHEST_LOG] - exponent > brightest - margins[0]:
            break
        first += 1
    while first < stop and outline[stop - 1, HIGHEST_LOG] < brightest_diffusive - margins[1]:
        stop -= 1
    return first, stop


@helper
def _add(intervals: Array, count: int, panel: float, mapping: float, low: float, high: float) -> int:
    """Write an interval into the row `count`, and return the new count."""
    intervals[count, _PANEL] = panel
    intervals[count, _MAPPING] = mapping
    intervals[count, _LOW] = low
    intervals[count, _HIGH] = high
    return count + 1


@helper
def _add_at_peak(intervals: Array, count: int, panel: int, low: float, high: float, scatterings: float) -> int:
    """Add intervals in ln d, from where the peak has died out up to `high`. The `scatterings` are λr/c."""
    e_folds = min(_PEAK_E_FOLDS + _PEAK_E_FOLDS_PER_SCATTERING * scatterings, _MOST_PEAK_E_FOLDS)
    # Jüttner's peak falls as exp[−λτ(γ − 1)] or faster, where 1/γ² = 1 − ξ² ≈ 2d.
    lorentz = 1.0 + e_folds / scatterings
    died_out = min(0.5 / (lorentz * lorentz), high / _LEAST_PEAK_RANGE)
    bottom = math.log(max(max(low, 1e-280), died_out))
    top = math.log(high)
    pieces = min(int((top - bottom) / _PEAK_PIECE) + 1, _MOST_PEAK_PIECES)
    step = (top - bottom) / pieces
    for piece in range(pieces):
        count = _add(intervals, count, panel, EXPONENTIAL, bottom + piece * step, bottom + (piece + 1) * step)
    return count


@helper
def _add_at_front(
    intervals: Array, count: int, front: int, values: Array, panel: int, low: float, high: float, light_time: float
) -> int:
    """Add the part of a panel that lies next to the front, from d = `low` to `high`."""
    if front == EDGE_AT_FRONT:
        return _add(intervals, count, panel, FOURTH_POWER, math.sqrt(math.sqrt(low)), math.sqrt(math.sqrt(high)))
    first_rate = values[panel, columns.SCATTERINGS, 0] * values[panel, columns.PER_FLIGHT_TIME, 0]
    last_rate = values[panel, columns.SCATTERINGS, -1] * values[panel, columns.PER_FLIGHT_TIME, -1]
    return _add_at_peak(intervals, count, panel, low, high, min(first_rate, last_rate) * light_time)


@helper
def _totals(intervals: Array, count: int, start: float) -> tuple[float, float, float]:
    """Return the integral and its two errors, summed over the intervals that begin at or after `start`."""
    total = 0.0
    error = 0.0
    mean_d_error = 0.0
    for index in range(count):
        if intervals[index, _LOW] >= start:
            total += intervals[index, _SUM]
            error += intervals[index, _ERROR]
            mean_d_error += intervals[index, _MEAN_D_ERROR]
    return total, error, mean_d_error


@helper
def _halve_worst(intervals: Array, count: int, pending: Array, start: float, tolerance: float) -> int:
    """Halve the worst intervals if the integral from `start` misses the tolerance, and return how many.

    The indices of the halves go into `pending`.
    """
    total, error, _ = _totals(intervals, count, start)
    if not error > tolerance * total + 1e-300:
        return 0
    worst = 0.0
    for index in range(count):
        if intervals[index, _LOW] >= start:
            worst = max(worst, intervals[index, _ERROR])
    threshold = min(worst, tolerance * total / 2)
    halved = 0
    for index in range(count):
        low = intervals[index, _LOW]
        high = intervals[index, _HIGH]
        if low >= start and intervals[index, _ERROR] >= threshold and count + halved < intervals.shape[0]:
            mapping = max(int(intervals[index, _MAPPING]), LINEAR)  # a half is no longer WHOLE
            _add(intervals, count + halved, intervals[index, _PANEL], mapping, (low + high) / 2, high)
            _add(intervals, index, intervals[index, _PANEL], mapping, low, (low + high) / 2)
            pending[2 * halved] = index
            pending[2 * halved + 1] = count + halved
            halved += 1
    return halved


@helper
def _variable(time: float, cooling_rate: float) -> float:
    """Return s = ln[τ/(1 − τ/τ_cool)], for the `cooling_rate` 1/τ_cool."""
    share_left = 1.0 - time * cooling_rate
    if time <= 0.0:
        return -math.inf
    return math.log(time / share_left) if share_left > 0.0 else math.inf


def workspace(panels: int, switches: int) -> tuple[Array, Array]:
    """Return the arrays `intervals` and `pending` in which `integrate` works."""
    size = 2 * (panels + switches + _SPARE_INTERVALS)
    return np.empty((size, _MEAN_D_ERROR + 1)), np.empty(size, np.int64)


@kernel(
    types.int64,
    reads(),
    types.int64,
    types.boolean,
    reads(2),
    reads(),
    reads(),
    reads(1, types.int64),
    reads(2),
    reads(3),
    reads(3),
    reads(2),
    reads(),
    reads(),
    reads(),
    reads(),
    reads(2),
    reads(2),
    types.float64,
    writes(2),
    writes(1, types.int64),
    writes(3),
    allocates=False,
)
def integrate(
    shape: int,
    table: Array,
    front: int,
    with_mean_d: bool,
    segments: Array,
    margins: Array,
    switches: Array,
    firsts: Array,
    bounds: Array,
    values: Array,
    polynomials: Array,
    outline: Array,
    cooling_times: Array,
    late_starts: Array,
    radii: Array,
    ages: Array,
    local: Array,
    modulations: Array,
    tolerance: float,
    intervals: Array,
    pending: Array,
    out: Array,
) -> None:
    """Fill `out` with the integral at each energy and point. `columns` has the layout of the arrays.

    The model: `shape` is the address of its compiled propagator, `table` that propagator's coefficients, and `front`
    says what it does at the light front. The error from the mean D is 0 unless `with_mean_d` asks for it.

    The history: `segments` are those of a `HistoryTable`, and `switches` are the times of its start, kinks and stop.

    The panels: `firsts` has the index of each energy's first one. For `margins`, see `_panels_that_matter`.
    `late_starts` has each energy's s at the first scattering time, which only a model without a front uses.

    The points: `radii` and `ages` give the distance and the source's age at each. `local` and `modulations` have a row
    for each point, or no rows in a uniform medium.
    """
    causal = front != NO_FRONT
    modulated = local.shape[0] > 0
    work = scratch(WORK_SIZE)
    for energy in range(cooling_times.size):
        cooling_rate = 1.0 / cooling_times[energy]
        late = math.inf if causal else late_starts[energy]
        for point in range(radii.size):
            r = radii[point]
            age = ages[point]
            light_time = r / LIGHT_SPEED
            rate_factor = local[point, columns.RATE_FACTOR] if modulated else 1.0

            # 1. Find the range of s, from the youngest particles that can be here to the first that were injected.
            # Intervals count s from an origin, which is the light front if there is one.
            origin = _variable(light_time, cooling_rate) if causal else 0.0
            youngest = _variable(age - switches[-1], cooling_rate)
            start = max(origin, youngest) if causal else youngest
            end = _variable(age - switches[0], cooling_rate)
            if not start < end:
                continue
            exp_minus_origin = math.exp(-origin)
            uniform_r = r * math.sqrt(rate_factor)  # has the same r²/4Dτ with the halo's own D
            first, stop = _panels_that_matter(
                outline, bounds, firsts[energy], firsts[energy + 1], uniform_r, youngest, end, margins
            )
            if stop > first and math.isfinite(late) and late > bounds[stop - 1, BOTTOM] - _LATE_MARGIN:
                stop = firsts[energy + 1]  # what is negligible in the whole may be all of the late part

            # 2. Cut the panels into intervals, at the history's kinks and at the start of the late part.
            count = 0
            switch = switches.size - 1
            kink = youngest - origin
            for panel in range(first, stop):
                bottom = bounds[panel, BOTTOM]
                top = bounds[panel, TOP]
                low = max(bottom, start) - origin
                last = min(top, end) - origin
                whole = start <= bottom and top <= end + 1e-13
                while low < last:
                    while kink <= low:
                        switch -= 1
                        kink = _variable(age - switches[switch], cooling_rate) - origin
                    high = min(min(last, kink), late if late > low else math.inf)
                    whole = whole and high == last
                    if causal and low < _NEXT_TO_FRONT * high and count < _SPARE_INTERVALS:
                        count = _add_at_front(
                            intervals, count, front, values, panel, low, high, light_time * rate_factor
                        )
                    else:
                        count = _add(intervals, count, panel, WHOLE if whole else LINEAR, low, high)
                    low = high

            # 3. Integrate the pending intervals, a group at a time, and halve the worst until none is pending.
            waiting = count
            for index in range(count):
                pending[index] = index
            while waiting:
                for done in range(0, waiting, PLACES):
                    group = min(PLACES, waiting - done)
                    for place in range(group):
                        index = pending[done + place]
                        panel = int(intervals[index, _PANEL])
                        mapping = int(intervals[index, _MAPPING])
                        width = bounds[panel, TOP] - bounds[panel, BOTTOM]
                        if mapping == WHOLE:
                            integrand.copy_panel(work, place, values, panel, width, light_time)
                        else:
                            middle = bounds[panel, BOTTOM] + width / 2 - origin
                            integrand.place_nodes(work, place, mapping, intervals[index, _LOW], intervals[index, _HIGH])
                            integrand.interpolate_panel(work, place, polynomials, panel, middle, 2 / width, with_mean_d)
                            integrand.locate_nodes(work, place, light_time, exp_minus_origin, cooling_rate)
                    if modulated:
                        integrand.modulate(work, group * WIDTH, local[point], modulations[point])
                    integrand.evaluate(work, group * WIDTH, shape, table, with_mean_d, age, segments)
                    for place in range(group):
                        index = pending[done + place]
                        total, error, mean_d_error = integrand.sum_interval(work, place)
                        intervals[index, _SUM] = total
                        intervals[index, _ERROR] = error
                        intervals[index, _MEAN_D_ERROR] = mean_d_error
                halved = _halve_worst(intervals, count, pending, -math.inf, tolerance)
                if not halved and math.isfinite(late):
                    halved = _halve_worst(intervals, count, pending, late, tolerance)
                count += halved
                waiting = 2 * halved

            # 4. Sum all intervals, and those of the late part.
            total, error, mean_d_error = _totals(intervals, count, -math.inf)
            out[columns.INTEGRAL, energy, point] = total
            out[columns.ERROR, energy, point] = error
            out[columns.MEAN_D_ERROR, energy, point] = mean_d_error
            total, error, _ = _totals(intervals, count, late)
            out[columns.LATE_INTEGRAL, energy, point] = total
            out[columns.LATE_ERROR, energy, point] = error
