"""The ordinary equations of a row of equal cells that exchange their contents through walls.

A *table* has a line for each cell and a column for each unknown. The solver sees it as one row.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from .._core.checks import Array, Mask
from .._core.codegen import bounded_exp
from .._core.newton import DIFFERENCE_STEP
from .._orbits.levels import Levelled

#: A plain unknown is resolved down to this share of its size.
PLAIN_DEPTH = 1e-3


@dataclass(frozen=True, eq=False)
class Cells:
    """The equations of all the cells, with `exchange` as each unknown's D/h².

    A density that factors out of its own rate is held as its logarithm, and so is one that is
    marked `by_level`. Far ahead of an invasion it is then still accurate, and what happens there
    can set the pace of the front. Any other is plain: a multiple of exp(level), for one of the
    `levels`, in which less than its entry in `negligible` does not count.
    """

    equations: Levelled
    exchange: Array
    by_level: Mask
    levels: Array
    negligible: Array

    @cached_property
    def logarithmic(self) -> Mask:
        """Which unknowns are held as logarithms."""
        return self.by_level | ~self.equations.plain

    @cached_property
    def fading(self) -> Mask:
        """Which unknowns are plain and may run out."""
        return self.equations.floored & ~self.by_level

    def table(self, row: Array) -> Array:
        """Return the table of a row, or of each of many."""
        return row.reshape(*row.shape[:-1], -1, len(self.exchange))

    def absolute_tolerance(self, tolerance: float) -> Array:
        """Return the error that each unknown may have however small it is."""
        return np.where(self.logarithmic, tolerance, PLAIN_DEPTH * self.negligible)

    def sizes(self, table: Array) -> Array:
        """Return the greatest size of each plain unknown, and 1 for a logarithm."""
        return np.where(self.logarithmic, 1, abs(table).max(axis=0) + self.negligible)

    def split(self, table: Array) -> tuple[Array, Array]:
        """Return the rows and the levels that `Levelled` takes."""
        if not self.by_level.any():
            return table, self.levels
        return np.where(self.by_level, 1, table), np.where(self.by_level, table, self.levels)

    def unknowns(self, table: Array) -> Array:
        """Return the values of the system's unknowns."""
        return self.equations.unknowns(*self.split(table))

    def reaction(self, t: float, table: Array) -> Array:
        """Return the rates without diffusion.

        The losses of a population fade out below its negligible size, so that it stops at zero.
        To switch them off at once would stall the solver at each cell in turn.
        """
        rates = self.equations.rates(t, *self.split(table))
        for index in np.flatnonzero(self.fading):
            if table[:, index].min() > self.negligible[index]:
                continue
            raised = table.copy()
            raised[:, index] = np.maximum(table[:, index], self.negligible[index])
            own = self.equations.rates(t, *self.split(raised))[:, index]
            rates[:, index] = np.where(own < 0, own * table[:, index] / raised[:, index], own)
        return rates

    def _gaps(self, table: Array) -> Array:
        """Return by how much each cell's left neighbour exceeds it, and then its right one."""
        gaps = np.zeros((2, *table.shape))
        np.subtract(table[1:], table[:-1], out=gaps[1, :-1])
        np.negative(gaps[1, :-1], out=gaps[0, 1:])
        return gaps

    @cached_property
    def _spreading_logarithms(self) -> Mask:
        return self.logarithmic & (self.exchange > 0)

    def rate(self, t: float, row: Array) -> Array:
        """Return the rates of change. Each wall passes a flux in proportion to its difference."""
        table = self.table(row)
        gaps = self._gaps(table)
        # For logarithms the difference is divided by the density: (v - u)/u = exp(gap) - 1.
        for index in np.flatnonzero(self._spreading_logarithms):
            np.expm1(gaps[..., index], out=gaps[..., index])
        return (self.reaction(t, table) + self.exchange * (gaps[0] + gaps[1])).ravel()

    def jacobian(self, t: float, row: Array) -> Array:
        """Return the diagonals of the Jacobian of `rate`, packed as for SciPy's `solve_banded`."""
        table = self.table(row)
        (count, size), reaction = table.shape, self.reaction(t, table)
        sizes = np.where(self.logarithmic, 1 + DIFFERENCE_STEP * abs(table), abs(table))
        nudges = DIFFERENCE_STEP * (sizes + self.negligible)
        moved = [self.reaction(t, table + nudges * unit) for unit in np.eye(size)]
        bands = np.zeros((2 * size + 1, count, size))
        for i, j in product(range(size), repeat=2):
            bands[size + i - j, :, j] = (moved[j][:, i] - reaction[:, i]) / nudges[:, j]
        bands[~np.isfinite(bands)] = 0
        left, right = self.exchange * bounded_exp(self._spreading_logarithms * self._gaps(table))
        left[0] = right[-1] = 0
        bands[size] -= left + right
        bands[0, 1:] = right[:-1]
        bands[-1, :-1] = left[1:]
        return bands.reshape(len(bands), -1)
