"""Closed orbits as solutions of a boundary-value problem, by Gauss collocation.

The equations are imposed at the Gauss points of each mesh interval (a *stretch* of `ClosedOrbit`),
after de Boor and Swartz (1973), SIAM J. Numer. Anal. 10, 582-606, and as in AUTO: Doedel, Keller
and Kernévez (1991), Int. J. Bifurcation Chaos 1, 745-772. Here the intervals' durations are
unknowns too, and Newton's method takes the step of least norm that solves the linearised equations.
That needs no phase condition, and the fine part of the mesh stays on a sharp turn of the orbit when
the period changes.

As in AUTO, a step first eliminates the unknowns inside each interval (*condensation*). What is left
is a sparse system in the intervals' starts and durations, and the free parameters.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from .._core.checks import Array
from .._core.errors import LostError
from .closed_orbit import (
    BY_PARAMETERS,
    BY_STATE,
    FEWEST_STRETCHES,
    ORDER,
    PARAMETERS,
    PERIOD,
    SIZES,
    TO_END,
    TO_SLOPES,
    VALUE,
    ClosedOrbit,
)

#: After condensation, the change of an interval's nodes is a sum of terms: one for its residual,
#: and one each for a change of its start, of the logarithm of its duration, and of the free
#: parameters. These index those terms in the last axis of the responses, the gradients and a step.
_RESIDUAL, _START, _DURATION, _FREE = 0, slice(1, 3), 3, slice(4, None)
#: The unknowns that belong to one interval: its start and its duration.
_OWN = slice(1, 4)
#: Dense rows are scaled down to this size, so that they are pivots last and the LU factors stay
#: sparse.
_LATE_PIVOT = 1e-3
#: Smaller entries are set to zero. Their products would be subnormal, which is very slow.
_NEGLIGIBLE = 1e-100
_NEWTON_STEPS, _MOST_MESHES = 12, 24
#: Newton's method has converged after a step this small, since the next would be rounding error.
_CONVERGED = 1e-7
#: A step below this is accepted too if the steps have stopped shrinking, as rounding errors make
#: them do close to a homoclinic or heteroclinic loop.
_STALLED = 1e-5
#: Newton's method has diverged if one of its first three steps is longer than this,
_LONGEST_EARLY_STEP = 50
#: or if a later step is longer than both this and the step before it.
_LONGEST_GROWING_STEP = 1e-2


def _responses(orbit: ClosedOrbit) -> Array:
    """Condense each interval: return how its nodes change with its residual and each unknown."""
    count, rates = len(orbit.nodes), orbit.rates[:, :, :2] * orbit.durations[:, None, None, None]
    matrix = np.tile(np.kron(TO_SLOPES[:, 1:], np.eye(2)), (count, 1, 1))
    blocks = matrix.reshape(count, ORDER, 2, ORDER, 2)
    blocks[:, range(ORDER), :, range(ORDER)] -= rates[..., BY_STATE].swapaxes(0, 1)
    right = np.empty((count, ORDER, 2, 4 + len(orbit.parameters)))
    right[..., _RESIDUAL] = rates[..., VALUE] - TO_SLOPES @ (orbit.nodes - orbit.nodes[:, :1])
    right[..., _START] = -TO_SLOPES[:, 0, None, None] * np.eye(2)
    right[..., _DURATION] = rates[..., VALUE]
    right[..., _FREE] = rates[..., BY_PARAMETERS] * orbit.flow.units
    responses = np.zeros((count, ORDER + 1, *right.shape[2:]))
    responses[:, 0, :, _START] = np.eye(2)
    solved = np.linalg.solve(matrix, right.reshape(count, 2 * ORDER, -1))
    responses[:, 1:] = solved.reshape(right.shape)
    responses[..., _START] *= orbit.scales[:, None, None, :]
    return responses


def _feature_gradients(orbit: ClosedOrbit, responses: Array) -> Array:
    """Differentiate `ClosedOrbit.features` by each interval's unknowns, as in `responses`."""
    count, weights = len(orbit.nodes), orbit.weights / orbit.period
    gradients = np.zeros((len(orbit.features), count, responses.shape[-1]))
    offsets = orbit.nodes[:, 1:] - orbit.mean
    gradients[SIZES] = np.einsum(
        "ijk,ijkc->kic", weights[..., None] * offsets / (2 * orbit.variance), responses[:, 1:]
    )
    gradients[SIZES, :, _DURATION] += (
        np.einsum("ij,ijk->ki", weights, offsets**2 / orbit.variance - 1) / 4
    )
    gradients[PERIOD, :, _DURATION] = orbit.durations / orbit.period
    gradients[PARAMETERS, 0, _FREE] = np.eye(len(orbit.parameters))
    return gradients


def _multiplier_gradient(orbit: ClosedOrbit, responses: Array) -> Array:
    """Differentiate the logarithm of the multiplier in the same way."""
    weighted = orbit.weights[..., None] * orbit.rates[:, :, 2]
    gradient = np.einsum("ijk,ijkc->ic", weighted[..., BY_STATE], responses[:, 1:])
    gradient[:, _DURATION] += weighted[..., VALUE].sum(axis=1)
    gradient[:, _FREE] += weighted[..., BY_PARAMETERS].sum(axis=1) * orbit.flow.units
    return gradient


