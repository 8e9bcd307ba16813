"""A solution with its history, and from these each ``past(x)`` at the nodes of its next step.

The integral against a kernel is taken by Gauss's rule, between the joins of the kernel's pieces and
of the solution's. A past is given as a value and a *level*, and is ``value * exp(level)``. The
level is zero unless the past is in danger of underflow, so that x/(x + past(y)) stays right.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from .._core.checks import Array
from .._core.codegen import bounded_exp
from .._core.coordinates import Coordinates
from .._core.floats import LOG_BOUND
from .._orbits.path import DEGREE, TO_POWERS, Path
from .history import History
from .kernels import Discrete, Kernel
from .model import DelayModel

#: A past whose logarithm lies below this gets a level. Above it, even its cube is a float.
_DEEP = -200.0
#: Gauss's rule follows the exponential of a logarithm that changes by no more than this in a step.
_LOG_CHANGE = 4.0
#: A step is shortened where the past has fine detail, but never to less than this share of itself.
_LEAST_HORIZON = 1e-3


class Past(NamedTuple):
    """One ``past(x)`` at the nodes of a step.

    `values` takes the step's increments, and gives the values and their derivative by those.
    """

    levels: Array
    values: Callable[[Array], tuple[Array, Array]]


class Record(Path):
    """The history, and after it the path from the first `row`. `memory` counts the kernels."""

    def __init__(
        self, model: DelayModel, history: History, coordinates: Coordinates, row: Array
    ) -> None:
        super().__init__(row)
        self.kernels, self.earlier = list(model.kernels.values()), history.earlier
        self.remembered, self.coordinates = model.remembered, coordinates

    def knots_between(self, memory: int, low: float, high: float) -> Array:
        """Return the joins of one variable's record between two times."""
        parts = (self.earlier[memory].edges[1:-1], self.knots[: self.count + 1])
        return np.concatenate([p[p.searchsorted(low) : p.searchsorted(high)] for p in parts])

    def rule(self, memory: int, times: Array) -> tuple[Array, Array]:
        """Return a row of lags and one of weights for each time, which give the past there."""
        kernel = self.kernels[memory]
        if isinstance(kernel, Discrete):
            return np.full((len(times), 1), kernel.lag), np.ones((len(times), 1))
        knots = self.knots_between(memory, times[0] - kernel.reach, np.inf)
        return kernel.measure.rule(times[:, None] - knots)

    def latest_end(self, end: float) -> float:
        """Shorten a step, so that it cannot miss a brief event which a past recalls."""
        now = self.now
        for memory, kernel in enumerate(self.kernels):
            knots = self.knots_between(memory, now - kernel.mean, end - kernel.mean)
            latest = knots[DEGREE] + kernel.mean if len(knots) > DEGREE else end
            if isinstance(kernel, Kernel):
                # It may have narrow peaks far from its mean, each of which recalls the history.
                lags, edges = kernel.measure.spread.edges, self.earlier[memory].edges
                padded = np.append(edges, np.full(DEGREE + 1, np.inf))
                latest = min(latest, (padded[edges.searchsorted(now - lags) + DEGREE] + lags).min())
            end = min(end, max(latest, now + _LEAST_HORIZON * (end - now)))
        return end

    def _is_logarithm(self, column: int) -> bool:
        return bool(self.coordinates.logged[column] or self.by_level[column])

    def _present(self, column: int) -> tuple[float, float]:
        """Return the m and the L for which an unknown is now m*exp(L)."""
        if self.coordinates.logged[column]:
            return self.coordinates.signs[column], self.row[column]
        return self.row[column], self.levels[column]

    def error_in_pasts(self, increments: Array) -> float:
        """Object to a step in which a remembered logarithm changes too much for Gauss's rule."""
        changes = [
            abs(increments[:, column]).max()
            for column, kernel in zip(self.remembered, self.kernels, strict=True)
            if self._is_logarithm(column)
            and not isinstance(kernel, Discrete)
            and self._present(column)[1] + increments[:, column].max() > -LOG_BOUND
        ]
        return (max(changes, default=0) / _LOG_CHANGE) ** (DEGREE + 1)

    def pasts(self, times: Array, slope: Array) -> list[Past]:
        """Return each past at the nodes of the coming step."""
        return [self._past(memory, times, slope) for memory in range(len(self.kernels))]

    def _past(self, memory: int, times: Array, slope: Array) -> Past:
        """Split ``past(x)`` at a step's nodes into the record's share and the step's own."""
        lags, weights = self.rule(memory, times)
        when, now, column = times[:, None] - lags, self.now, self.remembered[memory]
        (mantissa, exponent), logarithm = self._present(column), self._is_logarithm(column)
        before, own = when <= 0, when > now
        between = ~(before | own)
        # The step's own values are forecast here, only to choose the levels.
        mantissas = np.full(when.shape, mantissa)
        exponents = np.where(own, exponent + logarithm * slope[column] * (when - now), 0)
        if between.any() and self.coordinates.logged[column]:
            exponents[between] = self.entry(column)(when[between])
        elif between.any():
            mantissas[between] = self.entry(column)(when[between])
            exponents[between] = self.level(column)(when[between])
        if before.any():
            mantissas[before] = self.earlier[memory](when[before])
        highest = exponents.max(axis=1)
        levels = np.where(highest < _DEEP, highest, 0)
        found = mantissas * bounded_exp(exponents - levels[:, None])
        known = np.where(own, 0, weights * found).sum(axis=1)
        if not own.any():
            return Past(levels, lambda _: (known, np.zeros((len(times), DEGREE))))
        nodes, _ = own.nonzero()
        local = 2 * (when[own] - now) / (times[-1] - now) - 1
        basis = polynomial.polyvander(local, DEGREE) @ TO_POWERS
        shares = (nodes == np.arange(DEGREE)[:, None]) * weights[own]
        offsets = exponent - levels[nodes]

        def values(increments: Array) -> tuple[Array, Array]:
            moved = basis @ increments[:, column]
            if logarithm:
                inside = slopes = mantissa * bounded_exp(offsets + moved)
            else:
                slopes = bounded_exp(offsets)
                inside = slopes * (mantissa + moved)
            return known + shares @ inside, (shares * slopes) @ basis

        return Past(levels, values)
