"""The limits on a solver's steps that keep it from passing over a brief event.

An orbit at rest takes long steps, and sees the equations only at a few points of each. So the terms
that hold the time t are scanned beforehand. A jump becomes a *stop*, at which a solver ends one
step and starts afresh, and so does a brief, smooth pulse. A pulse that a variable sets off cannot
be foreseen, so equations that could hold one are looked at a thousand times.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import Array, positive_number
from .._core.codegen import TIME, Form
from .._core.errors import SolverError
from .._core.floats import TIME_ROUNDING, TINY
from .._core.model import Model
from .._core.switches import SWITCHING, switches

#: The forcing is scanned at this many times. As it is prime, no round period is sampled in phase.
_FORCING_SAMPLES = 200_003
#: An event that lasts this share of the run is always seen.
_RESOLUTION = 1e-3
#: Beyond this many brief pulses, short steps cost less than a fresh start in each.
_MOST_PULSES = 1000
#: Every jump restarts the solver, and this many restarts take several minutes.
_MOST_JUMPS = 1_000_000
#: Enough halvings to place a jump to its last digit, even one at a tiny share of the run.
_HALVINGS = 100
#: Stops that are closer than this share of the time leave no room for a step, and are one.
_SAME_STOP = 10 * TIME_ROUNDING


@dataclass(frozen=True, eq=False)
class Forcing:
    """The longest step, and the increasing times at which a step must end.

    The rates must also be looked at once in every stretch of time as long as the `resolution`.
    """

    max_step: float = np.inf
    stops: Array = field(default_factory=lambda: np.empty(0))
    resolution: float = np.inf

    def longest_step(self, widest_gap: float = 1) -> float:
        """Return the limit for a method whose looks at the rates lie this share of a step apart."""
        return min(self.max_step, self.resolution / widest_gap)

    @cached_property
    def _edges(self) -> Array:
        return np.concatenate([[-np.inf], self.stops, [np.inf]])

    def stop_after(self, now: Any) -> Any:
        """Return the next stop after a time, or after each of many. The last is infinite."""
        return self._edges[self._edges.searchsorted(now, "right")]

    def between_jumps(self, now: Any) -> tuple[Any, Any]:
        """Return the earliest and the latest time at which a step from `now` may read the rates.

        At a stop itself, rounding would decide on which side of the jump they are read.
        """
        after = self._edges.searchsorted(now, "right")
        earliest = self._edges[after - 1] * (1 + TIME_ROUNDING) + TINY
        return earliest, self._edges[after] * (1 - TIME_ROUNDING)

    def rate_from(self, now: float, rate: Callable[[float, Array], Any]) -> Any:
        """Return ``rate(t, row)`` without its jumps, for use from `now` until the next stop."""
        if not self.stops.size:
            return rate
        earliest, latest = map(float, self.between_jumps(now))
        return lambda t, row: rate(min(max(t, earliest), latest), row)


def _of_time_alone(form: Form, parts: Any) -> list[sp.Expr]:
    """Return the parts that hold the time and no variable, with the innermost first."""
    chosen = {part for part in parts if part.has(TIME) and not part.has(*form.state)}
    return sorted(chosen, key=lambda part: (sp.count_ops(part), str(part)))


def _on_times(model: Model, part: sp.Expr) -> Callable[[Array], Array]:
    function = model.form.on_arrays([part])
    return lambda t: function(t, [np.zeros_like(t)] * len(model.variables), model.values)[0]


def _changes(level: Callable[[Array], Array], times: Array) -> Array:
    """Return the times just before and just after each change in a step function, by bisection."""
    ends = np.column_stack([times[:-1], times[1:]])
    levels = np.nan_to_num(level(times))
    sides = np.column_stack([levels[:-1], levels[1:]])
    for _ in range(_HALVINGS):
        changing = sides[:, 0] != sides[:, 1]
        ends, sides = ends[changing], sides[changing]
        if len(ends) > _MOST_JUMPS:
            raise SolverError(
                f"The equations jump more often than the limit of {_MOST_JUMPS:,} times before "
                f"t = {times[-1]:g}. End the run earlier."
            )
        middle = ends.mean(axis=1)
        if not ((ends[:, 0] < middle) & (middle < ends[:, 1])).any():
            break
        # Both halves are kept, since each may hold a change.
        ends = np.column_stack([ends[:, 0], middle, middle, ends[:, 1]]).reshape(-1, 2)
        there = np.nan_to_num(level(middle))
        sides = np.column_stack([sides[:, 0], there, there, sides[:, 1]]).reshape(-1, 2)
    return ends.ravel()


@lru_cache(maxsize=256)
def _levels(form: Form) -> list[tuple[sp.Expr, bool]]:
    """Return step functions of t, each with whether the solver must stop where it changes.

    The others only guide the scan: a switch that is on very briefly is found at its turning point.
    """
    rates = sp.Tuple(*form.rates)
    stairs = rates.atoms(sp.floor, sp.ceiling)
    stairs |= {sp.floor(call.args[0]) for call in rates.atoms(sp.frac)}
    # A steep but smooth event is written with t - c, as in tanh(100*(t - c)).
    centres = [part for part in rates.atoms(sp.Add) if part.is_polynomial(TIME)]
    levels = []
    for part in _of_time_alone(form, [*stairs, *centres, *switches(form.rates)]):
        if part in stairs:
            levels.append((part, True))
            continue
        slope = part.diff(TIME)
        if slope.has(TIME) and not slope.has(sp.Derivative):
            levels.append((sp.sign(slope, evaluate=False), False))
        levels.append((sp.sign(part, evaluate=False), True))
    return levels


def _stops(model: Model, times: Array) -> Array:
    """Return the times at which the equations change their formula."""
    stops = np.empty(0)
    for level, is_stop in _levels(model.form):
        changes = _changes(_on_times(model, level), times)
        times = np.union1d(times, changes)
        if is_stop:
            stops = np.union1d(stops, changes)
    return stops[np.diff(stops, prepend=-np.inf) > _SAME_STOP * stops + TINY]


def pulse_edges(times: Array, values: Array, counted: Any = True) -> Array:
    """Return the times at which values pass half their height, in the `counted` intervals."""
    finite = values[np.isfinite(values)]
    high = values > (finite.min() / 2 + finite.max() / 2 if finite.size else 0)
    return times[1:][counted & (high[1:] != high[:-1])]


def _parts(form: Form) -> set[sp.Expr]:
    return sp.Tuple(*form.rates).atoms(sp.Add, sp.Pow, sp.Function, sp.Min, sp.Max)


@lru_cache(maxsize=16)
def _scan(model: Model, t_end: float) -> Forcing:
    """Stop at each jump, and inside each brief pulse. If those are many, shorten all steps."""
    times, max_step = np.linspace(0, t_end, _FORCING_SAMPLES), np.inf
    with np.errstate(all="ignore"):
        stops = _stops(model, times)
    smooth = np.diff(stops.searchsorted(times * (1 + _SAME_STOP))) == 0
    smooth &= np.diff(stops.searchsorted(times * (1 - _SAME_STOP))) == 0
    for part in _of_time_alone(model.form, _parts(model.form)):
        edges = pulse_edges(times, _on_times(model, part)(times), smooth)
        brief = np.diff(edges) < 2 * _RESOLUTION * t_end
        if brief.sum() > _MOST_PULSES:
            max_step = min(max_step, np.diff(edges).min() / 2)
        else:
            stops = np.union1d(stops, edges[:-1][brief])
    return Forcing(max_step, stops)


@lru_cache(maxsize=256)
def possible_pulses(form: Form) -> list[sp.Expr]:
    """Return the parts of the rates that could change without warning, as exp(-(x - 20)^2) does.

    A polynomial cannot, nor can its quotient by a linear factor: the error of a step shows them.
    """
    calls = sp.Tuple(*form.rates).atoms(sp.Function, sp.Min, sp.Max)
    functions = [call for call in calls if call.has(*form.state)]

    def is_tame(part: sp.Expr) -> bool:
        if not part.is_Pow or part.exp.has(*form.state):
            return bool(part.is_Add and not part.has(*functions))
        slopes = sp.Tuple(*(part.base.diff(x) for x in form.state if part.has(x)))
        return bool(part.exp.is_positive) or not slopes.has(*form.state)

    return [part for part in _parts(form) if part.has(*form.state) and not is_tame(part)]


def read_forcing(model: Model, t_end: float, max_step: Any) -> Forcing:
    """Scan a model's forcing up to `t_end`. A `max_step` from the caller shortens the steps."""
    forced = t_end > 0 and model.form.forced
    forcing = _scan(model, float(t_end)) if forced else Forcing()
    longest = np.inf if max_step is None else positive_number(max_step, "max_step")
    # A pulse with corners is met as an event, whatever the length of the steps.
    smooth = any(not isinstance(p, (sp.Add, *SWITCHING)) for p in possible_pulses(model.form))
    resolution = _RESOLUTION * t_end if forced or smooth else np.inf
    return Forcing(min(forcing.max_step, longest), forcing.stops, resolution)
