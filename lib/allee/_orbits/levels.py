"""Equations in which every unknown keeps its relative accuracy, however small it becomes.

An unknown that factors out of its own rate is held as its logarithm. Any other may start at zero,
pass through it or run out, and so cannot be. It is held as m*exp(L), where m is its entry in the
*row* and L its *level*. The level is zero for all ordinary sizes, and changes between steps so that
m stays a float. The last axis of every array counts the unknowns.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from .._core.checks import Array, Mask
from .._core.codegen import Form, bounded_exp, safe_symbol
from .._core.coordinates import Coordinates
from .._core.floats import TIME_ROUNDING, TINY
from .._core.rounding import rounding_errors
from .._core.system import System

#: The logarithm of 1e50. Within this factor of 1 even the sixth power of a number is a float.
_ORDINARY = 115.0
#: Near t = 0 the time has digits to spare, but counts as no less than this share of the run.
_EARLIEST = 1e-17
#: A population that would reach zero within this many instants has run out.
_LAST_INSTANTS = 100
#: An unknown decays like an exponential if its logarithm changes by more than `_STEADY_CHANGE` in a
#: step, and its final slope is within the share `_STEADY_SLOPE` of its mean slope.
_STEADY_CHANGE, _STEADY_SLOPE = 0.2, 0.05
#: A solver whose step falls below this share of an instant has come to a halt.
SHORTEST = 0.1
#: The error in a logarithm may grow by the tolerance for each so many units of its size.
LARGE_LOGARITHM = 100


class Ready(NamedTuple):
    """The start of a step, with the unknowns that are `held` at zero all through it."""

    rows: Array
    levels: Array
    slopes: Array
    held: Mask


def instant(now: Any, t_end: float) -> Any:
    """Return the shortest time that a solver can resolve. No event is placed more closely."""
    return TIME_ROUNDING * (now + _EARLIEST * t_end)


@lru_cache(maxsize=64)
def _with_levels(form: Form, logged: tuple[bool, ...]) -> Form:
    """Write each plain unknown as m times one more variable, exp(L), and give the rate of m."""
    scales = {x: safe_symbol("level", i) for i, x in enumerate(form.state) if not logged[i]}
    products = {x: x * scale for x, scale in scales.items()}
    rates = [
        sp.Add(*(term.xreplace(products) / scales[x] for term in sp.Add.make_args(rate)))
        if x in scales or quotient is None
        else quotient.xreplace(products)
        for x, rate, quotient in zip(form.state, form.rates, form.per_capita, strict=True)
    ]
    return Form((*form.state, *scales.values()), form.parameters, tuple(rates))


class Levelled:
    """The equations of a `system` in `coordinates`, for one orbit or for many.

    In a delay model the pasts follow the unknowns in a row, each as a value and a level. Those
    marked in `pasts_floored` are read as zero where a polynomial takes them just below it.
    """

    def __init__(self, system: System, coordinates: Coordinates, pasts_floored: Any = ()) -> None:
        self.system, self.coordinates = system, coordinates
        self.floored = floored = np.array([*system.floored, *pasts_floored], dtype=bool)
        self.size, self.plain = len(system.floored), ~coordinates.logged
        self.any_floored, self.any_plain = bool(floored.any()), bool(self.plain[: self.size].any())
        self.has_events = self.any_floored or bool(system.switches)
        self._undeclared = system.floored & ~system.declared
        self._may_have_levels = bool(self.plain.any())
        self._absent = None if coordinates.signs.all() else coordinates.signs[..., : self.size] == 0
        self._functions: dict[bool, Callable[[Any, Array], Array]] = {}

    def _function(self, levelled: bool) -> Callable[[Any, Array], Array]:
        """Compile the rates on first use. Without levels they are faster."""
        if levelled not in self._functions:
            form, coordinates = self.system.form, self.coordinates
            rates = coordinates.rates(form)
            if levelled:
                form = _with_levels(form, tuple(coordinates.logged.tolist()))
                coordinates, rates = coordinates.with_positive(self.plain.sum()), form.rates
            values = self.system.model.values
            self._functions[levelled] = coordinates.on_arrays(form, rates[: self.size], values)
        return self._functions[levelled]

    def _evaluate_rates(self, t: Any, rows: Array, levels: Array) -> Array:
        if levelled := self._may_have_levels and bool(levels.any()):
            rows = np.concatenate([rows, np.broadcast_to(levels, rows.shape)[..., self.plain]], -1)
        return _last(self._function(levelled)(t, _first(rows)))

    def rates(self, t: Any, rows: Array, levels: Array, held: Mask | None = None) -> Array:
        """Return the rates of the rows, with the levels fixed. What is `held` at zero has none."""
        if self.any_floored:
            at_floor = np.where(self.floored, np.maximum(rows, 0), rows)
            rates = self._evaluate_rates(t, at_floor, levels)
            if np.isnan(rates).any():  # At zero, x*(1 - a/x) has only a limit.
                rows = np.where(self.floored, np.maximum(rows, TINY), rows)
                rates = np.where(np.isnan(rates), self._evaluate_rates(t, rows, levels), rates)
            leaving = self._undeclared & (at_floor[..., : self.size] == 0) & (rates < 0)
            rates = np.where(leaving, np.nan, rates)
        else:
            rates = self._evaluate_rates(t, rows, levels)
        if self._absent is not None:
            rates = np.where(self._absent, 0, rates)
        if self.any_floored and held is not None:
            rates = np.where(held[..., self.system.owners], 0, rates)
        return rates

    def logarithms(self, rows: Array, levels: Array) -> Array:
        """Return the logarithm of the size of each unknown."""
        plain = self.plain[: rows.shape[-1]]
        return np.where(plain, np.log(abs(rows)) + levels, rows)

    def unknowns(self, rows: Array, levels: Array) -> Array:
        """Return the values. One that is too small for a float is the smallest float."""
        width = rows.shape[-1]
        logged, signs = self.coordinates.logged[:width], self.coordinates.signs[..., :width]
        values = Coordinates(logged, signs).decode(rows)
        if levels.any():
            scaled = Coordinates(np.ones(width, dtype=bool), np.sign(rows))
            with np.errstate(divide="ignore"):
                values = np.where(levels, scaled.decode(self.logarithms(rows, levels)), values)
        return np.where(self.floored[:width], np.maximum(values, 0), values)

    def evaluate(self, expressions: tuple[sp.Expr, ...], t: Any, unknowns: Array) -> Array:
        """Return the values of some expressions in the unknowns."""
        function = self.system.form.on_arrays(expressions)
        return _last(function(t, _first(unknowns), self.system.model.values))

    def rounding(self, expressions: tuple[sp.Expr, ...], t: Any, unknowns: Array) -> Array:
        """Return the rounding errors of some expressions, or zero where they have no bound."""
        errors = self.evaluate(rounding_errors(self.system.form, expressions), t, unknowns)
        return np.where(np.isfinite(errors), errors, 0)

    def noise(self, t: Any, rows: Array, levels: Array) -> Array:
        """Return the rounding error of each plain rate. No accuracy beyond it can be asked for."""
        pairs = zip(self.plain[: self.size], self.system.form.rates, strict=False)
        rates = tuple(rate if plain else sp.S.Zero for plain, rate in pairs)
        noise = self.rounding(rates, t, self.unknowns(rows, levels))
        return noise * bounded_exp(-levels[..., : self.size])

    def prepare(
        self,
        rows: Array,
        levels: Array,
        slopes: Array,
        moment: Any,
        slopes_at: Callable[[Array, Array], Array],
    ) -> Ready:
        """Hold at zero what has run out, and choose the levels for the next step.

        `moment` is the length of an instant, and `slopes_at` gives the rates at a row and levels.
        """
        empty = held = np.zeros(rows.shape, dtype=bool)
        if self.any_floored:
            soon = rows + _LAST_INSTANTS * moment * np.minimum(slopes, 0)
            empty = self.floored[: self.size] & (soon <= 0)
            rows = np.where(empty, 0, rows)
        stale = empty
        while True:
            if stale.any():
                slopes = slopes_at(rows, levels)
                held = empty & (slopes <= 0)
                slopes = np.where(held[..., self.system.owners], 0, slopes)
            better = self.better_levels(rows, levels, slopes, moment)
            if not (stale := better != levels).any():
                return Ready(rows, levels, slopes, held)
            rows, levels = rows * bounded_exp(levels - better), better

    def better_levels(self, rows: Array, levels: Array, slopes: Array, moment: Any) -> Array:
        """Bring extreme entries back to 1. An inflow counts by what it brings in an instant."""
        sizes = np.log(np.fmax(abs(rows), abs(slopes) * moment))
        whole = (levels + sizes).round()
        better = np.where(abs(sizes) > _ORDINARY, whole, levels)
        better = np.where(abs(whole) < _ORDINARY, 0, better)
        return np.where(self.plain[: self.size] & np.isfinite(sizes), better, levels)


def decays_steadily(levels: Array, change: Array, forecast: Array) -> Mask:
    """Mark the rare unknowns that change like exponentials, and so allow longer steps as levels.

    `change` is that of the logarithm in the last step, and `forecast` what its last slope gives.
    """
    steady = abs(forecast - change) < _STEADY_SLOPE * abs(change)
    return (levels != 0) & steady & (abs(change) > _STEADY_CHANGE)


def _first(table: Array) -> Array:
    """Move the last axis to the front, as compiled code wants it. NumPy's moveaxis is slower."""
    return table.transpose(-1, *range(table.ndim - 1))


def _last(table: Array) -> Array:
    return table.transpose(*range(1, table.ndim), 0)
