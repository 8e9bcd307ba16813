"""One step of DOP853, for many orbits at once. The last axis of each array counts the orbits.

The method has order 8, and is that of Hairer, Nørsett and Wanner (1993), Solving Ordinary
Differential Equations I. The coefficients are SciPy's.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from .._core.checks import Array, Mask
from .._core.floats import TINY

#: The longest share of a step between two stages that count in its result.
WIDEST_GAP = 0.27
#: A step is stiff if its length times the largest eigenvalue exceeds this.
_STIFF = 3
#: The share of the longest possible step that is tried, and the most that a step may change.
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.9, 0.2, 6


@dataclass(frozen=True, eq=False)
class Step:
    """A trial step of `length` from `before` to `after`, with the slope at each end.

    `fifth` and `third` are the errors in the mean slope of two methods of those orders.
    """

    length: Array
    before: Array
    slope_before: Array
    after: Array
    slope_after: Array
    fifth: Array
    third: Array
    stiff: Mask

    def error(self, allowed: Array) -> Array:
        """Blend the two estimates, as Hairer does, into a multiple of the `allowed` error."""
        fifth = ((self.fifth / allowed) ** 2).sum(axis=0)
        third = ((self.third / allowed) ** 2).sum(axis=0)
        return self.length * fifth / np.sqrt((fifth + 0.01 * third) * len(allowed) + TINY)

    def next_length(self, error: Array) -> Array:
        """Return the length at which the error should be just below what is allowed."""
        factor = np.fmax(_SAFETY * error ** (-1 / 8), _LEAST_FACTOR)
        return self.length * np.minimum(factor, _MOST_FACTOR)

    def inside(self, shares: Array) -> Array:
        """Return the rows at some shares of the step, roughly, by Hermite's cubic."""
        s, change = shares[:, None, None], self.after - self.before
        bend = (1 - s) * (self.length * self.slope_before - change)
        bend -= s * (self.length * self.slope_after - change)
        return self.before + s * change + s * (1 - s) * bend


def try_step(
    rates: Callable[[Array, Array], Array], t: Array, rows: Array, slope: Array, length: Array
) -> Step:
    """Step from `rows`, where the `rates` are `slope`."""
    method = scipy.integrate.DOP853
    stages = np.empty((method.n_stages + 1, *rows.shape))
    flat = stages.reshape(len(stages), -1)

    def combine(weights: Array) -> Array:
        return np.einsum("i,ij->j", weights, flat[: len(weights)]).reshape(rows.shape)

    stages[0] = slope
    for index in range(1, method.n_stages):
        trial = rows + length * combine(method.A[index, :index])
        stages[index] = rates(t + method.C[index] * length, trial)
    after = rows + length * combine(method.B)
    stages[-1] = rates(t + length, after)
    # The last two stages share a time, so their difference estimates the largest eigenvalue.
    change = abs(stages[-1] - stages[-2]).max(axis=0)
    stiff = length * change > _STIFF * abs(after - trial).max(axis=0)
    return Step(
        length, rows, slope, after, stages[-1], combine(method.E5), combine(method.E3), stiff
    )
