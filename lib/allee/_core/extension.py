"""Equations with one more unknown for each invariant line: the distance w from it.

As w' = w*g, its logarithm keeps it accurate however small it becomes. But the unknowns are now
tied by a linear relation such as p + w = 1, which the solver's errors would break more and more.
So wherever they are used they are first rescaled to obey it, here to p/(p + w) and w/(p + w). An
error across the relation then has no effect, and does not grow.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from .codegen import Form
from .factoring import at_zero
from .lines import Line, with_symbols

#: Lines that share their variables: the two between which one variable lies, or else a single line.
Group = tuple[Line, ...]
#: The value at a start of each variable, parameter and distance from a line.
Point = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Relation:
    """Says that the sum of the `terms`, each a multiple of its unknown, is `total` >= 0.

    An entry of `positive` is 1 where its term is positive and 0 elsewhere.
    """

    unknowns: tuple[sp.Symbol, ...]
    terms: tuple[sp.Expr, ...]
    positive: tuple[sp.Expr, ...]
    total: sp.Expr

    def factors(self, rescaled: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """Return the factor for each unknown that makes the relation hold.

        Only the positive terms are scaled, so that the factor is a ratio of positive sums.
        """
        pairs = list(zip(self.terms, self.positive, strict=True))
        gains = sp.Add(*(term * positive for term, positive in pairs))
        losses = sp.Add(*(term * (positive - 1) for term, positive in pairs))
        ratio = ((self.total + losses) / gains).xreplace(rescaled) if gains != 0 else 1
        factors = (positive * ratio + 1 - positive for positive in self.positive)
        return dict(zip(self.unknowns, factors, strict=True))


@dataclass(frozen=True)
class Extension:
    """The `form` of the variables, the distances from the `lines`, and the pasts, in this order.

    `variables` gives the true variables in terms of these unknowns. A variable in `derived` is
    found from a distance, so that its own unknown has no effect.
    """

    form: Form
    lines: tuple[Line, ...]
    relations: tuple[Relation, ...]
    derived: tuple[sp.Symbol, ...]
    variables: tuple[sp.Expr, ...]


def _relation(zero: sp.Expr, unknowns: Iterable[sp.Symbol], point: Point, form: Form) -> Relation:
    """Read a linear expression that is always zero, with its signs at a `point`."""
    unknowns = tuple(unknowns)
    if at_zero(zero, *unknowns).xreplace(point) > 0:
        zero = -zero
    terms = tuple(zero.diff(unknown) * unknown for unknown in unknowns)
    may_change_sign = [x for x, sealed in zip(form.state, form.sealed, strict=True) if not sealed]
    positive = tuple(
        sp.Heaviside(term) if x in may_change_sign else sp.Integer(bool(term.xreplace(point) > 0))
        for x, term in zip(unknowns, terms, strict=True)
    )
    return Relation(unknowns, terms, positive, -at_zero(zero, *unknowns))


def extend(
    form: Form, size: int, groups: Sequence[Group], point: Point, minimal: bool = False
) -> Extension:
    """Add the lines to a form of `size` variables, given all its symbols' values at a start.

    A variable that may pass through zero needs an unknown of its own to be accurate there. If
    `minimal`, it goes without, so that each relation can be used to remove one unknown.
    """
    relations, derived = [], []
    for first, *others in groups:
        plain = [x for x in first.variables if not form.sealed[form.state.index(x)]]
        offsets = [line.offset.xreplace(point) for line in (first, *others)]
        if others and (minimal or sp.Mul(*offsets) > 0):
            (second,) = others
            zero = first.first_variable - second.first_variable
            relations.append(_relation(zero, (first.symbol, second.symbol), point, form))
            derived.append((first.variables[0], first))
        elif plain and minimal:
            derived.append((plain[0], first))
        else:
            for line in (first, *others):
                unknowns = (*line.variables, line.symbol)
                relations.append(_relation(line.w - line.symbol, unknowns, point, form))
    lines = tuple(line for group in groups for line in group)
    return _extended(form, size, lines, tuple(relations), tuple(derived))


@lru_cache(maxsize=256)
def _extended(
    form: Form,
    size: int,
    lines: tuple[Line, ...],
    relations: tuple[Relation, ...],
    derived: tuple[tuple[sp.Symbol, Line], ...],
) -> Extension:
    if not lines:
        return Extension(form, (), (), (), form.state[:size])
    symbols = {line.w: line.symbol for line in lines}
    unknowns = (*form.state[:size], *symbols.values(), *form.state[size:])
    rescaled: dict[sp.Symbol, sp.Expr] = {x: x for x in unknowns}
    factors = dict.fromkeys(unknowns, sp.S.One)
    for relation in relations:
        for x, factor in relation.factors(rescaled).items():
            rescaled[x] *= factor
            factors[x] *= factor
    for x, line in derived:
        solved = (line.symbol - at_zero(line.w, x)) / line.w.diff(x)
        rescaled[x] = solved.xreplace(rescaled)

    def rewritten(expression: sp.Expr) -> sp.Expr:
        return with_symbols(expression, form, symbols).xreplace(rescaled)

    rates = {line.symbol: line.symbol * rewritten(line.growth) for line in lines}
    for x, rate, quotient in zip(form.state, form.rates, form.per_capita, strict=True):
        rates[x] = rewritten(rate) / factors[x] if quotient is None else x * rewritten(quotient)
    extended = Form(unknowns, form.parameters, tuple(rates[x] for x in unknowns))
    variables = tuple(rescaled[x] for x in form.state[:size])
    return Extension(extended, lines, relations, tuple(x for x, _ in derived), variables)
