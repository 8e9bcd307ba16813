"""Every equilibrium of a rational system, by a resultant and exact isolation of its real roots.

For subresultants see Basu, Pollack and Roy (2006), Algorithms in Real Algebraic Geometry. SymPy
isolates the roots, by the continued fractions of Akritas and Strzeboński (2005), Nonlinear Anal.
Model. Control 10, 297-304. They are narrowed as in Abbott (2006), Quadratic interval refinement
for real roots: SymPy's own refinement would nearly triple the time of `equilibria`.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import Any

import mpmath
import sympy as sp
from sympy.polys.rings import PolyElement, ring

from .._core.checks import Box
from .._core.model import Model
from .precision import DIGITS, Root

PLANE, X, Y = ring("x, y", sp.ZZ)
LINE, Z = ring("z", sp.ZZ)

#: Beyond these sizes exact algebra takes more than a few seconds.
_MOST_DEGREE = 64
_MOST_ROOTS = 160
_MOST_TERMS = 400
_MOST_WORK = 1e6
#: Roots are projected on z = x + shear*y, or on z = y for None. We try these shears in turn until
#: no two roots have the same z.
_SHEARS = (0, None, 1, -2, 3, -5, 7, -11, 13, 101)


class OutOfReachError(Exception):
    """The equations are not rational, or are too large for exact algebra."""


def _fraction(expression: sp.Expr, leaves: dict[sp.Expr, Any]) -> tuple[PolyElement, PolyElement]:
    """Return a numerator and a denominator, not yet in lowest terms."""
    expression = leaves.get(expression, expression)
    if isinstance(expression, PolyElement):
        return expression, PLANE.one
    if expression.is_Rational:
        return PLANE(expression.p), PLANE(expression.q)
    if expression.is_Pow and expression.exp.is_Integer:
        top, bottom = _fraction(expression.base, leaves)
        power = abs(int(expression.exp))
        if power * max(*top.degrees(), *bottom.degrees()) > _MOST_DEGREE:
            raise OutOfReachError
        return (top**power, bottom**power) if expression.exp > 0 else (bottom**power, top**power)
    if not (expression.is_Add or expression.is_Mul):
        raise OutOfReachError
    top, bottom = _fraction(expression.args[0], leaves)
    for argument in expression.args[1:]:
        above, below = _fraction(argument, leaves)
        if expression.is_Mul:
            top, bottom = top * above, bottom * below
        else:
            _, mine, theirs = bottom.cofactors(below)
            top, bottom = top * theirs + above * mine, bottom * theirs
        if max(len(top), len(bottom)) > _MOST_TERMS:
            raise OutOfReachError
    return top, bottom


class _RealRoot:
    """The one root of a square-free polynomial in a rational interval, which shrinks on demand."""

    def __init__(self, polynomial: PolyElement, low: Fraction, high: Fraction) -> None:
        self.polynomial, self.low, self.high = polynomial, low, high

    def narrow(self, digits: int) -> None:
        """Shrink the interval until its ends agree to `digits` digits, by Abbott's refinement.

        The secant picks one of many equal pieces. If the root is there, the next step has the
        square of that many pieces; if not, the square root, down to a plain bisection.
        """
        scale = math.lcm(self.low.denominator, self.high.denominator)
        low, high = int(self.low * scale), int(self.high * scale)
        coefficients, precision, pieces = self.polynomial.to_dense(), 10**digits, 2
        while (width := high - low) * precision > min(abs(low), abs(high)):
            below, above = (_scaled_value(coefficients, end, scale) for end in (low, high))
            left = low * pieces + width * min(pieces * below // (below - above), pieces - 1)
            a, b = (_scaled_value(coefficients, z, scale * pieces) for z in (left, left + width))
            if a * b > 0 and pieces > 2:
                pieces = math.isqrt(pieces)
                continue
            if a * b > 0:
                left += width if left == 2 * low else -width
            low, high, scale = left + width * (b == 0), left + width * (a != 0), scale * pieces
            pieces = min(pieces**2, 2**64)
        self.low, self.high = Fraction(low, scale), Fraction(high, scale)

    def annuls(self, polynomial: PolyElement) -> bool:
        """Decide exactly whether a polynomial vanishes at this root."""
        shared = _gcd(self.polynomial, polynomial)
        return _value(shared, self.low) * _value(shared, self.high) <= 0


def _scaled_value(coefficients: Sequence[int], top: int, bottom: int) -> int:
    total, power = 0, 1
    for coefficient in coefficients:
        total, power = total * top + coefficient * power, power * bottom
    return total


def _value(polynomial: PolyElement, z: Fraction) -> Fraction:
    coefficients = polynomial.to_dense() or [0]
    top = _scaled_value(coefficients, z.numerator, z.denominator)
    return Fraction(int(top), z.denominator ** (len(coefficients) - 1))


@lru_cache(maxsize=256)
def _gcd(a: PolyElement, b: PolyElement) -> PolyElement:
    return a.gcd(b)


def _real_roots(polynomial: PolyElement) -> list[_RealRoot]:
    if polynomial.is_ground:
        return []
    polynomial = polynomial.sqf_part()
    ends = sp.Poly(polynomial.to_dense(), sp.Dummy()).intervals(sqf=True, fast=True)
    intervals = [(Fraction(low.p, low.q), Fraction(high.p, high.q)) for low, high in ends]
    # A rational root can be the end of its neighbour's interval, so divide those out.
    linear = {low: low.denominator * Z - low.numerator for low, high in intervals if low == high}
    for factor in linear.values():
        polynomial = polynomial.exquo(factor)
    return [_RealRoot(linear[a] if a == b else polynomial, a, b) for a, b in intervals]


class AlgebraicRoot(Root):
    """The point (x(z), y(z))/w(z), for polynomials x, y, w and a real algebraic number z."""

    def __init__(self, z: _RealRoot, parts: Sequence[PolyElement], leaves: dict[Any, Any]) -> None:
        self.z, self.parts, self.leaves = z, tuple(parts), leaves
        self.size = sum(isinstance(leaf, PolyElement) for leaf in leaves.values())
        self.coordinates = cache(self._coordinates)  # type: ignore[method-assign]

    def _coordinates(self, digits: int) -> list[Any]:
        return [self._ratio(top, digits) for top in self.parts[: self.size]]

    def _ratio(self, top: PolyElement, digits: int) -> Any:
        if self.z.annuls(top):
            return mpmath.mpf(0)
        extra = 5
        while True:
            self.z.narrow(digits + extra)
            bottoms = [_value(self.parts[2], z) for z in (self.z.low, self.z.high)]
            if all(bottoms):
                a, b = _value(top, self.z.low) / bottoms[0], _value(top, self.z.high) / bottoms[1]
                if abs(a - b) * 10**digits < abs(a):
                    with mpmath.workdps(digits):
                        return mpmath.mpf(a.numerator) / a.denominator
            extra *= 3

    def is_root_of(self, polynomial: PolyElement) -> bool:
        """Decide exactly whether a polynomial in x and y vanishes here."""
        return self.z.annuls(_substitute(polynomial, self.parts))

    def annuls(self, expression: sp.Expr) -> bool | None:
        place = zip(self.leaves, self.coordinates(DIGITS), strict=False)
        if _vanishes_on_axes(expression, tuple(symbol for symbol, x in place if not x)):
            return True
        try:
            top, bottom = _fraction(expression, self.leaves)
        except OutOfReachError:
            return None
        return None if self.is_root_of(bottom) else self.is_root_of(top)


@lru_cache(maxsize=256)
def _vanishes_on_axes(expression: sp.Expr, zeros: tuple[sp.Symbol, ...]) -> bool:
    return bool(expression.xreplace(dict.fromkeys(zeros, sp.S.Zero)) == 0)


@lru_cache(maxsize=64)
def _substitute(polynomial: PolyElement, parts: tuple[PolyElement, ...]) -> PolyElement:
    """Put (x/w, y/w) into a polynomial and clear the denominator."""
    degree = max((i + j for i, j in polynomial), default=0)
    x, y, w = ([part**k if k else LINE.one for k in range(degree + 1)] for part in parts)
    return sum((c * x[i] * y[j] * w[degree - i - j] for (i, j), c in polynomial.items()), LINE.zero)


def _by_power(polynomial: PolyElement) -> list[PolyElement]:
    """Return the coefficients of the first generator's powers, as polynomials in the second."""
    return [
        LINE.from_dict({(j,): c for (i, j), c in polynomial.items() if i == power})
        for power in range(polynomial.degree(0) + 1)
    ]


