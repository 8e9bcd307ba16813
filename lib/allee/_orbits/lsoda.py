"""One orbit by LSODA, which is fast, for as long as nothing calls for more care.

LSODA switches between Adams' formulas and, where the equations are stiff, backward differences:
Petzold (1983), SIAM J. Sci. Stat. Comput. 4, 136-148. It controls the absolute error of a logarithm
and the relative error of any other unknown. But it cannot rescale an unknown or end a step at an
event. Where it would need to, and wherever it fails, it gives up and `radau.py` takes over.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import scipy  # scipy.integrate loads on first use, which keeps `import allee` quick.

from .._core.checks import Array, Mask
from .._core.coordinates import Coordinates
from .._core.floats import LOG_BOUND, MATH_ERRORS, TIME_ROUNDING
from .._core.fortran import quiet_lsoda
from .._core.newton import difference_jacobian
from .._core.progress import progress
from .budget import STALLED, Budget, Limit
from .forcing import Forcing

#: The limit is about an hour's work, and the patience about a second's.
LIMIT = Limit(most=1e9, patience=300_000)
_STEPS_BETWEEN_OUTPUTS = 10_000
#: SciPy's floor on LSODA's relative tolerance is of this order.
_LEAST_RELATIVE = 1e-14
#: To choose its first step, LSODA squares the ratio of a rate to its tolerance. This one overflows.
_STEEPEST = 1e150
#: The least size down to which a plain unknown keeps its relative accuracy. For one that starts at
#: zero it is larger, to keep that ratio in range.
_LEAST_SIZE, _LEAST_SIZE_FROM_ZERO = 1e-280, 1e-90
#: A plain unknown is examined whenever it has fallen to this share of its peak, and stayed there
#: for this many calls of the rates. One that merely changes its sign does not stay so long.
_FALL, _CALLS_BELOW = 1e-3, 100
#: Below this share of its peak, a population that would fall further at zero could run out and
#: recover between two calls.
_NEARLY_OUT = 1e-2
#: Output times that every run passes, so that a failure is noticed soon.
_CHECKPOINTS = 64
#: An unknown that starts at zero must have left it by this share of the run.
_EARLY = 1e-7
#: LSODA refuses to start towards a time that is not this share away from the present one.
_APART = 1e-9
#: The progress bar moves once in this many calls of the rates.
_CALLS_BETWEEN_REPORTS = 4096

#: Gives the rates of a row of coordinates at a time.
Rate = Callable[[float, Array], Sequence[float] | Array]


class NeedsCareError(Exception):
    """LSODA cannot follow this orbit, or cannot be trusted to."""


class _Leg(NamedTuple):
    """One call of LSODA: the output rows that it reached, its steps, and where it stopped."""

    rows: Array
    steps: Array
    time: float
    last: Array


def _with_checkpoints(times: Array, stops: Array) -> Array:
    checkpoints = times[-1] * np.arange(1, _CHECKPOINTS) / _CHECKPOINTS
    nearest = np.minimum(np.searchsorted(times, checkpoints * (1 - _APART)), len(times) - 1)
    apart = times[nearest] > checkpoints * (1 + _APART)
    return np.unique(np.concatenate([[0], times, checkpoints[apart], stops[stops < times[-1]]]))


def _reporting_to(bar: Any, rate: Rate) -> Rate:
    """Move the bar from within the rates, since one call of LSODA may be the whole run."""
    calls = count(1)

    def reporting(t: float, row: Array) -> Sequence[float] | Array:
        if next(calls) % _CALLS_BETWEEN_REPORTS == 0:
            bar.update(max(min(t, bar.total) - bar.n, 0))
        return rate(t, row)

    return rate if bar.disable else reporting


@dataclass(frozen=True, eq=False)
class Lsoda:
    """Ordinary equations in `coordinates`, with their row at t = 0.

    `noise` gives the rounding error of each rate, and `floored` marks what may run out. The work is
    judged as that of so many `runs` to `t_end`.
    """

    rate: Rate
    noise: Rate
    coordinates: Coordinates
    start: Array
    floored: Mask
    tolerance: float
    forcing: Forcing
    t_end: float
    runs: int = 1

    def solve(self, times: Array) -> tuple[Array, Array]:
        """Return the unknowns at `times` and the steps up to each, or raise `NeedsCareError`."""
        grid = _with_checkpoints(times, self.forcing.stops)
        rows, steps = np.empty((len(grid), len(self.start))), np.zeros(len(grid))
        rows[0] = self.start
        now, row, done = 0.0, self.start, 1
        budget = Budget(self.t_end, LIMIT, self.forcing, self.runs)
        with progress(times[-1], "Integrating") as bar:
            rate = _reporting_to(bar, self._guarded())
            while done < len(grid):
                until = grid.searchsorted(self.forcing.stop_after(now), "right")
                leg = self._advance(self.forcing.rate_from(now, rate), now, row, grid[done:until])
                reached = len(leg.rows)
                rows[done : done + reached] = leg.rows
                steps[done : done + reached] = budget.steps + leg.steps[:reached]
                done += reached
                now, row = leg.time, leg.last
                budget.spend(leg.steps[-1], now)
        wanted = np.searchsorted(grid, times)
        return self.coordinates.decode(rows.take(wanted, axis=0)), steps[wanted]

    @property
    def _least_sizes(self) -> Array:
        return np.where(self.start == 0, _LEAST_SIZE_FROM_ZERO, _LEAST_SIZE)

    def _guarded(self) -> Rate:
        """Return rates that give up if a plain unknown may run out, underflow or turn to noise."""
        rate, plain = self.rate, np.flatnonzero(~self.coordinates.logged).tolist()
        least, floored = self._least_sizes.tolist(), self.floored.tolist()
        peaks, peak_times, calls_below = [0.0] * len(least), [0.0] * len(least), [0] * len(least)
        early = _EARLY * self.t_end

        def guarded(t: float, row: Array) -> Sequence[float] | Array:
            values = row.tolist()
            for i in plain:
                size = abs(values[i])
                if size < least[i] and t > early:
                    raise NeedsCareError
                if floored[i] and values[i] < _NEARLY_OUT * peaks[i]:
                    emptied = np.where(np.arange(len(row)) == i, 0, row)
                    if values[i] < 0 or not rate(t, emptied)[i] >= 0:
                        raise NeedsCareError
                    peaks[i], peak_times[i] = size, t
                calls_below[i] = calls_below[i] + 1 if size < _FALL * peaks[i] else 0
                if calls_below[i] > _CALLS_BELOW:
                    usual_step = (t - peak_times[i]) / _CALLS_BELOW
                    if self.noise(t, row)[i] * usual_step > self.tolerance * size:
                        raise NeedsCareError
                if size > peaks[i] or calls_below[i] > _CALLS_BELOW:
                    peaks[i], peak_times[i] = size, t
            return rate(t, row)

        return guarded if plain else rate

    def _jacobian(self, rate: Rate, t: float, row: Array) -> Array:
        """Take differences of a fixed size.

        LSODA's own grow with the rates. Where a trial step overshoots in a logarithm they are
        enormous, and the wrong Jacobian then makes it accept the step.
        """
        sizes = np.where(self.coordinates.logged, 1, abs(row) + self._least_sizes)
        with np.errstate(all="ignore"):
            return difference_jacobian(partial(rate, t), row, sizes)

    def _escaped(self, rows: Array) -> Any:
        return ~np.isfinite(rows) | (self.coordinates.logged & (rows > LOG_BOUND))

    def _advance(self, rate: Rate, now: float, row: Array, times: Array) -> _Leg:
        """Go as far as LSODA gets."""
        if times[0] - now < TIME_ROUNDING * now:  # It would refuse so short a way.
            return _Leg(row[None], np.zeros(1), times[0], row)
        logged, tolerance = self.coordinates.logged, self.tolerance
        max_step = self.forcing.longest_step()
        absolute = tolerance * np.where(logged, 1, self._least_sizes)
        try:
            # An overflow in a trial step does no harm, as the step is then refused.
            with warnings.catch_warnings(), np.errstate(all="ignore"), quiet_lsoda():
                if not (
                    np.abs(rate(now, row)) / (absolute + tolerance * abs(row)) < _STEEPEST
                ).all():
                    raise NeedsCareError
                warnings.simplefilter("ignore", scipy.integrate.ODEintWarning)
                rows, info = scipy.integrate.odeint(
                    rate,
                    row,
                    np.append(now, times),
                    Dfun=partial(self._jacobian, self.forcing.rate_from(now, self.rate)),
                    tfirst=True,
                    full_output=True,
                    # A logarithm's error should not grow with its size.
                    rtol=np.where(logged, max(tolerance / 100, _LEAST_RELATIVE), tolerance),
                    atol=absolute,
                    tcrit=times[-1:],
                    hmax=0.0 if max_step == np.inf else max_step,
                    mxstep=_STEPS_BETWEEN_OUTPUTS,
                )
        except MATH_ERRORS:
            raise NeedsCareError from None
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
        raise NeedsCareError
