"""An orbit to a given accuracy, relative to each variable's size however small that becomes.

For a logarithm this is easy, as its absolute error is the density's relative error. A plain
variable may pass through zero, and so needs an absolute tolerance that suits its size.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from .._core.checks import Array, Mask, positive_number
from .._core.coordinates import Coordinates
from .._core.errors import ModelError, SolverError
from .._core.floats import TINY
from .._core.model import Model
from .budget import Budget
from .forcing import Forcing
from .lsoda import LIMIT, Problem, Rate

#: The default of `simulate`. It leaves about eight figures after thousands of steps.
TOLERANCE = 1e-11
#: Double precision cannot meet a tighter tolerance, and a looser one is no control at all.
TIGHTEST, _LOOSEST = 1e-13, 1e-2
#: SciPy's floor on LSODA's relative tolerance is of this order.
_LEAST_RELATIVE = 1e-14
#: The size of a plain variable that starts at zero, until a run has shown it.
UNKNOWN_SIZE = 1e-3
#: LSODA squares the ratio of a rate to its tolerance, which a smaller size would overflow.
_LEAST_SIZE = 1e-98
#: A plain variable below this share of its size is in a *dip*, and is losing its digits.
DIP = 1e-6
#: Following a dip may take this many calls of the rates for each step of the first run, and more.
_DIP_CALLS_EACH, _DIP_CALLS_MORE = 5, 30_000
#: Output times that every run passes, so that a failure is noticed soon and placed closely.
_CHECKPOINTS = 64
#: One more lies at this share of the run. By then a variable that starts at zero has left it.
_FIRST_CHECKPOINT = 1e-7
#: LSODA refuses to start towards a time that is not this share away from the present one.
_APART = 1e-9


class _OverBudgetError(Exception):
    """An optional run has taken more work than it is worth."""


def check_tolerance(tolerance: Any) -> float:
    """Return a tolerance that double precision can meet."""
    value = positive_number(tolerance, "The tolerance")
    if not TIGHTEST <= value <= _LOOSEST:
        raise ModelError(f"The tolerance is {value:g}. Give one between 1e-13 and 1e-2.")
    return value


def _with_checkpoints(times: Array, stops: Array) -> Array:
    shares = np.append(_FIRST_CHECKPOINT, np.arange(1, _CHECKPOINTS) / _CHECKPOINTS)
    checkpoints = times[-1] * shares
    nearest = np.minimum(np.searchsorted(times, checkpoints * (1 - _APART)), len(times) - 1)
    apart = times[nearest] > checkpoints * (1 + _APART)
    return np.unique(np.concatenate([[0], times, checkpoints[apart], stops[stops < times[-1]]]))


def _follow_dips(problem: Problem, rows: Array, grid: Array, dipped: Mask, steps: float) -> None:
    """Solve again, in place, with a purely relative tolerance on the variables that dipped.

    What falls so low may return, and the time of its return depends on digits that an absolute
    tolerance loses. Where only rounding noise is left, this is hopeless and the first run stands.
    """
    calls = count(-_DIP_CALLS_EACH * int(steps) - _DIP_CALLS_MORE)

    def rate(t: float, row: Array) -> Sequence[float] | Array:
        if next(calls) > 0:
            raise _OverBudgetError
        return problem.rate(t, row)

    relative = replace(problem, rate=rate, absolute=np.where(dipped, TINY, problem.absolute))
    # The first run is kept until every variable has left zero.
    first = int((rows[:, dipped] != 0).all(axis=1).argmax())
    with suppress(_OverBudgetError, SolverError):
        rows[first:], _ = relative.solve(rows[first], grid[first:])


def _solve_to_scale(problem: Problem, start: Array, grid: Array) -> tuple[Array, Array]:
    """Measure each plain variable's error against its size, which is known only after a run."""
    plain = ~problem.coordinates.logged
    if not plain.any():
        return problem.solve(start, grid)
    guess = np.where(start == 0, UNKNOWN_SIZE, np.minimum(abs(start), 1))
    while True:
        scale = np.maximum(guess, _LEAST_SIZE)
        scaled = replace(problem, absolute=problem.absolute * np.where(plain, scale / 100, 1))
        rows, steps = scaled.solve(start, grid)
        size = abs(rows).max(axis=0)
        moving = plain & (size > 0)
        too_coarse = moving & (size < guess / 100)
        if not too_coarse.any():
            break
        guess = np.where(too_coarse, size, guess)
    dipped = moving & (abs(rows[2:]) < DIP * scale).any(axis=0)
    if dipped.any():
        _follow_dips(scaled, rows, grid, dipped, steps[-1])
    return rows, steps


def _solve_above_zero(
    problem: Problem, start: Array, grid: Array, floored: Mask
) -> tuple[Array, Array]:
    """Read the `floored` variables as zero below it, unless one turns out to go there in earnest.

    Under sqrt(x) a population dies out in a finite time, and the last step overshoots a little.
    """
    if floored.any():
        floor = np.where(floored, 0, -np.inf)
        held = replace(problem, rate=lambda t, row: problem.rate(t, np.maximum(row, floor)))
        rows, steps = _solve_to_scale(held, start, grid)
        overshoot = 100 * problem.relative * abs(rows).max(axis=0)
        if (rows >= floor - overshoot).all():
            return np.maximum(rows, floor), steps
    return _solve_to_scale(problem, start, grid)


@dataclass(frozen=True, eq=False)
class InitialValueProblem:
    """Ordinary equations in `coordinates`, with their state at t = 0.

    `floored` marks the plain variables that start at or above zero and have a root taken.
    """

    rate: Rate
    coordinates: Coordinates
    names: Sequence[str]
    start: Array
    floored: Mask

    @classmethod
    def of(cls, model: Model, start: Array) -> "InitialValueProblem":
        """Return the problem of one orbit of a model."""
        coordinates = Coordinates.about(model.form, start)
        code, values = coordinates.scalar_rates(model.form), model.values
        floored = model.form.under_roots & (start >= 0)
        return cls(
            lambda t, row: code(t, row.tolist(), values),
            coordinates,
            model.variables,
            start,
            floored,
        )

    def solve(
        self, times: Array, tolerance: float, forcing: Forcing, t_end: float, runs: int = 1
    ) -> tuple[Array, Array]:
        """Return the states at `times`, and the steps up to each.

        The work is judged as that of so many `runs` to `t_end`, of which this may be a trial.
        """
        if times[-1] == 0:
            return self.start[None].copy(), np.zeros(1)
        coordinates, grid = self.coordinates, _with_checkpoints(times, forcing.stops)
        # A logarithm's error should not grow with its size, so its relative tolerance is tight.
        relative = np.where(coordinates.logged, max(tolerance / 100, _LEAST_RELATIVE), tolerance)
        absolute = np.full(len(self.start), tolerance)
        budget = partial(Budget, t_end, LIMIT, runs)
        problem = Problem(self.rate, coordinates, self.names, relative, absolute, forcing, budget)
        rows, steps = _solve_above_zero(problem, coordinates.encode(self.start), grid, self.floored)
        wanted = np.searchsorted(grid, times)
        rows = rows.take(wanted, axis=0)
        states = coordinates.decode(rows)
        states[times == 0] = self.start
        return states, steps[wanted]
