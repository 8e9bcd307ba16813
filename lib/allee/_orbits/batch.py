"""Many orbits that advance together on arrays, each with its own step size.

An orbit leaves the batch when it arrives. It also leaves if it is stiff, stuck or seems to blow up,
and must then be solved alone.
"""

from itertools import count
from typing import Any

import numpy as np

from .._core.checks import Array, Mask
from .._core.coordinates import Coordinates
from .._core.floats import LOG_BOUND, TINY
from .._core.system import System
from .budget import STALLED
from .dop853 import WIDEST_GAP, Step, try_step
from .endings import EXPLOSIVE
from .events import RECOVERY, Samples, safe_share
from .forcing import Forcing
from .levels import LARGE_LOGARITHM, SHORTEST, Levelled, decays_steadily, instant
from .lsoda import LIMIT

#: One step of a batch costs as much as one step for each of this many orbits that are solved alone.
FEW = 24
#: A stiff orbit is solved alone if it would need `_STIFF_STEPS` further steps here. The limit is
#: higher while a plain unknown is rare, as LSODA then needs short steps too.
_STIFF_STEPS, _STIFF_STEPS_IF_RARE = 1500, 30_000
#: An unknown is rare if its logarithm lies this far below its peak.
_RARE = 5
#: An orbit is also solved alone once it has taken this many steps more than its forcing asks for.
_LONG_RUN = 100_000
#: After this many steps, the pace of an orbit shows if it would take ten times too many.
_PATIENCE = 300
#: The first step is this share of the time in which the quickest unknown changes by 1.
_FIRST_STEP = 0.01
#: An orbit that grows explosively is taken to blow up if it is this many times any start.
_LARGE = 1e4
#: A step across a jump in the rates is at most this many instants long.
_CROSSING = 100
#: The shares of a step at which it is searched for events.
_SAMPLES = np.linspace(0, 1, 7)


