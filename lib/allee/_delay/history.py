"""What happened before t = 0, checked and fitted as far back as each kernel reaches."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy

from .._core.checks import Array
from .._core.coordinates import Coordinates
from .._core.errors import ModelError
from .._core.floats import MATH_ERRORS, SHORTEST_STEP, TINY
from .._orbits.path import DEGREE, Piecewise
from .._orbits.simulate import Orbit
from .densities import LEAST_MASS
from .kernels import AnyKernel, Discrete, Kernel
from .model import DelayModel
from .polynomials import fit_piecewise, probe_lags

#: The fit starts from this many equal pieces over the last two mean delays, and as many growing
#: pieces before those.
_FIRST_PIECES = 32
#: Treat two times as equal if they differ by less than this share of the mean delay.
_SAME_EDGE = 1e-9
#: A piece's error is relative to its own size. To that is added `_ABSOLUTE_ERROR` times the largest
#: value in the last two mean delays.
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-10, 1e-14
#: A history that grows into the past is refused if the tail that is cut from the kernel would have
#: added this share of that largest value.
_FORGOTTEN = 1e-7
#: The spline through an orbit's samples is compared with two other interpolants, and may differ by
#: these shares of the range. One goes through every other sample, and errs about 16 times as much
#: as the spline. The other is monotone between samples, and disagrees where one gap is too long.
_DISAGREEMENT = (0.01, 0.05)


@dataclass(frozen=True, eq=False)
class History:
    """The state at t = 0, and for each kernel in turn the earlier values of its variable."""

    start: Array
    earlier: tuple[Piecewise, ...]


def _constant(value: float) -> Piecewise:
    return Piecewise(np.array([-1.0, 0.0]), value * np.eye(1, DEGREE + 1))


def _fit(values: Callable[[Array], Array], kernel: AnyKernel, name: str) -> Piecewise:
    """Fit one variable's history, most finely where the kernel has its weight."""
    recent = np.linspace(-min(2 * kernel.mean, kernel.reach), 0, _FIRST_PIECES + 1)
    edges = np.union1d(recent, -np.geomspace(-recent[0], kernel.reach, _FIRST_PIECES)[1:])
    edges = edges[np.append(np.diff(edges) > _SAME_EDGE * kernel.mean, True)]
    sizes = abs(values(edges))
    usual = abs(values(np.append(recent, -probe_lags(kernel.mean, -recent[0])))).max()
    if not isinstance(kernel, Discrete):
        tail = kernel.tail if isinstance(kernel, Kernel) else LEAST_MASS
        nearer = sizes[edges >= edges[0] / 4].max()
        if nearer > 0 and sizes[0] > 100 * nearer and sizes[0] * tail > _FORGOTTEN * usual:
            raise ModelError(
                f"The history of {name} grows to {sizes[0]:.3g} at t = {edges[0]:.3g}, too fast "
                "for its kernel to forget. Give a history that stays bounded in the past."
            )

    def allowed(width: Array, size: Array) -> Array:
        narrow = width < SHORTEST_STEP * kernel.mean
        return np.where(narrow, np.inf, _RELATIVE_ERROR * size + _ABSOLUTE_ERROR * usual + TINY)

    probes = -probe_lags(kernel.mean, kernel.reach)
    return fit_piecewise(values, edges, probes, allowed, f"The history of {name}")


def _is_too_sparse(spline: Any, rows: Array, delay: float) -> bool:
    """Say whether other ways to interpolate the samples disagree, over the latest delay."""
    times, latest = spline.x, np.linspace(-delay, 0, 1001)
    spread, rounding = np.ptp(rows, axis=0), _RELATIVE_ERROR * abs(rows).max(axis=0)
    if len(times) < 3:
        return bool((spread > rounding).any())
    halved = scipy.interpolate.CubicSpline(times[::-2][::-1], rows[::-2][::-1])
    monotone = scipy.interpolate.PchipInterpolator(times, rows)
    differences = abs(np.array([halved(latest), monotone(latest)]) - spline(latest)).max(axis=1)
    return bool((differences > np.outer(_DISAGREEMENT, spread) + rounding).any())


def _as_function(model: DelayModel, orbit: Orbit) -> Callable[[Array], Array]:
    """Interpolate an orbit, moved to end at t = 0. Before it began, it keeps its first state."""
    columns = dict(zip(orbit.variables, orbit.states.T, strict=True))
    states = model.undelayed.check_states(columns, "The history", many=True)
    times = orbit.t - orbit.t[-1]
    for name, kernel in model.kernels.items():
        if times[0] > -kernel.mean * (1 - _SAME_EDGE):
            raise ModelError(
                f"The orbit lasts {-times[0]:g}, but past({name}) looks back {kernel.mean:g}. "
                "Give a longer orbit, or orbit.states[-1] for a constant history."
            )
    if len(times) == 1:
        return lambda t: np.tile(states, (len(t), 1))
    # A density keeps its sign, and its relative accuracy, if its logarithm is interpolated.
    logged = model.lifted.form.sealed[: len(columns)] & (states > 0).all(axis=0)
    coordinates = Coordinates(logged, np.ones(len(columns)))
    rows = coordinates.encode(states)
    spline = scipy.interpolate.CubicSpline(times, rows)
    if _is_too_sparse(spline, rows, max((k.mean for k in model.kernels.values()), default=0)):
        raise ModelError(
            "The orbit has too few samples to tell what happened between them. Make it with an "
            "end time or with more times, or give orbit.states[-1] for a constant history."
        )
    # A spline would dip below zero next to samples that are zero.
    floors = np.where(states.min(axis=0) >= 0, 0, -np.inf)

    def interpolate(t: Array) -> Array:
        between = np.maximum(coordinates.decode(spline(np.maximum(t, times[0]))), floors)
        return np.where(t[:, None] < 0, between, states[-1])

    return interpolate


def _sample(model: DelayModel, history: Callable[[float], Any], times: Array) -> Array:
    """Return the checked state at each time, from a function that takes one time."""
    check, values = model.undelayed.check_states, []
    for t in times.tolist():
        try:
            values.append(copy(history(t)))  # The function may fill one array again and again.
        except (TypeError, *MATH_ERRORS) as error:
            raise ModelError(
                f"The history fails at t = {t:g}: {error}. Give a function of t alone that is "
                "defined for every t <= 0."
            ) from error
    # Checking all the states at once is many times quicker, but cannot name the time at fault.
    with suppress(ModelError):
        return check(values, many=True)
    return np.array([check(values[i], f"The history at t = {t:g}") for i, t in enumerate(times)])


def read_history(model: DelayModel, history: Any) -> History:
    """Read a constant state, a function of t <= 0 that returns a state, or an earlier orbit."""
    if isinstance(history, Orbit):
        states = _as_function(model, history)
    elif callable(history):
        states = partial(_sample, model, history)
    else:
        start = model.undelayed.check_states(history, "The history")
        return History(start, tuple(_constant(start[column]) for column in model.remembered))

    def fit(column: int, name: str, kernel: AnyKernel) -> Piecewise:
        return _fit(lambda times: states(times)[:, column], kernel, name)

    start = states(np.zeros(1))[0]
    for t in (0.0, *(-kernel.mean for kernel in model.kernels.values())):
        if np.ptp(states(np.array([t, t])), axis=0).any():
            raise ModelError(
                f"The history gives two different states at t = {t:g}. Draw any random numbers "
                "once, outside the function, and interpolate between them with np.interp."
            )
    pairs = zip(model.remembered, model.kernels.items(), strict=True)
    return History(start, tuple(fit(column, *item) for column, item in pairs))