def _project(
    p: PolyElement, q: PolyElement, shear: int | None, leaves: Any
) -> list[AlgebraicRoot] | None:
    """Solve p = q = 0 along one projection; None if two roots may have the same z."""
    # From here the first generator is the unknown s to be eliminated, and the second is z.
    a, b = (p, q) if shear is None else (f.compose([(X, Y - shear * X), (Y, X)]) for f in (p, q))
    # Each member of the chain is a combination of a and b, so it vanishes at every common root.
    # The shortest is free of s: it is the resultant, up to repeated factors.
    (resultant,), *members = sorted(map(_by_power, a.subresultants(b)), key=len)
    roots = []
    for z in _real_roots(resultant):
        # The first member that does not vanish identically at z is the greatest common divisor.
        for member in members:
            powers = [k for k, coefficient in enumerate(member) if not z.annuls(coefficient)]
            if powers:
                break
        else:
            return None
        degree = powers[-1]
        if degree == 0:
            continue
        # If the divisor has just one root, of any multiplicity, that root is s/w. The check below
        # compares its coefficients with those of the corresponding power of a linear factor.
        s, w = -member[degree - 1], degree * member[degree]
        if not all(
            z.annuls(
                member[k] * w ** (degree - k)
                - member[degree] * math.comb(degree, k) * (-s) ** (degree - k)
            )
            for k in range(degree - 1)
        ):
            return None
        parts = (s, Z * w, w) if shear is None else (Z * w - shear * s, s, w)
        root = AlgebraicRoot(z, parts, leaves)
        if root.is_root_of(p) and root.is_root_of(q):
            roots.append(root)
    return roots


