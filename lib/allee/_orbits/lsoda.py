"""One run of LSODA, and where and why it fails if it does.

LSODA switches between Adams' formulas and, where the equations are stiff, backward differences:
Petzold (1983), SIAM J. Sci. Stat. Comput. 4, 136-148. An interval that it cannot cross is tried
step by step with SciPy's Radau, which either crosses it or finds the obstacle.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import scipy  # scipy.integrate loads on first use, which keeps `import allee` quick.

from .._core.checks import Array
from .._core.coordinates import Coordinates
from .._core.errors import SolverError
from .._core.floats import LOG_BOUND, MATH_ERRORS, TIME_ROUNDING
from .._core.newton import difference_jacobian
from .._core.progress import progress
from .budget import STALLED, Budget, Limit
from .forcing import Forcing

#: The limit is about an hour's work, and the patience about a second's.
LIMIT = Limit(most=1e9, patience=300_000)
_STEPS_BETWEEN_OUTPUTS = 10_000

_CAREFUL_STEPS = 20_000
#: Radau's Newton iteration cannot meet a tighter relative tolerance.
_CAREFUL_TOLERANCE = 1e-12
#: A plain variable near zero counts as this many times its absolute tolerance in a difference.
_DIFFERENCE_FLOOR = 1e6
#: No population reaches this size but by blowing up.
BLOWN_UP = 1e100
#: Nor does one grow by a factor of e this many times in the time that it has run so far.
_EXPLOSIVE = 1e6
#: The progress bar moves once in this many calls of the rates.
_CALLS_BETWEEN_REPORTS = 4096

#: Gives the rates of a row of coordinates at a time.
Rate = Callable[[float, Array], Sequence[float] | Array]


class _StuckError(Exception):
    """The arguments are the time and the row past which the solver cannot go."""


class _Leg(NamedTuple):
    """One call of a solver: the output rows that it reached, its steps, and where it stopped."""

    rows: Array
    steps: Array
    time: float
    last: Array


@dataclass(frozen=True)
class Problem:
    """A system in `coordinates`, with its relative and absolute tolerances.

    `budget` makes a new count of the steps for each run.
    """

    rate: Rate
    coordinates: Coordinates
    names: Sequence[str]
    relative: Array
    absolute: Array
    forcing: Forcing
    budget: Callable[[], Budget]

    def solve(self, start: Array, times: Array) -> tuple[Array, Array]:
        """Return the rows at `times`, the first of which is `start`, and the steps up to each.

        Every stop of the forcing must be one of the times.
        """
        rows, steps = np.empty((len(times), len(start))), np.zeros(len(times))
        rows[0] = start
        now, row, done = times[0], start, 1
        budget = self.budget()
        with progress(times[-1] - now, "Integrating") as bar:
            rate = self.rate if bar.disable else self._reporting_to(bar, now)
            while done < len(times):
                smooth = replace(self, rate=self.forcing.rate_from(now, rate))
                until = times.searchsorted(self.forcing.stop_after(now), "right")
                try:
                    leg = smooth._advance(now, row, times[done:until])
                except _StuckError as stuck:
                    reason = self._diagnosis(start, times[0], *stuck.args)
                    raise SolverError(reason, time=float(stuck.args[0])) from None
                reached = len(leg.rows)
                rows[done : done + reached] = leg.rows
                steps[done : done + reached] = budget.steps + leg.steps[:reached]
                done += reached
                now, row = leg.time, leg.last
                budget.spend(leg.steps[-1], now)
        return rows, steps

    def _reporting_to(self, bar: Any, first: float) -> Rate:
        """Move the bar from within the rates, since one call of LSODA may be the whole run."""
        calls = count(1)

        def rate(t: float, row: Array) -> Sequence[float] | Array:
            if next(calls) % _CALLS_BETWEEN_REPORTS == 0:
                bar.update(max(min(t - first, bar.total) - bar.n, 0))
            return self.rate(t, row)

        return rate

    def _jacobian(self, t: float, row: Array) -> Array:
        """Take differences of a fixed size.

        LSODA's own grow with the rates. Where a trial step overshoots in a logarithm they are
        enormous, and the wrong Jacobian then makes it accept the step.
        """
        sizes = np.where(self.coordinates.logged, 1, abs(row) + _DIFFERENCE_FLOOR * self.absolute)
        with np.errstate(all="ignore"):
            return difference_jacobian(partial(self.rate, t), row, sizes)

    def _escaped(self, rows: Array) -> Any:
        return ~np.isfinite(rows) | (self.coordinates.logged & (rows > LOG_BOUND))

    def _advance(self, now: float, row: Array, times: Array) -> _Leg:
        """Go as far as LSODA gets."""
        if times[0] - now < TIME_ROUNDING * now:  # It would refuse so short a way.
            return _Leg(row[None], np.zeros(1), times[0], row)
        max_step = self.forcing.max_step
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", scipy.integrate.ODEintWarning)
                rows, info = scipy.integrate.odeint(
                    self.rate,
                    row,
                    np.append(now, times),
                    Dfun=self._jacobian,
                    tfirst=True,
                    full_output=True,
                    rtol=self.relative,
                    atol=self.absolute,
                    tcrit=times[-1:],
                    hmax=0.0 if max_step == np.inf else max_step,
                    mxstep=_STEPS_BETWEEN_OUTPUTS,
                )
        except MATH_ERRORS:
            if len(times) > 1:
                return self._advance(now, row, times[: len(times) // 2])
            return self._careful(now, row, times[0])
        rows, finished = rows[1:], info["message"].startswith("Integration successful")
        # After a failure, the entries beyond the failed one are uninitialised memory.
        short = ~(info["tcur"] >= times * (1 - TIME_ROUNDING))
        escaped = self._escaped(rows)
        if finished and not (short.any() or escaped.any()):
            return _Leg(rows, info["nst"], times[-1], rows[-1])
        good = int(np.argmax(short | escaped.any(axis=1)))
        if good:
            return _Leg(rows[:good], info["nst"][:good], times[good - 1], rows[good - 1])
        stopped = info["tcur"][0]
        tired = info["message"].startswith("Excess work") and not self._escaped(rows[0]).any()
        if tired and stopped - now > STALLED * stopped:
            return _Leg(rows[:0], info["nst"][:1], stopped, rows[0])
        return self._careful(now, row, times[0])

    def _careful(self, now: float, row: Array, end: float) -> _Leg:
        """Cross one interval step by step with Radau, or find out where and why it cannot be."""

        def rate(t: float, row: Array) -> Sequence[float] | Array:
            try:
                return self.rate(t, row)
            except MATH_ERRORS:
                return [np.nan] * len(row)

        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if not np.isfinite(rate(now, row)).all():
                raise _StuckError(now, row)
            rtol = max(self.relative.max(), _CAREFUL_TOLERANCE)
            solver = scipy.integrate.Radau(
                rate, now, row, end, rtol=rtol, atol=self.absolute, max_step=self.forcing.max_step
            )
            for taken in range(1, _CAREFUL_STEPS):
                before = solver.t
                try:
                    solver.step()
                except ValueError:  # The Jacobian is not finite.
                    break
                if self._escaped(solver.y).any():
                    path = solver.dense_output()
                    trial = np.linspace(before, solver.t, 1001)
                    first = trial[np.argmax(self._escaped(path(trial).T).any(axis=1))]
                    raise _StuckError(first, path(first))
                if solver.status == "finished":
                    return _Leg(solver.y[None], np.array([taken]), end, solver.y)
                if solver.status == "failed":
                    break
        raise _StuckError(solver.t, solver.y)

    def _diagnosis(self, start: Array, first: float, t: float, row: Array) -> str:
        state, initial = self.coordinates.decode(np.array([row, start]))
        grown = self._escaped(row) | (abs(state) / 10 > np.maximum(abs(initial), 1))
        with np.errstate(all="ignore"), suppress(*MATH_ERRORS):
            growth = self.rate(t, row) / np.where(self.coordinates.logged, 1, row)
            explosive = growth * (t - first) > _EXPLOSIVE
            grown &= self._escaped(row) | (abs(state) > BLOWN_UP) | explosive
        if grown.any():
            worst = int(np.argmax(np.where(grown, abs(state), 0)))
            return (
                f"The solution blows up near t = {t:.6g}: {self.names[worst]} passes "
                f"{state[worst]:.3g}. End the run earlier, or check the signs in the equations."
            )
        place = ", ".join(f"{name} = {x:.6g}" for name, x in zip(self.names, state, strict=True))
        return (
            f"The solution cannot be continued past t = {t:.6g}, where {place}. There the "
            "equations are undefined or change too abruptly: look for a division by zero, a root "
            "or logarithm of a negative number, a blow-up, or a rate that jumps and points at the "
            "jump from both sides."
        )
