"""Invariant lines: linear expressions w of the variables, such as 1 - x - y, with w' = w*g.

No orbit reaches or crosses such a line, just as none crosses an axis where x' = x*g. With more than
two variables a line is a plane.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import sympy as sp

from .codegen import TIME, Form, safe_symbol, vanishing_factors
from .factoring import at_zero, divide

#: With more variables than this, only all of them together are tried as frequencies that sum to 1.
_MOST_FOR_SUBSETS = 6
#: The sum of the rates is factored if it is a polynomial of at most this many operations.
_MOST_OPERATIONS = 200
#: From this exponent on, a power would make factoring slow.
_HIGH = 8
#: A candidate is tried at one point with this many digits, and ruled out if w' is above `_ZERO`.
_DIGITS, _ZERO = 30, 1e-20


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
        return at_zero(self.growth, self.symbol).xreplace({self.variables[0]: on_line})


def _normalised(expression: sp.Expr, form: Form) -> sp.Expr | None:
    """Divide a linear sum by the coefficient of its first variable. Anything else gives None."""
    slopes = [expression.diff(x) for x in form.state if expression.has(x)]
    if not slopes or sp.Tuple(expression).has(TIME) or sp.Tuple(*slopes).has(*form.state):
        return None
    return sp.expand(expression / slopes[0])


def _linear_sums(expression: sp.Basic, form: Form) -> dict[sp.Expr, sp.Expr]:
    """Return each linear sum within an expression, with its normalised form."""
    sums = (part for part in expression.atoms(sp.Add) if part.is_polynomial(*form.state))
    return {part: w for part in sums if (w := _normalised(part, form)) is not None}


def with_symbols(expression: sp.Expr, form: Form, symbols: Mapping[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Write each multiple of a w by its symbol, so that it is not computed by a subtraction."""
    multiples = {
        part: part.diff(next(filter(part.has, form.state))) * symbols[w]
        for part, w in _linear_sums(expression, form).items()
        if w in symbols
    }
    return expression.xreplace(multiples)


def _factored(expression: sp.Expr) -> sp.Expr:
    """Factor an expression as a quotient of polynomials, in which all else counts as a symbol."""
    powers = [p for p in expression.atoms(sp.Pow) if not (p.exp.is_Integer and abs(p.exp) < _HIGH)]
    calls = expression.atoms(sp.Function, sp.Min, sp.Max)
    hidden = {part: sp.Dummy() for part in [*powers, *calls]}
    return sp.factor(expression.xreplace(hidden)).xreplace({d: part for part, d in hidden.items()})


def _candidates(form: Form, size: int) -> Iterator[sp.Expr | None]:
    """Yield linear factors of each rate and of their sum, typed sums, and sums of frequencies."""
    variables, rates = form.state[:size], form.rates[:size]
    factors = [factor for rate in rates for factor in vanishing_factors(rate)]
    total = sp.Add(*rates)
    if total.is_polynomial(*form.state) and sp.count_ops(total) < _MOST_OPERATIONS:
        factors += [factor.as_base_exp()[0] for factor in sp.Mul.make_args(_factored(total))]
    yield from (_normalised(factor, form) for factor in factors if factor.is_Add)
    # A typed difference such as x - y is the migration between two patches, and needs no care.
    typed = _linear_sums(sp.Tuple(*rates), form).values()
    yield from (w for w in typed if at_zero(w, *variables) != 0)
    counts = range(2, size + 1) if size <= _MOST_FOR_SUBSETS else [size]
    yield from (sp.Add(*subset, -1) for n in counts for subset in combinations(variables, n))


def _growth(form: Form, w: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """Return w'/w, or None if w is no factor of w'."""
    pairs = zip(form.state, form.rates, strict=True)
    rate = sp.Add(*(w.diff(x) * rate for x, rate in pairs if w.has(x)))
    # Algebra is slow, so most candidates are ruled out by one arbitrary point on the line.
    symbols = enumerate((TIME, *form.state, *form.parameters))
    point = {s: sp.Float(index + 2, _DIGITS) ** -0.7 for index, s in symbols}
    first = next(filter(w.has, form.state))
    point[first] = (first - w).xreplace(point)
    try:
        if not abs(rate.xreplace(point).evalf()) < _ZERO:
            return None
    except (TypeError, ValueError):  # The rate has no real value there.
        return None
    growth = divide(with_symbols(rate, form, {w: symbol}), symbol)
    if growth is None:
        growth = _factored(rate / w)
    return None if sp.denom(growth).xreplace({first: first - w}).expand() == 0 else growth


@lru_cache(maxsize=256)
def invariant_lines(form: Form, size: int) -> tuple[Line, ...]:
    """Return the lines, axes apart, in the first `size` variables. Those in several come first."""
    lines: list[Line] = []
    for w in sorted(set(filter(None, _candidates(form, size))), key=sp.default_sort_key):
        symbol = safe_symbol("w", len(lines))
        usable = w.is_Add and not w.has(*form.state[size:])
        if usable and (growth := _growth(form, w, symbol)) is not None:
            lines.append(Line(w, tuple(filter(w.has, form.state)), symbol, growth))
    return tuple(sorted(lines, key=lambda line: -len(line.variables)))
