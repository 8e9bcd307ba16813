"""Equilibria from which to start the paths of a diagram, by Newton's method from many guesses."""

from typing import Any

import numpy as np

from .._core.checks import Array, in_box
from .._core.newton import Closeness, cramer, group_repeats, newton_on_arrays
from .invariant_axes import Face
from .space import Space, with_gradients

#: The equations are scanned at this many values of the parameter, and at this many states.
_SCANNED_VALUES, _SCANNED_STATES = 2001, 12
#: Newton's method then runs at this many values, from this many guesses at each.
_SAMPLED_VALUES, _GUESSES_EACH, _NEWTON_STEPS = 61, 64, 40
#: At most this many points of each kind are iterated again with the parameter free.
_MOST_FREED = 60
#: Further values of the parameter lie at these shares of the range's larger end.
_NEAR_ZERO = np.logspace(-4, -1.8, 8)
#: A start needs all the digits of a float, since it becomes the first point of a path.
_CONVERGED = Closeness(1e-10, 1e-15)
#: Newton's method gives up beyond `_FAR`, and a coordinate below `_ON_AXIS` is set to zero.
_FAR, _ON_AXIS = 1e15, 1e-14
#: Starts that agree to this many digits are one.
_SAME_DIGITS = 7
#: To test whether a root is simple, we move it by this share and take one Newton step back.
_PUSH = 1e-6


def _scattered(low: float, high: float, count: int, random: np.random.Generator) -> Array:
    """Scatter guesses over many orders of magnitude, and evenly between finite bounds."""
    sizes = 10 ** (random.uniform(-1, 1, count) * random.choice([1.5, 4, 10], count))
    guesses = sizes * random.choice([-1, 1], count)
    guesses = np.where((low <= guesses) & (guesses <= high), guesses, -guesses)
    if np.isfinite(high - low):
        others = random.uniform(low, high, count)
        guesses[::2] = others[::2]
    else:
        others = low + sizes if np.isfinite(low) else high - sizes
    return np.where((low <= guesses) & (guesses <= high), guesses, others)


def _linearise(face: Face, space: Space, points: Array) -> Array:
    """Return for each equation its value and its derivatives, at each column of `points`."""
    table = space.on_columns(with_gradients(face.equations, space.unknowns), points)
    return table.reshape(space.size, space.size + 2, points.shape[1])


def sample_values(space: Space) -> Array:
    """Return values of the parameter, closest together where the equations change fastest.

    Half are spaced evenly, and half by equal changes in the rates at some scattered states. That
    resolves a narrow peak, and adds nothing to the work of Newton's method.
    """
    (low, high), random = space.limits[-1], np.random.default_rng(0)
    scan = np.linspace(low, high, _SCANNED_VALUES)
    states = [_scattered(a, b, _SCANNED_STATES, random)[:, None] for a, b in space.bounds[:-1]]
    rates = space.on_columns(space.form.rates, np.array(np.broadcast_arrays(*states, scan)))
    with np.errstate(all="ignore"):
        changes = np.nan_to_num(abs(np.diff(rates)), posinf=0)
        shares = np.nansum(changes / changes.sum(axis=-1, keepdims=True), axis=(0, 1))
    cumulative = np.append(0, np.cumsum(shares + (shares.mean() or 1)))
    return np.interp(np.linspace(0, cumulative[-1], _SAMPLED_VALUES), cumulative, scan)


def _newton(face: Face, space: Space, guesses: Array, slide: bool) -> tuple[Array, Array]:
    """Iterate on each column; return the simple roots as rows, and the columns still wandering.

    If the parameter may `slide`, each step is the shortest that solves the linearised equations.
    """
    size, width = space.size, np.ptp(space.bounds[-1])

    def step_at(points: Array) -> tuple[Array, Array]:
        rows = _linearise(face, space, points)
        residuals, gradients = rows[:, 0], rows[:, 1:]
        if not slide:
            step = np.zeros(points.shape)
            step[:size] = cramer(gradients[:, :size], residuals)
            return residuals, step
        weights = np.vstack([points[:size], np.full(points.shape[1], width)]) ** 2
        weights[list(face.held)] = 1  # A weight of zero would make the system singular.
        gram = np.einsum("ikn,kn,jkn->ijn", gradients, weights, gradients)
        return residuals, weights * np.einsum("ikn,in->kn", gradients, cramer(gram, residuals))

    nonnegative = np.append(space.bounds[:size, 0] >= 0, False)
    far = np.append(np.full(size, _FAR), np.inf)[:, None]
    arrived, wandering = newton_on_arrays(
        step_at, guesses, nonnegative, converged=_CONVERGED, most_steps=_NEWTON_STEPS, far=far
    )
    arrived[:size][abs(arrived[:size]) < _ON_AXIS] = 0
    # The iteration also settles on a point without a value, such as the origin under y/x.
    defined = np.isfinite(_linearise(face, space, arrived)[:, 0]).all(axis=0)
    found = arrived.T[defined & in_box(arrived.T, space.limits)]
    found = found[group_repeats(found, _SAME_DIGITS)[0]]
    return found[_are_simple(face, space, found)], wandering


def _are_simple(face: Face, space: Space, roots: Array) -> Any:
    """Say of each root whether one Newton step undoes a small push, which fails at a fold.

    Double roots are left out because rounding scatters each into many apparently distinct ones.
    """
    states = roots[:, :-1].T
    rows = _linearise(face, space, np.vstack([states * (1 + _PUSH), roots[:, -1]]))
    with np.errstate(all="ignore"):
        missed = abs(cramer(rows[:, 1:-1], rows[:, 0]) - _PUSH * states)
    return ((missed <= _PUSH / 5 * abs(states)) | (states == 0)).all(axis=0)


def find_starts(face: Face, space: Space) -> tuple[Array, Array]:
    """Return equilibria on a face at sampled values of the one parameter, and some between them.

    If a small closed branch lies between two samples, the equations nearly vanish at those samples,
    and Newton's method lingers there without converging. Such points are iterated again with the
    parameter free, which takes them onto the branch. They make the second array.
    """
    random = np.random.default_rng(0)
    # A range that runs over several decades also needs values near zero.
    small = np.outer([1, -1], abs(space.bounds[-1]).max() * _NEAR_ZERO).reshape(-1, 1)
    values = np.append(space.parameter_samples, small[space.in_range(small)])
    values = np.repeat(values, _GUESSES_EACH if face.moving else 1)
    states = [_scattered(a, b, len(values), random) for a, b in space.bounds[:-1]]
    points = np.array([*states, values])
    points[list(face.held)] = 0
    found, lost = _newton(face, space, points, slide=False)
    lost = lost[:, (abs(lost[face.moving]) > _ON_AXIS).all(axis=0)]
    # A neighbouring branch may have captured every iteration, so we also try points beside it.
    beside = found.T.copy()
    beside[:-1] *= 2 ** random.uniform(-1, 1, beside[:-1].shape)
    tried = np.hstack([z[:, :: 1 + z.shape[1] // _MOST_FREED] for z in (lost, beside)])
    return found, _newton(face, space, tried, slide=True)[0]
