"""Rates that stay right when a density is too small for a float.

Such a density is read as exp(-700), which does no harm in 1 - x or in x*y. But x/(x + y) would
then read 1/2 whichever species is the rarer, and log(x) would stop falling. Those parts of a rate
are rewritten in the logarithms themselves. A part becomes m*exp(L) with m of moderate size, and a
sum takes out the largest L of its terms, as in the shifted log-sum-exp of Blanchard, Higham and
Higham (2021), IMA J. Numer. Anal. 41, 2311-2330. All else is left as it was, and is no slower.
"""

from collections.abc import Mapping
from functools import reduce

import sympy as sp

from .codegen import BoundedExp, larger
from .factoring import LIKE_IDENTITY, at_zero

#: The m and the L of m*exp(L).
Scaled = tuple[sp.Expr, sp.Expr]
#: The L of an exact zero, which must never be the largest in a sum.
_LOG_OF_ZERO = sp.Float(-1e100)


def _is_delicate(expression: sp.Basic, densities: Mapping[sp.Symbol, Scaled]) -> bool:
    """Say whether an expression takes a quotient, root, logarithm or sign of what may underflow."""
    operands = [call.args[0] for call in expression.atoms(sp.log, sp.sign, sp.Heaviside)]
    operands += [test.lhs - test.rhs for test in expression.atoms(sp.Rel)]
    operands += [p.base for p in expression.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    limits = (at_zero(operand, *densities) for operand in operands if operand.has(*densities))
    return any(limit == 0 or limit.has(sp.nan, sp.zoo) for limit in limits)


def _falls_with_the_densities(exponent: sp.Expr) -> bool:
    """Say whether an L is a sum of logarithms with positive weights."""
    return all(part.is_Atom and c >= 0 for part, c in exponent.as_coefficients_dict().items())


def _scaled(expression: sp.Expr, densities: Mapping[sp.Symbol, Scaled]) -> Scaled:
    """Write an expression as m*exp(L)."""
    if expression in densities:
        return densities[expression]
    if expression == 0:
        return expression, _LOG_OF_ZERO
    if expression.is_Piecewise:
        tests = [without_underflow(test, densities) for _, test in expression.args]
        branches = zip(*(_scaled(value, densities) for value, _ in expression.args), strict=True)
        mantissa, exponent = (sp.Piecewise(*zip(part, tests, strict=True)) for part in branches)
        return mantissa, exponent
    if expression.is_Pow:
        mantissa, exponent = _scaled(expression.base, densities)
        power = without_underflow(expression.exp, densities)
        return mantissa**power, power * exponent
    if not isinstance(expression, (sp.Mul, sp.Add, sp.Min, sp.Max, sp.Abs, *LIKE_IDENTITY)):
        return without_underflow(expression, densities), sp.S.Zero
    parts = [_scaled(argument, densities) for argument in expression.args]
    mantissas, exponents = zip(*parts, strict=True)
    if expression.is_Mul:
        return sp.Mul(*mantissas), sp.Add(*exponents)
    if 0 in exponents and all(map(_falls_with_the_densities, exponents)):
        # As in 1 + x, a term that underflows is then rightly lost.
        terms = (without_underflow(term, densities) for term in expression.args)
        return expression.func(*terms), sp.S.Zero
    if isinstance(expression, LIKE_IDENTITY):
        # Such a function shrinks with its argument, but need not grow with it.
        shrinkage = -larger(-exponents[0], 0)
        value = expression.func(mantissas[0] * BoundedExp(exponents[0]))
        return value / BoundedExp(shrinkage), shrinkage
    top = reduce(larger, dict.fromkeys(exponents))
    return expression.func(*(m * BoundedExp(exponent - top) for m, exponent in parts)), top


def without_underflow(expression: sp.Basic, densities: Mapping[sp.Symbol, Scaled]) -> sp.Expr:
    """Rewrite the delicate parts of an expression, given the sign and logarithm of each density."""
    if not _is_delicate(expression, densities):
        return expression
    if expression.is_Mul or expression.is_Pow:
        mantissa, exponent = _scaled(expression, densities)
        return mantissa * BoundedExp(exponent)
    if isinstance(expression, sp.log):
        mantissa, exponent = _scaled(expression.args[0], densities)
        return sp.log(mantissa) + exponent
    if isinstance(expression, sp.sign | sp.Heaviside):
        mantissa, _ = _scaled(expression.args[0], densities)
        return expression.func(mantissa, *expression.args[1:])
    if isinstance(expression, sp.Rel):
        mantissa, _ = _scaled(expression.lhs - expression.rhs, densities)
        return expression.func(mantissa, 0)
    return expression.func(*(without_underflow(part, densities) for part in expression.args))
