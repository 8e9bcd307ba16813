"""The interior of the state space and its invariant axes, each with equations of its own.

These are the faces of the quadrant. On a face some variables are held at zero, and the others are
divided out of their equations. Where a branch of equilibria meets an axis, the equations of both
faces are then regular.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import permutations, product

import sympy as sp

from .._core.codegen import Form
from .._core.factoring import at_zero, first_order, per_capita

#: A density so small that a rate there has the sign of its limit on the axis.
_RARE = sp.Float("1e-40", 30)


def _at_zero(rate: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """Set variables to zero in turn, taking an exponent of one of them to be positive."""
    for x in variables:
        rate = at_zero(rate, x)
        rate = rate.replace(lambda e: e.is_Pow and e.base == 0, lambda _: sp.S.Zero)
    return rate


def _keeps_zero(rate: sp.Expr, x: sp.Symbol) -> bool:
    return bool(_at_zero(rate, x) == 0 or per_capita(rate, x) is not None)


def _reduced(rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Take the factor x out of a rate as often as it goes, and make repeated factors simple."""
    while rate != 0 and (quotient := per_capita(rate, x)) is not None:
        rate = quotient
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rate)]
    return sp.Mul(*(b if n.is_Integer and n > 1 else b**n for b, n in powers))


def _by_power(growth: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """Write an expression as a sum of terms c*x^n, and return each c under its n."""
    terms: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    if growth.is_Add:
        for n, c in (item for part in growth.args for item in _by_power(part, x).items()):
            terms[n] += c
    elif growth.is_Mul:
        for chosen in product(*(_by_power(part, x).items() for part in growth.args)):
            terms[sp.Add(*(n for n, _ in chosen))] += sp.Mul(*(c for _, c in chosen))
    else:
        base, power = growth.as_base_exp()
        factor, rest = base.as_independent(x, as_Add=False)
        return {power: factor**power} if rest == x else {sp.S.Zero: growth}
    return terms


def _lowest_term(terms: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Return an expression with the sign of the term c*x^n that dominates for small x.

    The exponents depend on a parameter. Each c is weighted by how far its exponent lies below the
    others, so the result is continuous, and passes through zero where another term takes over.
    The margin keeps the weights from all being zero where two exponents are equal.
    """
    margin = sp.Rational(1, 10**14)
    weights = {n: sp.Mul(*(sp.Max(m - n + margin, 0) for m in terms if m != n)) for n in terms}
    return sp.Add(*(weights[n] * coefficient for n, coefficient in terms.items()))


def _dominant_part(growth: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Drop the terms that vanish with x. A power such as x^0.05 is not negligible at `_RARE`."""
    exponents = [p.exp for p in growth.atoms(sp.Pow) if p.base.has(x) and not p.exp.is_Integer]
    if exponents and all(exponent.is_number for exponent in exponents):
        with suppress(sp.PoleError, NotImplementedError, ValueError):
            return growth.as_leading_term(x, cdir=1)
    terms = _by_power(growth, x) if exponents else {}
    if not all(power.is_number for power in terms):
        return _lowest_term(terms)
    limit = _at_zero(growth, x) if exponents else growth
    return growth if limit == 0 or limit.has(sp.nan, sp.zoo) else limit


@dataclass(frozen=True)
class Face:
    """The part of the state space on which the variables `held` stay zero."""

    form: Form
    held: tuple[int, ...]

    def restrict(self, expression: sp.Expr, but: int | None = None) -> sp.Expr:
        """Return an expression with the held variables, except `but`, set to zero."""
        return _at_zero(expression, *(self.form.state[i] for i in self.held if i != but))

    @property
    def moving(self) -> list[int]:
        return [i for i in range(len(self.form.state)) if i not in self.held]

    @cached_property
    def equations(self) -> tuple[sp.Expr, ...]:
        """One equation for each variable, whose solutions are the equilibria on this face."""
        return tuple(
            x if i in self.held else _reduced(self.restrict(rate), x)
            for i, (x, rate) in enumerate(zip(self.form.state, self.form.rates, strict=True))
        )

    @cached_property
    def determinant(self) -> sp.Expr:
        """The determinant of the Jacobian of `equations`, which vanishes at a fold."""
        entries = [f.diff(x) for f in self.equations for x in self.form.state]
        return entries[0] * entries[3] - entries[1] * entries[2] if entries[1:] else entries[0]

    @cached_property
    def jacobian(self) -> tuple[sp.Expr, ...]:
        """The Jacobian of the flow within the face, row after row."""
        rates = [self.restrict(self.form.rates[i]) for i in self.moving]
        return tuple(rate.diff(self.form.state[i]) for rate in rates for i in self.moving)

    def invasion(self, index: int) -> sp.Expr:
        """Return the per-capita rate of a held variable while it is rare."""
        x, rate = self.form.state[index], self.restrict(self.form.rates[index], but=index)
        quotient = per_capita(rate, x)
        growth = rate / x if quotient is None else first_order(quotient, x)
        value = _dominant_part(growth, x).xreplace({x: _RARE})
        # If the rate has no real value beside the axis, nothing can invade.
        return sp.S.NegativeOne if value.has(sp.I) else value


@lru_cache(maxsize=64)
def faces(form: Form) -> tuple[Face, ...]:
    """Return the faces on which the flow is defined and stays, the smallest first."""
    found: dict[frozenset[int], Face] = {}
    size = len(form.state)
    for held in (held for n in range(size, -1, -1) for held in permutations(range(size), n)):
        face = Face(form, held)
        stays = all(
            _keeps_zero(Face(form, held[:k]).restrict(form.rates[i]), form.state[i])
            for k, i in enumerate(held)
        )
        # With Leslie's term y/x, the axis x = 0 is a pole and holds no equilibria.
        if stays and not any(e.has(sp.zoo) for e in [*face.equations, *map(face.invasion, held)]):
            found.setdefault(frozenset(held), face)
    return tuple(found.values())
