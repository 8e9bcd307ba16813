"""One orbit by collocation: slower than LSODA, but able to meet every difficulty.

A step of collocation needs nothing from earlier steps. So each may have its own levels, may hold a
population at zero, and may end at an event.
"""

from typing import NoReturn

import numpy as np

from .._core.checks import Array
from .._core.floats import TINY
from .._core.progress import progress
from .budget import STALLED, Budget, Limit
from .collocation import SHARES, SLOPES, Collocation
from .endings import Fading, Growth
from .events import RECOVERY, Samples, is_on_a_switch
from .failure import explain_failure
from .forcing import Forcing
from .levels import SHORTEST, Levelled, decays_steadily
from .path import DEGREE, Path

#: The first step is this share of the run.
_FIRST_STEP = 1e-3
#: The share of the longest possible step that is tried, and the most that a step may change.
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.85, 0.3, 4.0
#: A step is stretched by up to this share to reach a stop, unless an event has cut it short.
_SLIVER = 0.01
#: The limit is a few hours' work. Even on a cycle the steps lengthen as the time loses digits.
_LIMIT = Limit(most=2e7, patience=4000, quickening=1.3, stalling=250)


class Radau(Collocation):
    """The solution of some `equations` up to `t_end`, which is added to a `path` step by step.

    Attributes
    ----------
    ran_out : dict
        The time at which each population first reached zero.
    """

    def __init__(
        self, equations: Levelled, path: Path, tolerance: float, forcing: Forcing, t_end: float
    ) -> None:
        super().__init__(equations, path, tolerance, forcing, t_end)
        self.ran_out: dict[str, float] = {}
        self._growth, self._fading = Growth(), Fading(equations.system.form)
        self._last_event = -np.inf

    def _slope_at(self, row: Array, levels: Array) -> Array:
        """Move to a row and levels, and return the slope that the equations give there."""
        self.path.row, self.path.levels = row, levels
        return self.equations.rates(*self.present())[0]

    def _prepare(self, jumped: bool) -> None:
        """Hold at zero what has run out, and choose the levels."""
        path, names = self.path, self.equations.system.model.variables
        if jumped:
            self.slope = self._slope_at(path.row, path.levels)
        if self.equations.any_plain:
            path.row, path.levels, self.slope, self.held = self.equations.prepare(
                path.row, path.levels, self.slope, self.instant, self._slope_at
            )
        if new := [i for i in np.flatnonzero(self.held) if names[i] not in self.ran_out]:
            # One that has always been zero has run out only if something is taken from it.
            ran_out = np.isfinite(self._growth.peaks) | (self._slope_at(path.row, path.levels) < 0)
            self.ran_out |= {names[i]: path.now for i in new if ran_out[i]}

    def _keep(self, end: float, increments: Array, jumped: bool) -> None:
        """Add a step to the path, and get ready for the next."""
        path, step = self.path, end - self.path.now
        levels, before = path.levels, self.equations.logarithms(path.row, path.levels)
        path.append(end, increments)
        self.slope = SLOPES[-1] @ increments / step * np.where(path.by_level, path.row, 1)
        path.by_level = np.zeros(self.size, dtype=bool)
        logarithms = self.equations.logarithms(path.row, path.levels)
        if self._growth.explodes(end, logarithms):
            self._fail(exploding=True)
        self._prepare(jumped)
        forecast = step * self.slope / path.row
        path.by_level = decays_steadily(path.levels, logarithms - before, forecast)
        self.slope /= np.where(path.by_level, path.row, 1)
        self.noise *= (levels == path.levels) & ~path.by_level  # Otherwise its unit has changed.
        if self._fading.is_over(logarithms) and end < self.t_end:
            path.append(self.t_end, np.zeros_like(increments))

    def _leap(self) -> float:
        """Cross an instant by Euler's method, where no step succeeds. Return its length.

        An inflow that begins there overflows in an unknown of low level, until that is raised.
        """
        if not (self.path.levels < 0).any():
            self._fail()
        length = self.instant
        self._keep(self.path.now + length, length * SHARES[1:, None] * self.slope, jumped=True)
        return length

    def _fail(self, exploding: bool = False) -> NoReturn:
        now = self.path.now
        times = self.path.knots[: self.path.count + 1]
        present = Samples(SHARES[:1], *self.present())
        trapped = bool(self.equations.system.switches) and (
            now - self._last_event < STALLED * now
            or is_on_a_switch(self.equations, present, self.tolerance)
        )
        raise explain_failure(self.equations.system, self.at, times, exploding, trapped)

    def run(self, stops: Array, runs: int = 1) -> None:
        """Integrate to the end, with a step's end at each of the `stops` and the forcing's own.

        The work is judged as that of so many like `runs`.
        """
        path, longest = self.path, self.forcing.longest_step(np.diff(SHARES).max())
        stops = np.unique([*stops, *self.forcing.stops, self.t_end]).clip(max=self.t_end)
        budget = Budget(self.t_end, _LIMIT, self.forcing, runs)
        step, meant, growth = _FIRST_STEP * self.t_end, 0.0, _MOST_FACTOR
        with np.errstate(all="ignore"), progress(self.t_end, "Integrating") as bar:
            self._growth.peaks = self.equations.logarithms(path.row, path.levels)
            self._prepare(jumped=True)
            while (now := path.now) < self.t_end:
                if budget.stalled or not np.isfinite(self.slope).all():
                    self._fail()
                if step < SHORTEST * self.instant:
                    step = self._leap()
                    budget.spend(1, now)
                    continue
                end = path.latest_end(now + min(step, longest))
                stop = stops[stops.searchsorted(now, side="right")]
                sliver = 0 if meant else _SLIVER * (end - now)
                end = stop if end > stop - sliver else end
                taken, trial = end - now, self.solve(end)
                if trial is not None and (share := self.safe_share(trial)) < 1:
                    self._last_event = now
                    step, meant = max(share * taken, self.instant), max(meant, taken)
                    continue
                error = np.inf if trial is None else self.error(trial)
                factor = _SAFETY * (error + TINY) ** (-1 / (DEGREE + 1))
                if trial is None or not error <= 1:
                    step, meant, growth = taken * np.fmax(factor, _LEAST_FACTOR), 0.0, 1.0
                    continue
                self._keep(end, trial.increments, jumped=end == self.forcing.stop_after(now))
                bar.update(taken)
                budget.spend(1, end)
                # A stop may cut a step to a sliver, which says nothing about the next.
                resumed = step if end == stop else min(meant, RECOVERY * taken)
                step, growth = max(taken * min(factor, growth), resumed), _MOST_FACTOR
                meant = meant if step < meant else 0.0

    def at(self, times: Array) -> tuple[Array, Array]:
        """Return the model's variables at `times`, and the number of nodes up to each."""
        path, system = self.path, self.equations.system
        unknowns = np.tile(system.starts, (len(times), 1))
        if path.count:
            rows = np.column_stack([path.entry(column)(times) for column in range(self.size)])
            levels = np.column_stack([path.level(column)(times) for column in range(self.size)])
            unknowns = self.equations.unknowns(rows, levels)
        states = system.states(unknowns)
        nodes = DEGREE * np.arange(path.count + 1.0)
        return states, np.interp(times, path.knots[: path.count + 1], nodes)
