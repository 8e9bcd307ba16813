"""Where within a step a *switch* first changes its sign, or comes close to doing so.

A solver sees the equations only at a few points of each step. A step that ends at every such place
cannot pass over a stretch in which they have another formula, however brief that is.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array, Mask
from .levels import Levelled

#: A parabola through three samples is trusted to this share of its own bend.
_DOUBT = 0.25
#: The solver's error exceeds the rounding error by about this many times its tolerance.
_ERROR_TO_NOISE = 1e17
#: A step aims at this share of the way to an event, so that it is likely to end just before it.
_JUST_SHORT = 0.999
#: After a step that was cut short, the next may be this much longer, up to the length first meant.
RECOVERY = 1000


class Samples(NamedTuple):
    """A step at some `shares` of its length, which the first axis of the arrays counts."""

    shares: Array
    times: Array
    rows: Array
    levels: Array


def _first_crossing(shares: Array, heights: Array) -> Array:
    """Interpolate to where the heights, which begin positive, first fall below zero."""
    before, after = heights[:-1], heights[1:]
    places = shares[:-1] + np.diff(shares, axis=0) * before / (before - after)
    return places.min(axis=0, where=(before >= 0) & (after < 0), initial=1)


def _first_dip(shares: Array, heights: Array, noise: Array) -> Array:
    """Find the first minimum between the samples that may reach down to zero."""
    left, middle, right = shares[:-2], shares[1:-1], shares[2:]
    slopes = np.diff(heights, axis=0) / np.diff(shares, axis=0)
    curvature = np.diff(slopes, axis=0) / (right - left)
    lowest = (left + middle - slopes[:-1] / curvature) / 2
    depth = heights[:-2] - curvature * (lowest - left) ** 2
    bend = curvature * ((right - left) / 2) ** 2
    dips = (left < lowest) & (lowest < right) & (bend > noise) & (depth < _DOUBT * bend)
    return lowest.min(axis=0, where=dips, initial=1)


def _from_above(values: Array, noise: Array) -> Array:
    """Turn each switch so that it begins positive. A value within the `noise` has no sign."""
    signs = np.sign(values) * (abs(values) > noise)
    return values * np.take_along_axis(signs, (signs != 0).argmax(axis=0)[None], axis=0)


def first_event(shares: Array, heights: Array, noise: Array, tolerance: float) -> Array:
    """Return the share of a step at which each switch first falls to zero, or 1 if it does not.

    The first axis of `heights` counts samples, at these `shares` of the step, and `noise` is their
    rounding error. A switch that never exceeds the solver's error has no events: the orbit rests
    on it.
    """
    shares = shares.reshape(-1, *[1] * (heights.ndim - 1))
    heights = np.where(abs(heights) > noise, heights, 0)
    first = np.minimum(_first_crossing(shares, heights), _first_dip(shares, heights, noise))
    return np.where(abs(heights).max(axis=0) > _ERROR_TO_NOISE * tolerance * noise, first, 1)


def _switch_values(equations: Levelled, samples: Samples) -> tuple[Array, Array]:
    """Return the samples of each switch, and its greatest rounding error."""
    unknowns, switches = equations.unknowns(samples.rows, samples.levels), equations.system.switches
    noise = equations.rounding(switches, samples.times, unknowns).max(axis=0)
    return equations.evaluate(switches, samples.times, unknowns), noise


def switch_events(equations: Levelled, samples: Samples, tolerance: float) -> tuple[Array, Array]:
    """Return each switch's `first_event`, and its samples."""
    values, noise = _switch_values(equations, samples)
    return first_event(samples.shares, _from_above(values, noise), noise, tolerance), values


def is_on_a_switch(equations: Levelled, samples: Samples, tolerance: float) -> bool:
    """Say whether a switch is zero, to within the solver's error."""
    values, noise = _switch_values(equations, samples)
    return bool((abs(values) <= _ERROR_TO_NOISE * tolerance * noise).any())


def safe_share(equations: Levelled, samples: Samples, held: Mask, tolerance: float) -> Array:
    """Return how much of a step may be taken.

    It must end where the equations change their formula, where a population runs out, and where
    the rate of one that is `held` at zero turns positive.
    """
    shares, state = samples.shares, (samples.times, samples.rows, samples.levels)
    events = [switch_events(equations, samples, tolerance)[0]] if equations.system.switches else []
    if equations.any_floored:
        heights, noise = samples.rows[..., : equations.size], np.zeros(held.shape)
        if held.any():
            heights = np.where(held, -equations.rates(*state), heights)
            noise = held * equations.noise(*state).max(axis=0)
        floored = equations.system.floored
        events.append(first_event(shares, heights[..., floored], noise[..., floored], tolerance))
    first = np.concatenate(events, axis=-1).min(axis=-1, initial=1)
    return np.where(first < 1, _JUST_SHORT * first, 1)
