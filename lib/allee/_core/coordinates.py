"""The coordinates in which every solver works: log|x| where x factors out of its own rate.

If x' = x*g, then (log|x|)' = g. So x keeps its sign and its relative accuracy however rare it
becomes. A *state* holds the model's own variables, and a *row* holds the same in coordinates.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from .checks import Array, Box, Mask
from .codegen import TIME, BoundedExp, Form, Literal, bounded_exp, generate, safe_symbol
from .factoring import at_zero
from .floats import LOG_BOUND
from .underflow import without_underflow

#: Gives an expression's value for each of many rows, from ``(t, columns)``.
ArrayFunction = Callable[[Any, Array], Array]


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The logarithms of some variables, and the others as they are.

    Attributes
    ----------
    logged : array of bool
        Which variables are held as logarithms. The others are *plain*.
    signs : array
        The sign of each logged variable, and 1 for a plain one; with a row for each orbit if there
        are many. A variable of sign 0 is *absent*. It stays at zero, and so does its coordinate.
    """

    logged: Mask
    signs: Array

    @classmethod
    def about(cls, form: Form, states: Array) -> "Coordinates":
        """Return the coordinates for the orbit from a state, or for one from each of many."""
        logged = form.sealed[: states.shape[-1]]
        return cls(logged, np.where(logged, np.sign(states), 1.0))

    def select(self, orbits: Any) -> "Coordinates":
        """Return the coordinates of some of the orbits."""
        return Coordinates(self.logged, self.signs[orbits])

    def with_positive(self, count: int) -> "Coordinates":
        """Return these coordinates, followed by the logarithms of so many positive variables."""
        signs = np.concatenate([self.signs, np.ones((*self.signs.shape[:-1], count))], axis=-1)
        return Coordinates(np.append(self.logged, np.ones(count, dtype=bool)), signs)

    @property
    def variables(self) -> list[int]:
        """The place of the variable that each coordinate stands for."""
        return list(range(len(self.logged)))

    @property
    def unbounded(self) -> Mask:
        """Which coordinates are logarithms that grow only as the orbit runs off to infinity."""
        return self.logged

    @property
    def quadrant(self) -> Box:
        """The box that one orbit cannot leave."""
        low = np.where(self.logged & (self.signs > 0), 0, -np.inf)
        high = np.where(self.logged & (self.signs < 0), 0, np.inf)
        return tuple(zip(low.tolist(), high.tolist(), strict=True))

    def encode(self, states: Array) -> Array:
        """Return the rows of some states. On the other side of a sealed axis they are NaN."""
        with np.errstate(all="ignore"):
            return np.where(self.logged & (self.signs != 0), np.log(states * self.signs), states)

    def decode(self, rows: Array) -> Array:
        """Return the states of some rows. A density too small for a float is the smallest float."""
        # In place, since a long orbit of a chain fills tens of megabytes.
        states = np.minimum(rows, np.full(self.signs.shape, LOG_BOUND))
        with np.errstate(under="ignore"):
            np.exp(states, out=states)
        np.maximum(states, sys.float_info.min, out=states)
        states *= self.signs
        if not self.logged.all():
            np.copyto(states, rows, where=~self.logged)
        return states

    def rates(self, form: Form) -> tuple[sp.Expr, ...]:
        """Return the rate of each coordinate, as an expression in the state."""
        choices = zip(self.logged, form.per_capita, form.rates, strict=True)
        return tuple(quotient if logged else rate for logged, quotient, rate in choices)

    def gradient(self, form: Form, expression: sp.Expr) -> list[sp.Expr]:
        """Differentiate an expression by each coordinate."""
        pairs = zip(form.state, self.logged, strict=True)
        return [_derivative(expression, x) * (x if logged else 1) for x, logged in pairs]

    def slopes(self, form: Form) -> tuple[sp.Expr, ...]:
        """Return the Jacobian of `rates` in these coordinates, row after row."""
        return tuple(entry for rate in self.rates(form) for entry in self.gradient(form, rate))

    def scalar_rates(self, form: Form) -> Any:
        """Compile ``function(t, row, values)``, which takes and gives lists, for one orbit."""
        pairs = zip(self.logged.tolist(), self.signs.tolist(), strict=True)
        signs = tuple(int(sign) if logged else None for logged, sign in pairs)
        return _scalar_code(form, self.rates(form), signs)

    def on_arrays(
        self, form: Form, expressions: tuple[sp.Expr, ...], values: Sequence[float]
    ) -> ArrayFunction:
        """Compile expressions for many rows at once. The first axis counts the variables."""
        logged = self.logged.tolist()
        code = _array_code(form, expressions, tuple(logged))
        signs = list(np.ascontiguousarray(self.signs.T))
        # NumPy's floats give NaN where Python's would raise an error.
        numbers = list(np.array(values))

        def evaluate(t: Any, columns: Array) -> Array:
            row = list(columns)
            state = [
                sign * bounded_exp(u) if is_logged else u
                for u, sign, is_logged in zip(row, signs, logged, strict=True)
            ]
            table = np.empty((len(expressions), *columns.shape[1:]))
            for index, line in enumerate(code(t, state + row + signs, numbers)):
                table[index] = line
            return table

        return evaluate


_derivative = lru_cache(maxsize=1024)(sp.diff)


def _symbols(form: Form, prefix: str) -> tuple[sp.Symbol, ...]:
    return tuple(safe_symbol(prefix, index) for index in range(len(form.state)))


@lru_cache(maxsize=256)
def _scalar_code(form: Form, rates: tuple[sp.Expr, ...], signs: tuple[int | None, ...]) -> Any:
    row = _symbols(form, "u")
    absent, logarithms, state = [], {}, {}
    for x, u, sign in zip(form.state, row, signs, strict=True):
        state[x] = u if sign is None else sign * BoundedExp(u)
        if sign == 0:
            absent.append(x)
        elif sign is not None:
            logarithms[x] = (sp.S.One if sign > 0 else Literal(sign)), u
    expressions = [
        sp.S.Zero if x in absent else without_underflow(at_zero(rate, *absent), logarithms)
        for x, rate in zip(form.state, rates, strict=True)
    ]
    return generate([TIME, row, form.parameters], [e.xreplace(state) for e in expressions], "math")


@lru_cache(maxsize=256)
def _array_code(form: Form, expressions: tuple[sp.Expr, ...], logged: tuple[bool, ...]) -> Any:
    row, signs = _symbols(form, "u"), _symbols(form, "s")
    logarithms = {x: (signs[i], row[i]) for i, x in enumerate(form.state) if logged[i]}
    arguments = [TIME, form.state + row + signs, form.parameters]
    return generate(arguments, [without_underflow(e, logarithms) for e in expressions], "numpy")
