"""A solution that is kept as a polynomial on each step, and so is known at every time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre, polynomial

from .._core.checks import Array, Mask

DEGREE = 8
#: Radau's nodes in a step that runs from -1 to 1.
NODES = np.append(legendre.legroots([0] * (DEGREE - 1) + [-1, 1])[:-1], 1.0)
#: From a step's increments at the nodes to the coefficients of its polynomial.
TO_POWERS = np.linalg.inv(polynomial.polyvander([-1, *NODES], DEGREE))[:, 1:]


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A polynomial between each two `edges`, in a coordinate that runs from -1 to 1 there.

    `powers` has a row of coefficients for each piece, the constant first. Beyond the outer edges
    the function keeps its last value.
    """

    edges: Array
    powers: Array

    def __call__(self, points: Array) -> Array:
        piece = self.edges[1:-1].searchsorted(points)
        low, high = self.edges[piece], self.edges[piece + 1]
        local = np.minimum(np.maximum(2 * (points - low) / (high - low) - 1, -1), 1)
        powers = self.powers[piece]
        values = powers[..., DEGREE] * local
        for power in range(DEGREE - 1, 0, -1):
            values += powers[..., power]
            values *= local
        return values + powers[..., 0]


class Path:
    """The steps taken so far, and the present `row` and `levels`, as `levels.py` defines them.

    The steps join at the `knots`. In the coming step the unknowns marked `by_level` move their
    levels, and all others their entries in the row.
    """

    #: An ordinary equation has no memory. A delay's path lists the unknowns whose pasts it needs.
    remembered: tuple[int, ...] = ()

    def __init__(self, row: Array) -> None:
        self.row, self.levels = row, np.zeros(len(row))
        self.by_level: Mask = np.zeros(len(row), dtype=bool)
        self.count, self.knots = 0, np.zeros(257)
        self._powers = np.zeros((2, len(row), 256, DEGREE + 1))

    @property
    def now(self) -> float:
        """The time that has been reached."""
        return float(self.knots[self.count])

    def moved(self, increments: Array) -> tuple[Array, Array]:
        """Return the rows and the levels to which some increments lead."""
        return self.row + increments * ~self.by_level, self.levels + increments * self.by_level

    def append(self, end: float, increments: Array) -> None:
        """Add a step, given its increments at the nodes."""
        if self.count == self._powers.shape[2]:
            self.knots = np.append(self.knots, np.zeros(self.count))
            self._powers = np.concatenate([self._powers, np.zeros_like(self._powers)], axis=2)
        powers = self._powers[:, :, self.count]
        powers[self.by_level.astype(int), np.arange(len(self.row))] = (TO_POWERS @ increments).T
        powers[..., 0] += self.row, self.levels
        self.count += 1
        self.knots[self.count] = end
        self.row, self.levels = self.moved(increments[-1])

    def entry(self, column: int) -> Piecewise:
        """Return one entry of the row, from t = 0 until now."""
        return Piecewise(self.knots[: self.count + 1], self._powers[0, column, : self.count])

    def level(self, column: int) -> Piecewise:
        """Return one level, from t = 0 until now."""
        return Piecewise(self.knots[: self.count + 1], self._powers[1, column, : self.count])

    def pasts(self, times: Array, slope: Array) -> list[Any]:
        """Return the past of each `remembered` unknown at the nodes of the coming step."""
        return []

    def latest_end(self, end: float) -> float:
        """Return how far a step that aims for `end` may go, as far as the pasts are concerned."""
        return end

    def error_in_pasts(self, increments: Array) -> float:
        """Return the error that a step would cause in the pasts, as a multiple of what may be."""
        return 0.0
