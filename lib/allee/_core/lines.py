"""Invariant lines: linear expressions w of the variables, such as 1 - x - y, with w' = w*g.

No orbit reaches or crosses such a line, just as none crosses an axis where x' = x*g. With more than
two variables a line is a plane.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, count

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import log1p

from .codegen import TIME, Form, safe_symbol, vanishing_factors
from .factoring import at_zero, divide, first_order, slope_from_zero
from .switches import SWITCHING

#: With more variables than this, only all of them together are tried as frequencies that sum to 1.
_MOST_FOR_SUBSETS = 6
#: A rate, or the sum of the rates, is factored if it has at most this many operations.
_MOST_OPERATIONS = 200
#: From this exponent on, a power would make factoring slow.
_HIGH = 8
#: The primes that stand in for parameters begin here, above those in the numbers that people type.
_FIRST_PRIME = 10_007
#: On an invariant line, rounding leaves w' at less than this share of its terms beside the line.
_ZERO = 1e-13
#: How far from the line that is, where all variables and parameters are of the order of 1.
_BESIDE = 0.1
#: Far from a line, x/K - 1 may round to -1. With this factor its log1p still has a value.
_ALMOST_ONE = 1 - sp.Rational(1, 2**50)


@dataclass(frozen=True)
class Line:
    """The invariant line `w` = 0. The `symbol` stands for w, and w' = w * `growth`.

    `w` holds the `variables`, and the first of these has the coefficient 1.
    """

    w: sp.Expr
    variables: tuple[sp.Symbol, ...]
    symbol: sp.Symbol
    growth: sp.Expr

    @property
    def offset(self) -> sp.Expr:
        """The value of w at the origin."""
        return at_zero(self.w, *self.variables)

    @property
    def first_variable(self) -> sp.Expr:
        """The first variable, in terms of the symbol and the other variables."""
        return self.symbol - self.w + self.variables[0]

    @property
    def growth_on_line(self) -> sp.Expr:
        """The rate at which the line repels the orbits beside it."""
        on_line = at_zero(self.first_variable, self.symbol)
        limit = at_zero(first_order(self.growth, self.symbol), self.symbol)
        return limit.xreplace({self.variables[0]: on_line})


def _normalised(expression: sp.Expr, form: Form) -> sp.Expr | None:
    """Divide a linear sum by the coefficient of its first variable. Anything else gives None."""
    if expression.has(TIME) or not expression.is_polynomial(*form.state):
        return None
    slopes = [expression.diff(x) for x in form.state if expression.has(x)]
    if not slopes or slopes[0] == 0 or sp.Tuple(*slopes).has(*form.state):
        return None
    return sp.expand(expression / slopes[0])


@lru_cache(maxsize=256)
def _linear_sums(expression: sp.Basic, form: Form) -> dict[sp.Expr, sp.Expr]:
    """Return each linear sum within an expression, with its normalised form."""
    sums = expression.atoms(sp.Add)
    return {part: w for part in sums if (w := _normalised(part, form)) is not None}


def with_symbols(expression: sp.Expr, form: Form, symbols: Mapping[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Write each multiple of a w by its symbol, so that it is not computed by a subtraction."""
    multiples = {
        part: part.diff(next(filter(part.has, form.state))) * symbols[w]
        for part, w in _linear_sums(expression, form).items()
        if w in symbols
    }
    return expression.xreplace(multiples)


def _in_parameters(number: sp.Rational, primes: Mapping[int, sp.Symbol]) -> sp.Expr:
    """Put back the parameters for which some primes stood in a product."""
    for prime, parameter in primes.items():
        number *= (parameter / prime) ** sp.multiplicity(prime, number.as_coeff_Mul()[0])
    return number


def _factors(expression: sp.Expr, form: Form) -> list[sp.Expr]:
    """Return the factors of an expression's numerator, if it is small enough for algebra.

    Factoring in many symbols is very slow. So a prime stands in for each parameter, for the time,
    and for each part that is no quotient of modest polynomials.
    """
    if sp.count_ops(expression) > _MOST_OPERATIONS:
        return []
    powers = [p for p in expression.atoms(sp.Pow) if not (p.exp.is_Integer and abs(p.exp) < _HIGH)]
    others = [*form.parameters, TIME, *powers, *expression.atoms(sp.Function, sp.Min, sp.Max)]
    primes = dict(zip(sp.primerange(_FIRST_PRIME, _FIRST_PRIME**2), others, strict=False))
    numbers = {part: sp.Integer(prime) for prime, part in primes.items()}
    factors = sp.Mul.make_args(sp.factor(sp.numer(sp.together(expression.xreplace(numbers)))))
    sums = [base for base, _ in (f.as_base_exp() for f in factors) if base.is_Add]
    return [
        sp.Add(*(_in_parameters(c, primes) * x for x, c in part.as_coefficients_dict().items()))
        for part in sums
    ]


