"""What happened before t = 0, checked and fitted as far back as each kernel reaches."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import scipy

from .._core.checks import Array
from .._core.coordinates import Coordinates
from .._core.errors import ModelError, warn
from .._core.floats import MATH_ERRORS, SHORTEST_STEP
from .._core.points import in_order
from .._orbits.simulate import Orbit
from .densities import LEAST_MASS
from .kernels import AnyKernel, Discrete, Kernel
from .model import DelayModel
from .polynomials import DEGREE, Piecewise, fit_piecewise

#: A history is first cut into this many pieces near t = 0, and as many again further back.
_FIRST_PIECES = 32
#: Edges within this share of the mean delay are the same edge, reached in two ways.
_SAME_EDGE = 1e-9
#: A piece's error may be this share of its own size, plus this share of the history's usual size.
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-10, 1e-14
#: A growing history is refused if the kernel's forgotten tail holds this share of its usual size.
_FORGOTTEN = 1e-7
#: Half an orbit's samples must predict the others to this share. All of them do 16 times better.
_PREDICTED = 1e-2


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
    usual = sizes[edges >= recent[0]].max()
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
        return np.where(narrow, np.inf, _RELATIVE_ERROR * size + _ABSOLUTE_ERROR * usual)

    return fit_piecewise(values, edges, allowed, f"The history of {name}")


def _is_too_sparse(times: Array, rows: Array, delay: float) -> bool:
    """Say whether every other sample fails to predict the rest, over the latest delay."""
    allowed = _PREDICTED * np.ptp(rows, axis=0) + _RELATIVE_ERROR * abs(rows).max(axis=0)
    if len(times) < 3:
        return bool((np.ptp(rows, axis=0) > allowed).any())
    halved = scipy.interpolate.CubicSpline(times[::-2][::-1], rows[::-2][::-1])
    recent = times >= min(-delay, times[-2])
    return bool((abs(halved(times[recent]) - rows[recent]) > allowed).any())


def _as_function(model: DelayModel, orbit: Orbit) -> Callable[[float], Array]:
    """Interpolate an orbit, moved to end at t = 0. Before it began, it keeps its first state."""
    columns = dict(zip(orbit.variables, orbit.states.T, strict=True))
    states = np.column_stack(in_order(columns, model.variables, "The history"))
    times = orbit.t - orbit.t[-1]
    for name, kernel in model.kernels.items():
        if times[0] > -kernel.mean * (1 - _SAME_EDGE):
            raise ModelError(
                f"The orbit lasts {-times[0]:g}, but past({name}) looks back {kernel.mean:g}. "
                "Give a longer orbit, or orbit.states[-1] for a constant history."
            )
    if len(times) == 1:
        return lambda _: states[0]
    # A density keeps its sign, and its relative accuracy, if its logarithm is interpolated.
    logged = model.lifted.form.sealed[: len(columns)] & (states > 0).all(axis=0)
    coordinates = Coordinates(logged, np.ones(len(columns)))
    rows = coordinates.encode(states)
    spline = scipy.interpolate.CubicSpline(times, rows)
    if _is_too_sparse(times, rows, max((k.mean for k in model.kernels.values()), default=0)):
        warn(
            "The orbit has too few samples to tell what happened between them, so the run from it "
            "may be far off. Make it with an end time, or with more times."
        )
    # Where it touches zero, a spline would overshoot.
    floors = np.where(states.min(axis=0) >= 0, 0, -np.inf)

    def state(t: float) -> Array:
        row = spline(max(t, times[0]))
        return np.maximum(coordinates.decode(row), floors) if t < 0 else states[-1]

    return state


def read_history(model: DelayModel, history: Any) -> History:
    """Read a constant state, a function of t <= 0 that returns a state, or an earlier orbit."""
    columns = [model.variables.index(name) for name in model.kernels]
    if isinstance(history, Orbit):
        history = _as_function(model, history)
    if not callable(history):
        start = model.undelayed.check_states(history, "The history")
        return History(start, tuple(_constant(start[column]) for column in columns))

    @cache
    def state(t: float) -> Array:
        try:
            value = history(t)
        except (TypeError, *MATH_ERRORS) as error:
            raise ModelError(
                f"The history fails at t = {t:g}: {error}. Give a function of t alone that is "
                "defined for every t <= 0."
            ) from error
        return model.undelayed.check_states(value, f"The history at t = {t:g}")

    def fit(column: int, name: str, kernel: AnyKernel) -> Piecewise:
        if kernel.reach == 0:
            return _constant(state(0.0)[column])
        return _fit(lambda ts: np.array([state(t)[column] for t in ts.tolist()]), kernel, name)

    start = state(0.0)
    for t in (0.0, *(-kernel.mean for kernel in model.kernels.values())):
        if (state(t) != state.__wrapped__(t)).any():
            raise ModelError(
                f"The history gives two different states at t = {t:g}. Draw any random numbers "
                "once, outside the function, and interpolate between them with np.interp."
            )
    pairs = zip(columns, model.kernels.items(), strict=True)
    return History(start, tuple(fit(column, *item) for column, item in pairs))