class Batch:
    """The orbits of a `system` that are still under way. The last axis of each array counts them.

    Attributes
    ----------
    final : array
        A row of the system's unknowns at `t_end` for each start, or NaN if it must be solved alone.
    suspects : dict
        For each start whose orbit seemed to blow up or to be stuck, the time at which it did.
    """

    def __init__(self, system: System, tolerance: float, forcing: Forcing, t_end: float) -> None:
        self.system, self.tolerance, self.forcing, self.t_end = system, tolerance, forcing, t_end
        self.final = np.full(system.starts.shape, np.nan)
        self.suspects: dict[int, float] = {}
        self.equations = Levelled(system, Coordinates.about(system.form, system.starts))
        self.large = np.log(_LARGE * abs(system.starts).max(initial=1))
        self.index, self.t = np.arange(len(system.starts)), np.zeros(len(system.starts))
        self.rows = self.equations.coordinates.encode(system.starts).T.copy()
        self.levels = np.zeros_like(self.rows)
        #: What is held at zero in the coming step, and what moves its level instead of its entry.
        self.held, self.by_level = np.zeros((2, *self.rows.shape), dtype=bool)
        self.slope = self._rates(self.t, self.rows)
        self.peaks = self.logarithms = self.equations.logarithms(self.rows.T, self.levels.T).T
        #: The length of the next step, and the length it was meant to have before an event cut it.
        self.length = _FIRST_STEP / (abs(self.slope).max(axis=0) + 1 / t_end)
        self.meant = np.zeros_like(self.t)
        #: The time that each orbit had reached when it was last checked for a stall.
        self.milestone = self.t

    def _keep(self, going: Mask) -> None:
        self.equations = Levelled(self.system, self.equations.coordinates.select(going))
        for name, array in vars(self).items():
            if isinstance(array, np.ndarray) and name != "final":
                setattr(self, name, array.compress(going, axis=-1))

    def _between_jumps(self, t: Array) -> Array:
        return t.clip(*self.forcing.between_jumps(self.t)) if self.forcing.stops.size else t

    def _split(self, moving: Array) -> tuple[Array, Array]:
        """Return the rows and the levels, given whichever of the two moves in this step."""
        if not self.by_level.any():
            return moving, self.levels
        rows = np.where(self.by_level, self.rows, moving)
        return rows, np.where(self.by_level, moving, self.levels)

    def _rates(self, t: Array, moving: Array) -> Array:
        rows, levels = self._split(moving)
        rates = self.equations.rates(self._between_jumps(t), rows.T, levels.T, self.held.T).T
        return rates if rows is moving else np.where(self.by_level, rates / rows, rates)

    def _try_step(self, length: Array) -> Step:
        """Hold at zero what has run out, choose the levels, and try a step of each `length`."""
        t, equations = self._between_jumps(self.t), self.equations

        def slope_at(rows: Array, levels: Array) -> Array:
            return equations.rates(t, rows, levels)

        if self.forcing.stops.size:  # The slope may have jumped.
            self.slope = slope_at(self.rows.T, self.levels.T).T
        if not equations.any_plain:
            return try_step(self._rates, self.t, self.rows, self.slope, length)
        moment = instant(self.t, self.t_end)[:, None]
        ready = equations.prepare(self.rows.T, self.levels.T, self.slope.T, moment, slope_at)
        self.rows, self.levels = ready.rows.T, ready.levels.T
        self.slope, self.held = ready.slopes.T, ready.held.T
        self.by_level &= (self.levels != 0) & (self.rows != 0)
        moving = np.where(self.by_level, self.levels, self.rows)
        slope = np.where(self.by_level, self.slope / self.rows, self.slope)
        return try_step(self._rates, self.t, moving, slope, length)

    def _accept(self, step: Step, accepted: Mask) -> None:
        rows, levels = self._split(step.after)
        self.rows, before = np.where(accepted, rows, self.rows), self.logarithms
        self.logarithms, slope = self.rows, step.slope_after
        if self.equations.any_plain:
            self.levels = np.where(accepted, levels, self.levels)
            self.logarithms = self.equations.logarithms(self.rows.T, self.levels.T).T
            slope = np.where(self.by_level, slope * rows, slope)
            steady = decays_steadily(levels, self.logarithms - before, step.length * slope / rows)
            self.by_level = np.where(accepted, steady, self.by_level)
        self.slope = np.where(accepted, slope, self.slope)

    def _allowed(self, step: Step) -> Array:
        """Return the error that each unknown may have in a step."""
        sizes = abs(step.after)
        allowed = self.tolerance * (1 + sizes / LARGE_LOGARITHM)
        if self.equations.any_plain:
            noise = self.equations.noise(self._between_jumps(self.t), self.rows.T, self.levels.T).T
            relative = self.tolerance * np.maximum(sizes, abs(step.before)) + noise * step.length
            by_entry = self.equations.plain[:, None] & ~self.by_level
            allowed = np.where(by_entry, relative + TINY, allowed)
        if self.equations.any_plain or self.equations.has_events:
            # A jump in a rate cannot be placed more exactly than to an instant.
            moment = instant(self.t, self.t_end)
            jump = abs(step.slope_after - step.slope_before)
            allowed += np.where(step.length < _CROSSING * moment, moment * jump, 0)
        return allowed

    def _safe_shares(self, step: Step) -> Array | float:
        """Return the share of each step that lies before its first event."""
        if not self.equations.has_events:
            return 1.0
        times = self._between_jumps(self.t + _SAMPLES[:, None] * step.length)
        rows, levels = (part.swapaxes(-1, -2) for part in self._split(step.inside(_SAMPLES)))
        samples = Samples(_SAMPLES, times, rows, levels)
        can_be_cut = step.length > 2 * instant(self.t, self.t_end)
        return np.where(
            can_be_cut, safe_share(self.equations, samples, self.held.T, self.tolerance), 1
        )

    def _advance(self) -> Mask:
        """Try a step on each orbit, and choose the next. Return which were stiff."""
        stop = np.minimum(self.forcing.stop_after(self.t), self.t_end)
        wanted = np.minimum(self.length, self.forcing.longest_step(WIDEST_GAP))
        to_stop = wanted >= stop - self.t
        step = self._try_step(np.minimum(wanted, stop - self.t))
        error, share = step.error(self._allowed(step)), self._safe_shares(step)
        accepted = (error <= 1) & (share == 1)
        self.t = np.where(accepted, np.where(to_stop, stop, self.t + wanted), self.t)
        self._accept(step, accepted)
        # A stop may cut a step to a sliver, which says nothing about the next.
        self.length = np.where(accepted & to_stop, wanted, step.next_length(error))
        if self.equations.has_events:
            resumed = np.maximum(self.length, accepted * np.minimum(self.meant, RECOVERY * wanted))
            cut = np.maximum(share * step.length, instant(self.t, self.t_end))
            self.meant = np.where(share < 1, np.maximum(self.meant, wanted), self.meant * accepted)
            self.meant *= resumed < self.meant
            self.length = np.where(share < 1, cut, resumed)
        return accepted & step.stiff

    def _suspect(self, orbits: Mask) -> None:
        self.suspects.update(zip(self.index[orbits].tolist(), self.t[orbits].tolist(), strict=True))

    def _exploding(self, elapsed: Array) -> Mask:
        """Mark the orbits that overflow or grow explosively, and note those that are large."""
        rise = np.max(self.logarithms - self.peaks, axis=0, where=self.peaks > -np.inf, initial=0)
        self.peaks = np.maximum(self.peaks, self.logarithms)
        highest = self.logarithms.max(axis=0)
        exploding = (highest > LOG_BOUND) | (self.t * rise > EXPLOSIVE * elapsed)
        self._suspect(exploding & (highest > self.large))
        return exploding

    def _too_slow(self, taken: int, stiff: Mask, steps_left: Array) -> Mask:
        """Mark the orbits that will not arrive in good time, and note those that seem stuck."""
        forced_steps = self.t_end / self.forcing.longest_step() + len(self.forcing.stops)
        most_steps = _LONG_RUN + min(forced_steps, LIMIT.most / len(self.final))
        rare = (self.logarithms < self.peaks - _RARE)[self.equations.plain].any(axis=0)
        slow = stiff & (steps_left > np.where(rare, _STIFF_STEPS_IF_RARE, _STIFF_STEPS))
        if taken > _PATIENCE:
            slow |= (taken > most_steps) | (taken * self.t_end > 10 * most_steps * self.t)
        stuck = ~(self.length > SHORTEST * instant(self.t, self.t_end))
        if self.system.switches:  # An orbit that a jump traps seems stiff.
            stuck |= slow & (self.length < STALLED * self.t)
        if taken % _PATIENCE == 0:
            stuck |= self.t - self.milestone < STALLED * self.t
            self.milestone = self.t
        self._suspect(stuck)
        return slow | stuck

    def _collect(self, arrived: Mask) -> None:
        equations = Levelled(self.system, self.equations.coordinates.select(arrived))
        ends = equations.unknowns(self.rows.T[arrived], self.levels.T[arrived])
        self.final[self.index[arrived]] = ends

    def run(self, bar: Any) -> None:
        """Advance until every orbit has arrived, or is better solved alone."""
        for taken in count(1):
            before, stiff = self.t, self._advance()
            exploding = self._exploding(self.t - before)
            arrived = (self.t == self.t_end) & ~exploding
            if arrived.any():
                self._collect(arrived)
            bar.update(arrived.sum())
            steps_left = (self.t_end - self.t) / np.maximum(self.length, self.meant)
            going = ~(arrived | exploding | self._too_slow(taken, stiff, steps_left))
            # An orbit that is solved alone starts again from t = 0. With events it is no faster.
            most_left = steps_left.max(where=going, initial=0)
            cost_alone = going.sum() * (taken - 1 + most_left)
            cost_together = 0 if self.equations.has_events else (FEW - 1) * most_left
            if cost_alone <= cost_together:
                return
            if not going.all():
                self._keep(going)