def _intersect(p: PolyElement, q: PolyElement, leaves: Any) -> list[AlgebraicRoot]:
    """Return every real common root of two polynomials without a common factor."""
    if p.is_ground or q.is_ground:
        return []
    degree = p.degree(0) * q.degree(1) + p.degree(1) * q.degree(0)
    bits = max(int(p.max_norm()).bit_length(), int(q.max_norm()).bit_length())
    if degree > _MOST_ROOTS or degree * (len(p) + len(q)) * bits * min(len(p), len(q)) > _MOST_WORK:
        raise OutOfReachError
    # Eliminating the variable of lower degree is cheaper.
    first = 0 if min(p.degree(1), q.degree(1)) <= min(p.degree(0), q.degree(0)) else None
    for shear in sorted(_SHEARS, key=lambda shear: shear != first):
        if (roots := _project(p, q, shear, leaves)) is not None:
            return roots
    raise OutOfReachError


def _split_axes(polynomial: PolyElement) -> list[PolyElement]:
    """Return the factors x and y where they divide, and what is left."""
    i, j = polynomial.tail_degrees()
    rest = PLANE.from_dict({(a - i, b - j): c for (a, b), c in polynomial.items()})
    return [X] * bool(i) + [Y] * bool(j) + [rest.primitive()[1]]


def _edges(box: Box) -> Iterator[PolyElement]:
    for variable, bounds in zip((X, Y), box, strict=True):
        for bound in filter(math.isfinite, bounds):
            exact = Fraction(str(bound))
            yield exact.denominator * variable - exact.numerator


def _curve_in_box(curve: PolyElement, box: Box, leaves: Any) -> list[AlgebraicRoot] | None:
    """Return the points of an irreducible curve in the box, or None if they are infinitely many."""
    if curve.degree(1) == 0:
        low, high = box[1]
        level = Fraction(str(low if math.isfinite(low) else high if math.isfinite(high) else 0))
        met = _intersect(curve, level.denominator * Y - level.numerator, leaves)
        return None if any(root.lies_in(box) for root in met) else []
    cuts = [curve.diff(Y), *(edge for edge in _edges(box) if curve.rem(edge) or edge.rem(curve))]
    special = [root for cut in cuts for root in _intersect(curve, cut, leaves)]
    poles = _intersect(curve.coeff_wrt(Y, curve.degree(1)), Y, leaves)
    critical = [float(root.coordinates(DIGITS)[0]) for root in special + poles]
    # Between these values of x the curve does not turn, end or leave the box, so one sample from
    # each interval shows whether it is inside.
    marks = sorted({0.0, *critical, *filter(math.isfinite, box[0])})
    for left, right in pairwise([2 * marks[0] - 1, *marks, 2 * marks[-1] + 1]):
        sample = (Fraction(left) + Fraction(right)) / 2
        met = _intersect(curve, sample.denominator * X - sample.numerator, leaves)
        if any(root.lies_in(box) for root in met):
            return None
    return special


def exact_roots(model: Model, box: Box) -> tuple[list[Root], list[sp.Expr]]:
    """Return the isolated zeros, and expressions that vanish on curves of zeros in the box.

    Raises `OutOfReachError` unless the result is proved complete.
    """
    form = model.form
    # `leaves` holds what each symbol stands for: a generator of the ring, or an exact number.
    leaves = dict(zip(form.state, (X, Y), strict=False))
    leaves |= dict(zip(form.parameters, model.exact.values(), strict=True))
    fractions = [_fraction(rate, leaves) for rate in form.rates]
    if not all(bottom for _, bottom in fractions):
        raise OutOfReachError
    tops, bottoms = zip(*(top.cancel(bottom) for top, bottom in fractions), strict=True)
    names = [model.symbols[name] for name in model.variables]
    if not any(tops):
        return [], [sp.S.Zero]
    # A model of one variable is treated as a planar one whose second equation is y = 0.
    common, p, q = tops[0].cofactors(tops[1] if len(tops) == 2 else Y)
    pairs = product(_split_axes(p), _split_axes(q)) if p and q else []
    roots = [root for pair in pairs for root in _intersect(*pair, leaves)]
    curves = []
    for curve, _ in common.factor_list()[1]:
        if (points := _curve_in_box(curve, box, leaves)) is None:
            curves.append(curve)
        else:
            roots += points
    # A zero of a denominator is no equilibrium, and a point on a curve is not isolated.
    inside = [root for root in roots if root.lies_in(box)]
    isolated: list[Root] = [r for r in inside if not any(map(r.is_root_of, [*bottoms, *curves]))]
    return isolated, [curve.as_expr(*names) for curve in curves]
