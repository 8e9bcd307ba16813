"""Newton's method on many starts at once, and helpers for the other Newton iterations.

See Dennis and Schnabel (1983), Numerical Methods for Unconstrained Optimization and Nonlinear
Equations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import Array, Mask

#: A forward difference is most accurate with a relative step near the square root of epsilon.
DIFFERENCE_STEP = 1e-7
#: One step may divide a non-negative coordinate by at most this factor. That keeps it positive,
#: where square roots and logarithms are defined.
_APPROACH = 20


def difference_jacobian(function: Callable[[Array], Any], point: Array, sizes: Array) -> Array:
    """Return the Jacobian by forward differences, given the size of each coordinate."""
    steps = DIFFERENCE_STEP * sizes
    moved = np.array([function(row) for row in point + np.diag(steps)], dtype=float)
    return (moved - np.array(function(point), dtype=float)).T / steps


def cramer(matrix: Any, right: Any) -> list[Any]:
    """Solve one linear equation or two. The entries may be arrays, or mpmath's numbers."""
    if len(right) == 1:
        return [right[0] / matrix[0][0]]
    (a, b), (c, d) = matrix
    f, g = right
    determinant = a * d - b * c
    return [(d * f - b * g) / determinant, (a * g - c * f) / determinant]


@dataclass(frozen=True)
class Closeness:
    """A relative and an absolute tolerance, which add up."""

    relative: float
    absolute: float

    def slack(self, point: Any) -> Any:
        """Return how far from each coordinate of a point still counts as close."""
        return self.relative * abs(point) + self.absolute

    def holds(self, change: Array, points: Array, axis: int = 0) -> Mask:
        """Say of each point whether a change is small in all its coordinates."""
        return (abs(change) <= self.slack(points)).all(axis=axis)


def newton_on_arrays(
    step_at: Callable[[Array], tuple[Array, Array]],
    points: Array,
    nonnegative: Mask,
    *,
    converged: Closeness,
    most_steps: int,
    far: float | Array,
) -> tuple[Array, Array]:
    """Iterate on each column of `points`. Return the converged points and the unconverged ones.

    `step_at` gives the residuals of the equations and the step to subtract. A coordinate that is
    `nonnegative` only approaches zero, and a point with a coordinate beyond `far` is dropped.
    """
    arrived, before = [], points
    with np.errstate(all="ignore"):
        for _ in range(most_steps):
            residuals, step = step_at(points)
            floor = np.where(nonnegative[:, None], points / _APPROACH, -np.inf)
            moved = np.maximum(points - step, floor)
            close = converged.holds(step, points)
            arrived.append(moved[:, close])
            # A step that left the domain of the equations is halved.
            outside = ~np.isfinite(residuals).all(axis=0) & (points != before).any(axis=0)
            moved = np.where(outside, (points + before) / 2, moved)
            going = ~close & (abs(moved) < far).all(axis=0)
            before = np.where(outside, before, points)[:, going]
            points = moved[:, going]
            if not points.size:
                break
    return np.hstack(arrived), points


def group_repeats(rows: Array, digits: int) -> tuple[Any, Any]:
    """Return the index of one row from each group that agrees to `digits`, and the group's size."""
    mantissas, exponents = np.frexp(rows)
    keys = np.hstack([mantissas.round(digits), exponents])
    _, firsts, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    return firsts, counts
