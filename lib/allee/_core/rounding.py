"""How much of an expression's value is rounding error, and whether it is zero at a given start.

The bound is a running error analysis, as in Higham (2002), Accuracy and Stability of Numerical
Algorithms. In y - 1 near y = 1 it is about 1e-16, however small the difference itself.
"""

from functools import lru_cache

import mpmath
import numpy as np
import sympy as sp

from .checks import Array
from .codegen import TIME, Form, magnitude
from .model import Model

#: The error of one operation, with room for the constant factors that the analysis leaves out.
_ERROR_OF_AN_OPERATION = sp.Float(1e-15)
#: More than twice the digits of a float, as a double root needs.
_DIGITS = 40


def _size_of_terms(expression: sp.Expr, varying: tuple[sp.Symbol, ...]) -> sp.Expr:
    """Add up the size of each intermediate result, times its influence on the final one."""
    if expression.is_Atom or not expression.has(*varying):
        return magnitude(expression)
    if expression.is_Add:
        return sp.Add(*(_size_of_terms(term, varying) for term in expression.args))
    if expression.is_Piecewise:
        return sp.Piecewise(*((_size_of_terms(e, varying), test) for e, test in expression.args))
    arguments = {sp.Dummy(real=True): argument for argument in expression.args}
    operation, total = expression.func(*arguments), magnitude(expression)
    for stand_in, argument in arguments.items():
        if argument.has(*varying) and not (slope := operation.diff(stand_in)).has(sp.Derivative):
            total += magnitude(slope.xreplace(arguments)) * _size_of_terms(argument, varying)
    return total


@lru_cache(maxsize=256)
def rounding_errors(form: Form, expressions: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
    """Return a bound on the rounding error of each expression."""
    varying = (TIME, *form.state)
    return tuple(_ERROR_OF_AN_OPERATION * _size_of_terms(e, varying) for e in expressions)


def exact_value(model: Model, expression: sp.Expr, state: Array) -> float:
    """Evaluate an expression of the model's form without rounding error.

    The result is zero if the state is the nearest float to a zero of the expression. So (0.8, 0.2)
    lies on 1 - x - y, but the next float after 25 does not lie on x - 25.
    """
    function = model.form.compile([expression], "mpmath")
    with mpmath.workdps(_DIGITS):
        values = [mpmath.mpf(value.evalf(_DIGITS)) for value in model.exact.values()]
        point = np.array([mpmath.mpf(x) for x in state.tolist()])
        (value,) = function(0, point, values)
        slack = 0
        for nudge in np.diag(np.spacing(state) / 2)[state != 0]:
            moved = [function(0, point + side * nudge, values)[0] for side in (-1, 1)]
            slack += max(abs(other - value) for other in moved)
        return 0.0 if abs(value) <= slack else float(mpmath.re(value))
