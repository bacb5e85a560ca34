"""When a simulated particle is sampled. Times are in yr, and `state` is that of the random number generator.

A result is an integral over the flight time τ. A particle's life is cut into *spans* Δₖ that start at τₖ. It is sampled
once in each, at a random *phase* u from 0 to 1, and counts for the whole span:

    ∫f dτ ≈ Σ Δₖ·f(τₖ + u·Δₖ),  with  Δₖ = 0.15·min(τₖ + head start, |τₖ − the source's age| + a width, time to cool).

The spans follow from the history of its energy, which does not depend on the phase. So every moment of its life has the
same mean weight, also in a span that a collision cuts short, and the sum has no bias.
"""

from typing import NamedTuple

from subluminal.constants import LIGHT_SPEED
from subluminal.halo.monte_carlo.energy_history import Energy, EnergyGrid, collide, drift, gone, trial_is_due
from subluminal.halo.monte_carlo.world import World
from subluminal.numerics.arrays import Array
from subluminal.numerics.jit import helper
from subluminal.numerics.random_streams import uniform

# A span's share of the time flown, of the time to cool and of the time to the pulsar's birth. It also keeps jumps away
# from the source. A jump stands for 6 scatterings or more, and no span holds so many before the 40th.
_SPAN = 0.15
_LONGEST_SPAN = 2 * _SPAN  # of the time to cool that a collision leaves
_SHARPEST_BIRTH = 1e-3  # of the age
_LONGEST_HEAD_START = 20.0  # scattering times, or that share of the time to diffuse across the finest structure
_SAME_RATE = 0.08  # the most that collisions may change the scattering rate within one leg


class Schedule(NamedTuple):
    """Where a particle stands among its spans."""

    phase: float  # of the sample in each span, from 0 to 1
    head_start: float  # is added to the time flown, so that the first span has a length
    span_start: float
    span: float
    sampled: bool  # whether this span's sample has been taken
    wait: float  # until that sample, or else until the span's end


class Leg(NamedTuple):
    """A part of the path over which the scattering rate hardly changes."""

    duration: float
    scattering_depth: float  # ∫ λ dt
    ends_in_sample: bool
    steps: int  # the work that it took


@helper
def first_schedule(state: Array, world: World, scattering_rate: float) -> Schedule:
    """Draw the schedule of a particle that has just been injected, and whose first span has yet to open."""
    if world.is_snapshot:  # it is counted only once, at the end of its last span
        return Schedule(1.0, _LONGEST_HEAD_START / scattering_rate, 0.0, 0.0, True, 0.0)
    # Nothing that a result resolves happens before the particle has flown or diffused across the finest length.
    flights = world.finest / LIGHT_SPEED * scattering_rate  # that length in mean free paths
    to_resolve = max(min(flights, 1.0), flights**2 / _LONGEST_HEAD_START) / scattering_rate
    # A source that has stopped has no young particles, so their spans may be long.
    before_any_count = min(world.youngest / 4, _LONGEST_HEAD_START / scattering_rate)
    head_start = min(max(to_resolve, before_any_count), world.oldest / 2)
    return Schedule(uniform(state), head_start, 0.0, 0.0, True, 0.0)


@helper
def sample_time(schedule: Schedule) -> float:
    """Return the flight time at the sample of the present span."""
    return schedule.span_start + schedule.phase * schedule.span


@helper
def _after_the_wait(world: World, time_to_cool: float, schedule: Schedule) -> Schedule:
    """Return the schedule once the sample has been taken, or else once the span has ended and the next has opened."""
    phase, head_start, start, span, sampled, _ = schedule
    if not sampled:
        return Schedule(phase, head_start, start, span, True, (1 - phase) * span)
    start += span
    # Spans shrink around the source's birth, where its luminosity changes fastest.
    birth_width = max(2 * world.timescale, _SHARPEST_BIRTH * world.oldest)
    span = _SPAN * min(start + head_start, birth_width + abs(world.oldest - start), time_to_cool)
    if world.is_snapshot:
        span = min(span, world.last_seen - start)
    return Schedule(phase, head_start, start, span, False, phase * span)


@helper
def _after_a_trial(time_to_cool: float, schedule: Schedule, passed: float) -> Schedule:
    """Return the schedule after a trial, which is a possible collision, that came `passed` yr into the wait.

    A hard collision can leave an electron that cools far faster than before, and that the span's one sample would
    mostly miss. Then the span ends at once, with or without its sample.
    """
    phase, head_start, start, span, sampled, wait = schedule
    wait = max(wait - passed, 0.0)
    if span <= _LONGEST_SPAN * time_to_cool:
        return Schedule(phase, head_start, start, span, sampled, wait)
    since_the_start = (span if sampled else phase * span) - wait
    return Schedule(phase, head_start, start, since_the_start, True, 0.0)


@helper
def next_leg(
    state: Array, world: World, grid: EnergyGrid, energy: Energy, schedule: Schedule
) -> tuple[Leg, Energy, Schedule]:
    """Cool the particle until its next sample, or until collisions have changed its scattering rate.

    Return that leg, with the energy and the schedule at its end. The energy may be that of a particle that is `gone`.
    Where the gas varies, a leg also ends at each trial, whose outcome depends on where the particle then is.
    """
    first_rate = grid.scattering_rate[energy.cell]
    duration = scattering_depth = 0.0
    steps = 0
    while schedule.span_start < world.last_seen:
        steps += 1
        energy, passed, depth = drift(grid, energy, schedule.wait)
        duration += passed
        scattering_depth += depth
        collides = trial_is_due(energy)
        if collides and world.densest_gas:
            schedule = _after_a_trial(grid.time_to_cool[energy.cell], schedule, passed)
            return Leg(duration, scattering_depth, False, steps), energy, schedule
        if collides:
            energy = collide(state, grid, energy)
        if energy.cell < 0:
            break

        if collides:
            schedule = _after_a_trial(grid.time_to_cool[energy.cell], schedule, passed)
            if abs(grid.scattering_rate[energy.cell] - first_rate) > _SAME_RATE * first_rate:
                return Leg(duration, scattering_depth, False, steps), energy, schedule
        else:
            schedule = _after_the_wait(world, grid.time_to_cool[energy.cell], schedule)
            if schedule.sampled:
                return Leg(duration, scattering_depth, True, steps), energy, schedule
    return Leg(duration, scattering_depth, False, steps), gone(), schedule
