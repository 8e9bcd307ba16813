"""Many planar orbits, each at its own pace, for when only their destinations matter.

The method has order four, with the coefficients of Shampine (1982), ACM Trans. Math. Softw. 8,
93-113. It is linearly implicit, so the steps grow on a stiff orbit or in a slow, algebraic approach
to an equilibrium.
"""

import numpy as np

from .._core.checks import Array, Box, Mask
from .._core.coordinates import ArrayFunction, Coordinates
from .._core.floats import SHORTEST_STEP, TINY
from .._core.ratios import planar_coordinates
from .._core.system import System

#: An error of this size changes the destination only of a start next to a basin's edge.
BASIN_TOLERANCE = 1e-6
#: Orbits in one batch: the stages of a step then fit the processor's cache.
_BATCH = 4096
_FIRST_STEP = 1e-3
#: An orbit whose step shrinks to `_LEAST_STEP` has failed at its start. One whose step grows to
#: `_MOST_STEP` has come to rest.
_LEAST_STEP, _MOST_STEP = 1e-40, 1e30
#: A plain variable's error is measured against no less than this share of the box.
_BOX_SHARE = 1e-3
#: The share of the longest possible step that is tried, and the most that a step may change.
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.85, 0.2, 4


def _formula(rates: ArrayFunction, rows: Array, h: Array, table: Array) -> tuple[Array, Array]:
    """Return the new rows and their errors, given a `table` of the rates and their Jacobian."""
    # Every stage solves a system with the matrix 2/h - J.
    a, b, c, d = table[2:]
    a, d = 2 / h - a, 2 / h - d
    determinant = a * d - b * c

    def solve(right: Array) -> Array:
        f, g = right
        return np.array([d * f + b * g, c * f + a * g]) / determinant

    k1 = solve(table[:2])
    k2 = solve(rates(0.0, rows + 2 * k1) - 8 / h * k1)
    slope = rates(0.0, rows + 48 / 25 * k1 + 6 / 25 * k2)
    k3 = solve(slope + (372 / 25 * k1 + 12 / 5 * k2) / h)
    k4 = solve(slope + (-112 / 125 * k1 - 54 / 125 * k2 - 2 / 5 * k3) / h)
    new = rows + 19 / 9 * k1 + k2 / 2 + 25 / 108 * k3 + 125 / 108 * k4
    estimate = 17 / 54 * k1 + 7 / 36 * k2 + 125 / 108 * k4
    return new, estimate


class Rosenbrock:
    """The orbits of a minimal `system` that are still under way, in a box of `sizes`.

    Beyond `far` an orbit has escaped. Within the box, no step may be longer than the `strides`.

    Attributes
    ----------
    index : array of int
        Which of the starts each remaining orbit came from.
    t : array
        The time that each has reached.
    reversals : array of int
        How often each has turned from rising to falling in the first coordinate, or back.
    ran_out : array of bool
        For each variable and each of the starts, whether it has been held at zero.
    """

    def __init__(self, system: System, box: Box, far: Array, strides: Array) -> None:
        self._model, self._box, self._far, self._strides = system.model, box, far, strides
        self._coordinates = coordinates = planar_coordinates(system)
        form, starts = system.model.form, system.starts[:, :2]
        self._rates, self._slopes = coordinates.rates(form), coordinates.slopes(form)
        self._rows = coordinates.encode(starts).T.copy()
        self._h = np.full(len(starts), _FIRST_STEP)
        self.index, self.t = np.arange(len(starts)), np.zeros(len(starts))
        self.reversals = np.zeros(len(starts), dtype=int)
        self.ran_out = np.zeros(self._rows.shape, dtype=bool)
        #: The variable that each coordinate stands for, and whether that may run out.
        self._variables = np.array(coordinates.variables)
        self._floored = system.floored[self._variables, None]

    @property
    def states(self) -> Array:
        """One row for each remaining orbit."""
        return self._coordinates.decode(self._rows.T)

    def keep(self, wanted: Mask) -> None:
        """Drop the other orbits, and those that have escaped, broken down or come to rest."""
        near = (abs(self.states) < self._far).all(axis=1)
        moving = (self._h > SHORTEST_STEP * self.t + _LEAST_STEP) & (self._h < _MOST_STEP)
        wanted = wanted & near & moving
        self._coordinates = self._coordinates.select(wanted)
        for name in ("index", "t", "reversals", "_h", "_rows"):
            setattr(self, name, getattr(self, name).compress(wanted, axis=-1))

    def advance(self, steps: int) -> None:
        """Attempt some steps on every orbit."""
        form, values = self._model.form, self._model.values
        for first in range(0, len(self.index), _BATCH):
            part = slice(first, first + _BATCH)
            coordinates = self._coordinates.select(part)
            rates = coordinates.on_arrays(form, self._rates, values)
            rates_and_slopes = coordinates.on_arrays(form, self._rates + self._slopes, values)
            with np.errstate(all="ignore"):
                for _ in range(steps):
                    self._step(part, coordinates, rates, rates_and_slopes)

    def _overstep(self, coordinates: Coordinates, rows: Array, new: Array) -> Array:
        """Return the length of each step in strides, or zero if it stays outside the box."""
        ends = np.array([coordinates.decode(rows.T), coordinates.decode(new.T)])
        low, high = np.transpose(self._box)
        return (np.ptp(ends.clip(low, high), axis=0) / self._strides).max(axis=1)

    def _step(
        self, part: slice, coordinates: Coordinates, free_rates: ArrayFunction, both: ArrayFunction
    ) -> None:
        """Attempt one step. `both` gives the rates and then their Jacobian."""
        rows, h, floored = self._rows[:, part], self._h[part], self._floored
        table, rates = both(0.0, rows), free_rates
        if floored.any():
            # A population that has run out is held for the whole step. It is held just above zero,
            # where x*(1 - a/x) still has a value.
            held = floored & (rows <= TINY) & (table[:2] <= 0)
            table = np.where(held[[0, 1, 0, 0, 1, 1]], 0, np.nan_to_num(table, posinf=0, neginf=0))
            self.ran_out[self._variables[:, None], self.index[part]] |= held

            def rates(t: float, rows: Array) -> Array:
                return ~held * free_rates(t, np.where(floored, np.maximum(rows, TINY), rows))

        new, estimate = _formula(rates, rows, h, table)
        sizes = _BOX_SHARE * np.ptp(self._box, axis=1)[self._variables, None]
        scale = np.where(coordinates.logged[:, None], 1 + abs(rows) / 100, abs(rows) + sizes)
        if floored.any():
            overshoot = floored * np.minimum(new, 0)
            new = np.where(floored, np.maximum(new, TINY), new)
            withheld = held * h * np.maximum(free_rates(0.0, new), 0)
            estimate = abs(estimate) - overshoot + withheld
        error = (abs(estimate) / scale).max(axis=0) / BASIN_TOLERANCE
        if np.isfinite(self._strides).any():
            error = np.maximum(error, self._overstep(coordinates, rows, new) ** 4)
        accepted = error <= 1
        self.reversals[part] += accepted & ((new[0] < rows[0]) != self.reversals[part] % 2)
        np.copyto(rows, new, where=accepted)
        self.t[part] += h * accepted
        h *= np.fmin(np.fmax(_SAFETY / np.sqrt(np.sqrt(error)), _LEAST_FACTOR), _MOST_FACTOR)
