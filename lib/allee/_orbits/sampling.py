"""The times of an orbit for which only the end is given: enough to draw it, and few beyond that.

A sample costs far less than a step. So the orbit is solved once at more times than it can need,
and is then thinned. A short trial run tells how many that is.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.checks import Array

#: Takes increasing times, and returns the states at them and the steps taken up to each.
Solver = Callable[[Array], tuple[Array, Array]]

#: Every orbit has `_SAMPLES` evenly spaced samples. More are added, up to about `_MOST_SAMPLES`.
_SAMPLES, _MOST_SAMPLES = 1001, 500_000
#: The trial run covers this many of the even intervals.
_TRIAL = 24
#: The full run has about this many samples for each step.
_SAMPLES_PER_STEP = 1.5
#: A chord between samples draws smoothly if it spans no more than this share of the orbit's range.
_SMOOTH = 0.03
#: Samples are chosen for chords of this share, since some will come out longer.
_AIM = 0.018
#: Where the trial run misleads, as between the spikes of a slow cycle, the run is repeated.
_MOST_REFINEMENTS = 3
#: A range below this share of a variable's size is the solver's error, and is not drawn.
_FLAT = 1e-8
#: Samples are too sparse if the solver took over `_MOST_STEPS_BETWEEN` steps between two of them.
#: New ones are then placed about `_STEPS_BETWEEN` steps apart.
_MOST_STEPS_BETWEEN, _STEPS_BETWEEN = 30, 3


def _chords(states: Array) -> Array:
    """Return the longest side of each chord, as a share of that variable's range."""
    longest = np.zeros(len(states) - 1)
    for column in states.T:  # NumPy is slow to reduce along a short axis.
        low, high = column.min(), column.max()
        if size := high - low + _FLAT * max(-low, high):
            np.maximum(longest, abs(np.diff(column)) / size, out=longest)
    return longest


def _is_smooth(chords: Array, steps: Array) -> bool:
    # The solver's first steps are short whatever the orbit does.
    return bool(chords.max() <= _SMOOTH and np.diff(steps[1:]).max() <= _MOST_STEPS_BETWEEN)


def _divided(times: Array, pieces: Array) -> Array:
    """Cut each interval into about so many equal pieces, and keep the given times."""
    pieces = np.ceil(pieces * min(_MOST_SAMPLES / pieces.sum(), 1)).clip(min=1)
    edges = np.append(0, np.cumsum(pieces))
    finer = np.interp(np.arange(edges[-1] + 1), edges, times)
    return finer[np.append(True, np.diff(finer) > 0)]


def _first_times(solve: Solver, even: Array) -> Array:
    """Follow the trial run's steps at first, and then go on at the pace at which it ended."""
    # The start may be abrupt, so the first interval is halved again and again.
    early = np.append(0, even[1] * 0.5 ** np.arange(12, 0, -1))
    times = np.append(early, even[1:])
    _, steps = solve(times[: len(early) + _TRIAL])
    work = np.diff(steps[-_TRIAL // 2 :]).mean() * np.diff(times) / even[1]
    tried = slice(len(steps) - 1)
    work[tried] = np.maximum(work[tried], np.diff(steps))
    return _divided(times, np.maximum(_SAMPLES_PER_STEP * work, 1))


def _thinned(states: Array, steps: Array, chords: Array, required: Any) -> Any:
    """Return which samples to keep: the required ones, and those that the curve needs."""
    needed = np.maximum(np.diff(steps) / _STEPS_BETWEEN, chords / _AIM)
    wanted = np.diff(np.floor(np.cumsum(needed)), prepend=[-1, 0]) > 0
    wanted[required] = True
    kept = np.flatnonzero(wanted)
    # A chord that has come out too long gets all its samples back.
    wanted[:-1] |= np.repeat(_chords(states[kept]) > _SMOOTH, np.diff(kept))
    return np.flatnonzero(wanted)


def sample_densely(solve: Solver, t_end: float, stops: Array) -> tuple[Array, Array]:
    """Return times that draw a smooth curve, with the `stops` of a forcing, and the states."""
    even = np.linspace(0, t_end, _SAMPLES)
    required = np.union1d(even, stops[stops < t_end]) if stops.size else even
    times = _first_times(solve, even)
    times = np.union1d(times, required) if stops.size else times
    states, steps = solve(times)
    chords = _chords(states)
    for _ in range(_MOST_REFINEMENTS):
        if _is_smooth(chords, steps) or len(times) >= _MOST_SAMPLES:
            break
        times = _divided(times, np.maximum(np.diff(steps), 4 * chords / _AIM))
        states, steps = solve(times)
        chords = _chords(states)
    kept = times.searchsorted(required)
    if not _is_smooth(_chords(states[kept]), steps[kept]):
        kept = _thinned(states, steps, chords, kept)
    return times[kept], states[kept]
