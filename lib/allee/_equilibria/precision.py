"""A zero of the equations, known to as many digits as a question about it needs."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from .._core.checks import Box, in_box
from .._core.floats import MATH_ERRORS
from .._core.model import Model

#: The working precision, which leaves a float's 16 digits after heavy cancellation.
DIGITS = 40
#: A value that changes by more than this share when the precision doubles is rounding error.
_STEADY = 1e-6


def precise_values(model: Model) -> list[Any]:
    """Return the exact parameters at mpmath's working precision."""
    return [
        mpmath.mpf(value.p) / value.q
        if value.is_Rational
        else mpmath.mpf(value.evalf(mpmath.mp.dps))
        for value in model.exact.values()
    ]


def evaluate(
    model: Model, expressions: Sequence[sp.Expr], point: Sequence[Any]
) -> list[Any] | None:
    """Evaluate expressions of ``model.form`` in mpmath; None if one is not finite and real."""
    try:
        results = model.form.compile(expressions, "mpmath")(0, point, precise_values(model))
        results = [mpmath.mpf(result) for result in results]
    except (*MATH_ERRORS, TypeError):
        return None
    return results if all(map(mpmath.isfinite, results)) else None


class Root:
    """A point where the equations vanish. This base class is the origin."""

    def __init__(self, size: int) -> None:
        self.size = size

    def coordinates(self, digits: int) -> list[Any]:
        """Return the point in mpmath numbers. A coordinate that is zero is exactly zero."""
        return [mpmath.mpf(0)] * self.size

    def lies_in(self, box: Box) -> bool:
        """Say whether the point, rounded as the box's bounds are, lies in the closed box."""
        return bool(in_box(np.array(self.coordinates(DIGITS), dtype=float), box))

    def annuls(self, expression: sp.Expr) -> bool | None:
        """Say whether an expression vanishes here, or None if that cannot be proved."""
        return None

    def resolve(
        self,
        compute: Callable[[list[Any]], Sequence[Any] | None],
        formulas: Callable[[], Sequence[sp.Expr]] | None = None,
    ) -> list[Any] | None:
        """Return ``compute(point)`` with every true zero exactly zero.

        Rounding noise changes when the precision doubles, and a true value does not. A suspected
        zero is put to the exact test where `formulas` gives the same quantities symbolically.
        """
        digits = DIGITS
        while True:
            runs = []
            for precision in (digits, 2 * digits):
                with mpmath.workdps(precision):
                    runs.append(compute(self.coordinates(precision)))
            rough, fine = runs
            if rough is None or fine is None:
                return None
            suspect = [not abs(a - b) < _STEADY * abs(b) for a, b in zip(rough, fine, strict=True)]
            doubted = compress(formulas(), suspect) if formulas and any(suspect) else []
            if all(self.annuls(formula) is not False for formula in doubted):
                return list(np.where(suspect, mpmath.mpf(0), fine))
            digits *= 2