def _smallest_solutions(
    joints: Array, conditions: Sequence[tuple[Array, float]], size: int
) -> Array:
    """Return Newton's step of least norm, and its derivative by the first condition's target.

    The orbit must be continuous: ``joints[k] @ (1, unknowns of interval k)`` is the change of the
    next interval's start. Each further condition is the gradient of some quantity, and the change
    that is wanted in that quantity. There are `size` unknowns in all.
    """
    count, extra = len(joints), joints.shape[-1] - 4
    own = np.hstack(
        [np.arange(3 * count).reshape(-1, 3), np.tile(3 * count + np.arange(extra), (count, 1))]
    )
    joint_rows = size + np.arange(2 * count)
    rows = [np.repeat(joint_rows, 3 + extra), joint_rows]
    columns = [np.repeat(own, 2, axis=0).ravel(), np.roll(own[:, :2], -1, axis=0).ravel()]
    entries = [joints[..., 1:].ravel(), -np.ones(2 * count)]
    right = np.zeros((size + 2 * count + len(conditions), 2))
    right[joint_rows, 0] = -joints[..., _RESIDUAL].ravel()
    for row, (gradient, wanted) in enumerate(conditions, start=size + 2 * count):
        line = np.append(gradient[:, _OWN], gradient[:, _FREE].sum(axis=0))
        shrink = _LATE_PIVOT / abs(line).max()
        rows.append(np.full(size, row))
        columns.append(np.arange(size))
        entries.append(shrink * line)
        right[row, 0] = shrink * (wanted - gradient[:, _RESIDUAL].sum())
        right[row, 1] = shrink * (row == size + 2 * count)
    # The least-norm solution of A s = r solves [[c I, A^T], [A, 0]] (s, λ) = (0, r), for any c > 0.
    diagonal = np.arange(size)
    places = (
        np.concatenate([*rows, *columns, diagonal]),
        np.concatenate([*columns, *rows, diagonal]),
    )
    data = np.concatenate([*entries, *entries, np.full(size, _LATE_PIVOT)])
    if not np.isfinite(data).all():
        raise LostError
    data[abs(data) < _NEGLIGIBLE] = 0
    matrix = scipy.sparse.csc_array((data, places), shape=(len(right), len(right)))
    return scipy.sparse.linalg.splu(matrix).solve(right)[:size]


def _newton_step(
    orbit: ClosedOrbit, normal: Array | None, target: float
) -> tuple[ClosedOrbit, Array, float]:
    """Return the orbit after one step, the derivative of its features by `target`, and the size."""
    count, responses = len(orbit.nodes), _responses(orbit)
    joints = np.einsum("j,ijkc->ikc", TO_END, responses)
    joints[..., _RESIDUAL] += TO_END @ orbit.nodes - np.roll(orbit.nodes[:, 0], -1, axis=0)
    joints /= np.roll(orbit.scales, -1, axis=0)[..., None]
    gradients, conditions = _feature_gradients(orbit, responses), []
    if normal is not None:
        conditions.append(
            (np.tensordot(normal, gradients, 1), target - float(normal @ orbit.features))
        )
    if len(orbit.parameters) == 2:
        conditions.append((_multiplier_gradient(orbit, responses), -orbit.log_multiplier))
    solutions = _smallest_solutions(joints, conditions, 3 * count + len(orbit.parameters))
    step, slope = both = np.zeros((2, count, responses.shape[-1]))
    step[:, _RESIDUAL] = 1
    both[..., _OWN] = solutions[: 3 * count].T.reshape(2, count, 3)
    both[..., _FREE] = solutions[3 * count :].T[:, None]
    change = np.einsum("ijkc,ic->ijk", responses, step)
    moved = replace(
        orbit,
        nodes=orbit.nodes + change,
        durations=orbit.durations * np.exp(step[:, _DURATION]),
        parameters=orbit.parameters + step[0, _FREE] * orbit.flow.units,
    )
    size = max(abs(step[:, 1:]).max(), abs(change / orbit.scales[:, None]).max())
    return moved, np.einsum("fic,ic->f", gradients, slope), size


def _correct(orbit: ClosedOrbit, normal: Array | None, target: float) -> tuple[ClosedOrbit, Array]:
    """Return the closed orbit nearby with ``normal @ features == target``, and the tangent there.

    With two free parameters its multiplier is also held at one. Raises `LostError` on failure.
    """
    before = np.inf
    for count in range(_NEWTON_STEPS):
        try:
            with np.errstate(all="ignore"):
                orbit, tangent, size = _newton_step(orbit, normal, target)
        except (np.linalg.LinAlgError, RuntimeError):
            break
        if size < _CONVERGED or before / 2 < size < _STALLED:
            return orbit, tangent / (np.linalg.norm(tangent) or 1)
        if not size < (max(before, _LONGEST_GROWING_STEP) if count > 2 else _LONGEST_EARLY_STEP):
            break
        before = size
    raise LostError


def close_orbit(
    orbit: ClosedOrbit, tolerance: float, normal: Array | None = None, target: float = 0.0
) -> tuple[ClosedOrbit, Array]:
    """Like `_correct`, and adapt the mesh until the errors are within the tolerance."""
    for attempt in range(_MOST_MESHES):
        orbit, tangent = _correct(orbit, normal, target)
        with np.errstate(all="ignore"):
            errors = orbit.errors() / tolerance
        if not np.isfinite(errors).all():
            break
        # The number of intervals that should replace each, to bring its error within tolerance.
        pieces = (1.5 * errors ** (1 / ORDER)).clip(0.4, 6)
        wasteful = attempt == 0 and max(pieces.sum(), FEWEST_STRETCHES) < 0.65 * len(pieces)
        if errors.max() <= 1 and not wasteful:
            return orbit, tangent
        # Redistributing the mesh never converges at a corner of abs, min or max. So after two
        # tries the mesh points stay where they are, and the inaccurate intervals are split.
        orbit = orbit.divided(
            pieces if attempt < 2 else np.where(errors > 1, np.ceil(pieces) + 1, 1)
        )
    raise LostError
