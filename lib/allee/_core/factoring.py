"""Taking a density out of its own rate, in a form that keeps its digits when the density is small.

In floating point 1 - 2^(-x) is zero below x = 1e-16, so a rare population would have no births.
"""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

#: Functions that are close to their argument where it is small.
LIKE_IDENTITY = (expm1, log1p, sp.sin, sp.tan, sp.sinh, sp.tanh, sp.atan)
#: How the name of each parameter begins, in the equations of a `Form`.
PARAMETER = "_p"


class _NoRuleError(Exception):
    """An increment has no form that is free of cancellation."""


def at_zero(expression: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """Set variables to zero. The result is NaN if min, max or a test then compares 1/0 or 0/0."""
    try:
        return expression.xreplace(dict.fromkeys(variables, sp.S.Zero))
    except (TypeError, ValueError):
        return sp.nan


def divide(expression: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Take a factor x out of an expression without expanding it, or return None."""
    if expression == x:
        return sp.S.One
    if expression.is_Pow and expression.exp.is_number and expression.exp >= 1:
        part = divide(expression.base, x)
        return None if part is None else part * expression.base ** (expression.exp - 1)
    if expression.is_Mul:
        for index, factor in enumerate(expression.args):
            if (part := divide(factor, x)) is not None:
                return sp.Mul(*expression.args[:index], part, *expression.args[index + 1 :])
    if expression.is_Add:
        parts = [divide(term, x) for term in expression.args]
        return None if None in parts else sp.Add(*parts)
    if expression.is_Piecewise:
        parts = [value if value == 0 else divide(value, x) for value, _ in expression.args]
        tests = [test for _, test in expression.args]
        return None if None in parts else sp.Piecewise(*zip(parts, tests, strict=True))
    if isinstance(expression, LIKE_IDENTITY) and divide(expression.args[0], x) is not None:
        return expression / x
    return None


def first_order(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Replace sin(a*x) by a*x, and likewise the other functions that vanish with x."""
    return expression.replace(
        lambda e: isinstance(e, LIKE_IDENTITY) and divide(e.args[0], x) is not None,
        lambda e: sp.factor_terms(e.args[0]),
    )


def _tamed(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Hide the logarithms that diverge at x = 0. As in Gompertz's law, they are harmless."""
    return expression.replace(
        lambda e: isinstance(e, sp.log) and _on_axis(e.args[0], x) in (0, None),
        lambda _: x * sp.Dummy(),
    )


def _on_axis(expression: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return the value at x = 0, or None if there is none."""
    value = at_zero(_tamed(expression, x), x)
    return None if value.has(sp.nan, sp.zoo) else value


def _power_increment(base: sp.Expr, power: sp.Expr, x: sp.Symbol) -> sp.Expr:
    start, change = at_zero(base, x), _increment(base, x)
    if power.has(x):
        return _increment(sp.exp(power * sp.log(base), evaluate=False), x)
    # For a positive base the logarithmic form below survives an overflow, as in a steep sigmoid.
    if power.is_Integer and not (power < 0 and base.is_positive):
        size = abs(int(power))
        rise = change * sp.Add(*(base**k * start ** (size - 1 - k) for k in range(size)))
        return rise if power > 0 else -rise * (base * start) ** power
    # A constant under a root is positive, or the rate would have no value at x = 0.
    constant = start != 0 and all(s.name.startswith(PARAMETER) for s in start.free_symbols)
    if not (start.is_positive or constant):
        raise _NoRuleError
    return start**power * expm1(power * log1p(change / start))


def _growth_rank(factor: sp.Expr) -> int:
    """Put first the factors that look as if they decay, and next the other exponentials."""
    _, power = factor.as_base_exp()
    return 0 if power.could_extract_minus_sign() else 2 if power.is_number else 1


def _increment(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return f(x) - f(0), in a form that subtracts no two numbers that agree at x = 0."""
    if not f.has(x):
        return sp.S.Zero
    if divide(f, x) is not None:
        return f
    if f.is_Add:
        return sp.Add(*(_increment(term, x) for term in f.args))
    if f.is_Mul:
        # The two terms would cancel for large x if a grew while b decayed.
        a, *others = sorted(f.args, key=_growth_rank)
        b = sp.Mul(*others)
        return a * _increment(b, x) + _increment(a, x) * at_zero(b, x)
    if f.is_Pow:
        return _power_increment(f.base, f.exp, x)
    if not isinstance(f, sp.exp | sp.log | sp.sin | sp.cos | sp.cosh | sp.tanh):
        raise _NoRuleError
    u = f.args[0]
    start, change = at_zero(u, x), _increment(u, x)
    increments = {
        sp.exp: sp.exp(start) * expm1(change),
        sp.log: log1p(change / start) if start != 0 else None,
        sp.sin: 2 * sp.cos((u + start) / 2) * sp.sin(change / 2),
        sp.cos: -2 * sp.sin((u + start) / 2) * sp.sin(change / 2),
        sp.cosh: 2 * sp.sinh((u + start) / 2) * sp.sinh(change / 2),
        sp.tanh: sp.tanh(change) * (1 - f * sp.tanh(start)),
    }
    if (found := increments[f.func]) is None:
        raise _NoRuleError
    return found


def slope_from_zero(expression: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return (f(x) - f(0))/x in a form that keeps its digits at small x, if there is one."""
    try:
        return divide(_increment(expression, x), x)
    except _NoRuleError:
        return None


def without_cancellation(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Write each sum and each logarithm that vanishes at x = 0 as an increment."""

    def rewrite(part: sp.Expr) -> sp.Expr:
        try:
            return _increment(part, x)
        except _NoRuleError:
            return part

    return expression.replace(
        lambda e: isinstance(e, sp.Add | sp.log) and at_zero(e, x) == 0, rewrite
    )


def per_capita(rate: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return rate/x if x factors out, so that x can never reach or leave zero; else None."""
    if rate == 0:
        return rate
    value = _on_axis(rate, x)
    if value is None:
        # In x/(x + x^2) the factor is an illusion, but x*(1 - exp(-x))/x has a limit.
        quotient = divide(without_cancellation(rate, x), x)
        bounded = quotient is not None and _on_axis(first_order(quotient, x), x) is not None
        return quotient if bounded else None
    quotient = divide(rate, x)
    if quotient is None and value == 0:
        if rate.is_rational_function(x):
            return sp.cancel(rate / x)
        quotient = divide(without_cancellation(rate, x), x)
    # In x/sqrt(x + x^2) the quotient is unbounded, and zero is reached in a finite time.
    divisors = [p.base for p in _tamed(rate, x).atoms(sp.Pow) if p.exp.is_negative]
    return None if any(_on_axis(base, x) == 0 for base in divisors) else quotient
