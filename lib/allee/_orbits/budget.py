"""The limit on a solver's work, and how to tell early that a run would pass it.

An end time is no measure of work. An orbit that comes to rest reaches any time in a few more
steps, while a cycle needs the same number for every round. So the pace of the run is watched.
"""

from dataclasses import dataclass

import numpy as np

from .._core.checks import Array
from .._core.errors import SolverError
from .forcing import Forcing

#: A solver has met an obstacle if many steps together cover only this share of the time so far.
STALLED = 1e-6
#: A solution is still changing, and is no cycle, if its extremes move by this share of its range.
_DRIFT = 0.02


class WorkError(SolverError):
    """A run would need more steps than its solver's limit."""


@dataclass(frozen=True)
class Limit:
    """The `most` steps that a solver takes, and those that any run gets before it is judged.

    A run may yet come to rest if its pace rose by the factor `quickening` while its work doubled.
    Whether it has stalled is judged over `stalling` steps.
    """

    most: float
    patience: float
    quickening: float = 1.02
    stalling: float = 1000


@dataclass
class _Stage:
    """A part of a run. Each has as many steps as all those before it."""

    began: float
    steps: float = 0.0
    pace: float = 0.0
    least: Array | float = np.inf
    most: Array | float = -np.inf

    def has_moved_from(self, earlier: "_Stage") -> bool:
        """Say whether the states have other extremes than before. On a cycle they have not."""
        if not isinstance(self.most, np.ndarray):
            return False
        moved = np.abs(self.most - earlier.most) + np.abs(self.least - earlier.least)
        return bool(np.sum(moved) > _DRIFT * np.sum(self.most - self.least))


class Budget:
    """Counts the steps of a run towards `t_end`, and raises a `WorkError` when it is hopeless.

    It is hopeless once it has reached its limit, or has settled to a pace at which it would. If it
    is one of several like `runs`, their steps count together. A run that has `stalled` is not
    short of steps but stuck, which its solver must explain.
    """

    def __init__(self, t_end: float, limit: Limit, forcing: Forcing, runs: int = 1) -> None:
        if t_end * runs > limit.most * forcing.max_step:
            raise WorkError(
                f"The run would take more than the limit of {limit.most:,.0f} steps to reach "
                f"t = {t_end:g}, as no step may be longer than {forcing.max_step:.2g}. That is "
                "max_step, or else half the briefest pulse in time. Raise it, or end sooner."
            )
        self.t_end, self.limit, self.runs = t_end, limit, runs
        self.steps, self._review_at = 0.0, limit.patience / 4
        self._earlier, self._stage = _Stage(0.0), _Stage(0.0)
        self.stalled, self._milestone = False, (0.0, 0.0)

    def spend(self, steps: float, now: float, state: Array | None = None) -> None:
        """Count the steps that led to `now`. Frequent states tell a steady front from a cycle."""
        limit, earlier, stage = self.limit, self._earlier, self._stage
        self.steps += steps
        stage.steps += steps
        if state is not None:
            stage.least, stage.most = np.minimum(stage.least, state), np.maximum(stage.most, state)
        steps_then, then = self._milestone
        if self.steps >= steps_then + limit.stalling:
            self.stalled, self._milestone = now - then < STALLED * now, (self.steps, now)
        if self.steps < self._review_at or now >= self.t_end:
            return
        stage.pace = (now - stage.began) / stage.steps
        too_slow = (self.t_end - now) * self.runs > stage.pace * limit.most
        changing = stage.pace > limit.quickening * earlier.pace or stage.has_moved_from(earlier)
        if self.steps >= limit.most or (self.steps >= limit.patience and too_slow and not changing):
            raise self._refusal(now, stage.pace)
        self._earlier, self._stage = stage, _Stage(now)
        self._review_at = min(2 * self.steps, limit.most)

    def _refusal(self, now: float, pace: float) -> WorkError:
        who = f"{self.runs:,} orbits" if self.runs > 1 else "The run"
        return WorkError(
            f"{who} would take more than the limit of {self.limit.most:,.0f} steps to reach "
            f"t = {self.t_end:g}. At t = {now:.3g} the steps are {pace:.2g} long and no longer "
            "grow, as on a cycle or at a weakly damped focus. End the run earlier, or ask "
            "limit_cycle or equilibria."
        )
