"""The cells' equations in time, by LSODA with a banded Jacobian."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np
import scipy

from .._core.checks import Array
from .._core.errors import SolverError
from .._core.floats import TIME_ROUNDING
from .._core.fortran import quiet_lsoda
from .._core.progress import progress
from .._core.switches import switches
from .._core.system import System
from .._orbits.budget import STALLED, Budget, Limit
from .._orbits.endings import Fading, Growth
from .._orbits.events import Samples, first_event, switch_events
from .._orbits.failure import BLOWN_UP, passed_zero
from .._orbits.forcing import Forcing
from .._orbits.levels import instant
from .cells import PLAIN_DEPTH
from .rescaling import first_cells, has_unsafe_logarithm, inflows, rescaled

#: With 200 cells the limit is about an hour's work, and the patience a few seconds'.
_LIMIT = Limit(most=2e7, patience=20_000)
#: The first step, in units of the quickest change. Near rest, LSODA's own choice is far too long.
_FIRST_STEP = 1e-6
#: The densities are looked at once in this many steps, since a look costs as much as a step.
_STEPS_BETWEEN_LOOKS = 8
#: A plain unknown gets new tolerances if its size has been far from their basis at this many looks.
#: One that merely changes its sign is not small for so long.
_LOOKS_TO_RESCALE = 8
#: LSODA needs steps of about this many instants to get across a jump.
_INSTANTS = 100
#: The shares of a step at which it is searched for events.
_SAMPLES = np.linspace(0, 1, 5)


class Run:
    """The cells of a `system` from t = 0 until the last of `times`.

    Attributes
    ----------
    ran_out : dict
        The time at which each population first reached zero in some cell.
    """

    def __init__(
        self, system: System, exchange: Array, times: Array, tolerance: float, forcing: Forcing
    ) -> None:
        self.system, self.times, self.tolerance, self.forcing = system, times, tolerance, forcing
        self.cells, self.table = first_cells(system, exchange)
        self.now, self.budget = 0.0, Budget(times[-1], _LIMIT, forcing)
        self.ran_out: dict[str, float] = {}
        #: When each variable was first found negative, and the last time that the solver was stuck.
        self._negative: dict[str, float] = {}
        self._occupied = system.starts > tolerance * system.starts.max(axis=0)
        self._nested = bool(switches(system.switches))
        self._stuck_at, self._growth = -np.inf, Growth()
        self._fading = Fading(system.form)

    def _densities(self, table: Array) -> Array:
        """Return the model's variables, by variable and cell."""
        unknowns = self.cells.unknowns(table)
        if self.ran_out:
            emptied = np.isin(self.system.model.variables, list(self.ran_out))[self.system.owners]
            emptied &= self.cells.fading
            unknowns = np.where(emptied & (table < self.cells.negligible), 0, unknowns)
        return self.system.states(unknowns).T

    def _fail(self) -> NoReturn:
        largest = np.fmax.reduce(abs(self._densities(self.table)), axis=None)
        advice = " ".join(passed_zero(name, time) for name, time in self._negative.items())
        raise SolverError(
            f"The solution cannot be continued past t = {self.now:.6g}, where the largest density "
            f"is {largest:.3g}. Look for a blow-up, a division by zero, a root or logarithm of a "
            f"negative number, or a jump that should be a steep tanh. {advice}".strip(),
            time=self.now,
        )

    def _solver(self, stop: float) -> Any:
        """Start LSODA afresh, towards `stop`."""
        now, forcing, stuck = self.now, self.forcing, self.now == self._stuck_at
        moment = instant(now, self.times[-1]) * (_INSTANTS if stuck else 1)
        peaks = np.broadcast_to(self._growth.peaks, len(self.system.resting))[self.system.owners]
        earliest = max(now, float(forcing.between_jumps(now)[0]))
        self.cells, self.table = rescaled(
            self.cells, earliest, self.table, moment, self.tolerance, stuck, peaks
        )
        self._first_sizes = self.cells.sizes(self.table)
        self._looks_outgrown = np.zeros_like(self._first_sizes)
        rate, jacobian = (forcing.rate_from(now, f) for f in (self.cells.rate, self.cells.jacobian))
        row, (count, size) = self.table.ravel(), self.table.shape
        if not np.isfinite(rate(now, row)).all():
            self._fail()
        longest = min(stop - now, forcing.longest_step())
        diagonal = jacobian(now, row)[size]
        return scipy.integrate.LSODA(
            rate,
            now,
            row,
            stop,
            first_step=_FIRST_STEP / max(abs(diagonal).max(), 1 / longest),
            jac=jacobian,
            lband=size,
            uband=size,
            rtol=self.tolerance,
            atol=np.tile(self.cells.absolute_tolerance(self.tolerance), count),
            max_step=longest,
        )

    def _skipped_event(self, solver: Any) -> float | None:
        """Return the time of an event, if the last step may have passed over a brief stretch.

        A cell whose equations changed just once is left to the control of the error. But where one
        switch lies inside another, as in max(0, 1 - abs(x)), a single change may hide two more.
        """
        cells, length, moment = self.cells, solver.t - self.now, instant(self.now, self.times[-1])
        if not (self.system.switches or cells.fading.any()) or length <= _INSTANTS * moment:
            return None
        times = self.now + length * _SAMPLES
        tables = cells.table(solver.dense_output()(times).T)
        # A population may have passed below zero where the solver did not look.
        heights, negligible = tables[..., cells.fading], cells.negligible[cells.fading]
        dips = first_event(_SAMPLES, heights, negligible, 0)
        first = dips.min(where=(abs(heights[[0, -1]]) > negligible).all(axis=0), initial=1)
        if self.system.switches:
            samples = Samples(_SAMPLES, times[:, None], *cells.split(tables))
            shares, values = switch_events(cells.equations, samples, self.tolerance)
            changes = np.where(values[0] * values[-1] <= 0, 1, 2) * (shares < 1)
            first = shares[changes.sum(axis=1) + self._nested > 1].min(initial=first)
        return self.now + max(first * length, moment) if first < 1 else None

    def _note_running_out(self) -> None:
        """Record the populations that are gone from a cell, through a harvest or under a root."""
        cells, system = self.cells, self.system
        self._occupied |= self.table > cells.negligible
        if (low := cells.fading & (self.table < cells.negligible)).any():
            at_zero = inflows(cells, self.now, self.table)
            if np.isnan(at_zero[low]).any():
                self._fail()
            died = system.form.may_die_out & self._occupied
            for index in np.flatnonzero((low & ((at_zero < 0) | died)).any(axis=0)):
                self.ran_out.setdefault(system.model.variables[index], self.now)

    def _look(self, watch: Callable[[float, Array], None]) -> bool:
        """Take note of the densities, and say whether the solver may go on as it is."""
        cells, densities = self.cells, self._densities(self.table)
        largest = abs(densities).max(axis=1)
        if not largest.max() < BLOWN_UP or self._growth.explodes(self.now, np.log(largest)):
            self._fail()
        watch(self.now, densities)
        self.budget.spend(_STEPS_BETWEEN_LOOKS, self.now, densities)
        if not cells.equations.any_plain:
            return True
        if self._fading.is_over(cells.equations.logarithms(*cells.split(self.table))):
            self.now = self.times[-1]
            return False
        self._note_running_out()
        outgrown = abs(np.log(cells.sizes(self.table) / self._first_sizes)) > -np.log(PLAIN_DEPTH)
        self._looks_outgrown = (self._looks_outgrown + 1) * outgrown
        outdated = self._looks_outgrown.max() >= _LOOKS_TO_RESCALE
        return not (outdated or has_unsafe_logarithm(cells, self.now, self.table))

    def _note_signs(self, solver: Any) -> None:
        """Find when a variable that began as a population passes zero, in case the run fails."""
        plain, names = ~self.cells.logarithmic, self.system.model.variables
        lowest = self.cells.table(solver.y).min(axis=0)
        for index in np.flatnonzero(
            plain & (lowest < -self.cells.negligible) & ~self.system.floored
        ):
            if names[index] not in self._negative and self.system.starts[:, index].min() >= 0:
                share = self.table[:, index].min() / (self.table[:, index].min() - lowest[index])
                self._negative[names[index]] = self.now + max(share, 0) * (solver.t - self.now)

    def _get_unstuck(self) -> None:
        """Allow one fresh start. It helps after an overshoot, or where an inflow has begun."""
        if self.now - self._stuck_at <= STALLED * self.now:
            self._fail()
        self._stuck_at, self.budget.stalled = self.now, False

    def _steps(self, watch: Callable[[float, Array], None]) -> Iterator[Any]:
        """Yield the solver after each step. A new one takes over wherever the old cannot go on."""
        t_end, event, taken = self.times[-1], None, 0
        while self.now < t_end:
            stop = event or self.forcing.stop_after(self.now)
            # What rounding leaves between a jump and the end is too short for a step.
            solver = self._solver(stop if stop < t_end * (1 - TIME_ROUNDING / 2) else t_end)
            event = None
            while solver.status == "running":
                with quiet_lsoda():
                    solver.step()
                if (
                    solver.status == "failed"
                    or self.budget.stalled
                    or not np.isfinite(solver.y).all()
                ):
                    self._get_unstuck()
                    break
                if event := self._skipped_event(solver):
                    break
                if self.cells.equations.any_plain:
                    self._note_signs(solver)
                self.now, self.table, taken = solver.t, self.cells.table(solver.y), taken + 1
                due = taken % _STEPS_BETWEEN_LOOKS == 0 or self.now == t_end
                may_go_on = not due or self._look(watch)
                yield solver
                if not may_go_on:
                    break

    def densities(self, watch: Callable[[float, Array], None]) -> Array:
        """Return the densities by time, variable and cell, and show them to `watch` on the way."""
        times, done = self.times, 0
        states = np.empty((len(times), len(self.system.model.variables), len(self.table)))
        with (
            np.errstate(all="ignore"),
            warnings.catch_warnings(action="ignore"),
            progress(times[-1], "Integrating") as bar,
        ):
            for solver in self._steps(watch):
                bar.update(solver.t - bar.n)
                if (reached := int(times.searchsorted(solver.t, "right"))) > done:
                    tables = self.cells.table(solver.dense_output()(times[done:reached]).T)
                    states[done:reached], done = list(map(self._densities, tables)), reached
            states[done:] = self._densities(self.table)
        return states