def _candidates(form: Form, size: int) -> Iterator[sp.Expr | None]:
    """Yield linear factors of each rate and of their sum, typed sums, and the usual capacities."""
    variables, rates = form.state[:size], form.rates[:size]
    factors = [factor for rate in rates for factor in vanishing_factors(rate)]
    factors += [factor for rate in {*rates, sp.Add(*rates)} for factor in _factors(rate, form)]
    yield from (_normalised(factor, form) for factor in factors if factor.is_Add)
    # A typed difference such as x - y is the migration between two patches, and needs no care.
    typed = _linear_sums(sp.Tuple(*rates), form).values()
    yield from (w for w in typed if at_zero(w, *variables) != 0)
    counts = range(1, size + 1) if size <= _MOST_FOR_SUBSETS else {1, size}
    yield from (sp.Add(*subset, -1) for n in counts for subset in combinations(variables, n))
    # The factor may be hidden, as in log(x/K) or 1 - (x/K)^2.5.
    for x, rate in zip(variables, rates, strict=True):
        if not rate.is_rational_function(x):
            yield from (x - parameter for parameter in form.parameters if rate.has(parameter))


@lru_cache(maxsize=256)
def _switching_parts(form: Form) -> list[sp.Expr]:
    return list(sp.Tuple(*form.rates).atoms(*SWITCHING, sp.floor, sp.ceiling, sp.frac))


def _seems_invariant(form: Form, w: sp.Expr, first: sp.Symbol) -> bool:
    """Try w' at one arbitrary point of the line, and beside it. Algebra would often take seconds.

    A switch may be off at that point, and so is given an arbitrary value of its own.
    """
    arbitrary = ((index + 2) ** -0.7 for index in count())
    switched = {part: sp.Float(next(arbitrary)) for part in _switching_parts(form)}
    rates = form.on_arrays([rate.xreplace(switched) for rate in form.rates])
    point = {symbol: next(arbitrary) for symbol in (TIME, *form.state, *form.parameters)}
    numbers = [first - w, *(w.diff(x) if w.has(x) else sp.S.Zero for x in form.state)]
    on_line, *slopes = (complex(number.xreplace(point)).real for number in numbers)
    state, weights = np.array([[point[x]] * 2 for x in form.state]), np.array(slopes)
    state[form.state.index(first)] = on_line, on_line + _BESIDE
    values = rates(point[TIME], state, [point[p] for p in form.parameters])
    terms = weights[weights != 0] * values[weights != 0].T
    return bool(abs(terms[0].sum()) <= _ZERO * np.nansum(abs(terms)))


def _is_zero(expression: sp.Expr) -> bool:
    """Try one point exactly. Floats cannot tell a tiny term, such as a mutation, from none."""
    symbols = enumerate(sp.ordered(expression.free_symbols), start=2)
    point = {symbol: sp.Rational(1, sp.prime(index)) for index, symbol in symbols}
    return expression.xreplace(point).equals(0) is True


def _growth(form: Form, w: sp.Expr, symbol: sp.Symbol, typed: bool) -> sp.Expr | None:
    """Return w'/w, or None if w is no factor of w'. A `typed` w stands as a sum in the rates."""
    pairs = zip(form.state, form.rates, strict=True)
    rate = sp.Add(*(w.diff(x) * rate for x, rate in pairs if w.has(x)))
    first = next(filter(w.has, form.state))
    if rate == 0:
        return rate
    if typed and (growth := divide(with_symbols(rate, form, {w: symbol}), symbol)) is not None:
        return None if at_zero(growth, symbol).has(sp.zoo, sp.nan) else growth
    if not _seems_invariant(form, w, first):
        return None
    stand_ins, shifted = {part: sp.Dummy() for part in _switching_parts(form)}, symbol - w + first
    smooth = rate.xreplace(stand_ins).xreplace({first: shifted})
    growth = slope_from_zero(smooth, symbol)
    if growth is None or not _is_zero(at_zero(smooth, symbol)):
        return None
    growth = growth.replace(log1p, lambda change: log1p(change * _ALMOST_ONE))
    return growth.xreplace({shifted: first} | {d: call for call, d in stand_ins.items()})


@lru_cache(maxsize=256)
def invariant_lines(form: Form, size: int) -> tuple[Line, ...]:
    """Return the lines, axes apart, in the first `size` variables. The widest sums come first."""
    lines: list[Line] = []
    typed = set(_linear_sums(sp.Tuple(*form.rates), form).values())
    for w in sorted(set(filter(None, _candidates(form, size))), key=sp.default_sort_key):
        symbol = safe_symbol("w", len(lines))
        usable = w.is_Add and not w.has(*form.state[size:])
        if usable and (growth := _growth(form, w, symbol, w in typed)) is not None:
            lines.append(Line(w, tuple(filter(w.has, form.state)), symbol, growth))
    return tuple(sorted(lines, key=lambda line: -len(line.variables)))
