"""Equilibria of readers' own models. Expected values are closed forms unless a source is given."""

from math import exp, inf, log, pi, sqrt

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import lambertw

from allee import Model, ModelError, equilibria

LINE, PLANE = [(-inf, inf)], [(-inf, inf)] * 2
PP2 = Model.parse("x' = 3x(1 - x) - x*y - p(1 - exp(-5x)); y' = -y + 3x*y", {"p": 0.7})
x, y = sp.symbols("x y")


def find(text, box=None):
    return equilibria(Model.parse(text), box=box)


def assert_points(found, expected, rtol=1e-12):
    assert len(found) == len(expected)
    for one, point in zip(found, expected, strict=True):
        assert_allclose(one.point, point, rtol=rtol)


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-300, rtol=1e-15)


def test_roots_that_are_no_radicals():
    found = find("x' = x^5 - 3x + 1; y' = y - x")
    assert found.complete
    assert_points(found, [(0.334734, 0.334734), (1.214648, 1.214648)], rtol=1e-6)
    assert len(find("x' = x^5 - 3x + 1; y' = y - x", PLANE)) == 3


RATIONAL = [
    ("x' = 1; y' = -y", None, []),
    ("x' = 1/x", None, []),
    ("x' = (x - 1)^2 + 1e-30", None, []),
    ("x' = (x - 1)(x - 1 - 1e-20)", None, [1, 1]),
    ("x' = " + "*".join(f"(x - {k})" for k in range(1, 21)), None, range(1, 21)),
    ("x' = 1e-200 - x; y' = 1e200 - y", None, [(1e-200, 1e200)]),
    ("x' = x^2 - 1; y' = y^2 - 1", PLANE, [(-1, -1), (-1, 1), (1, -1), (1, 1)]),
    ("x' = x^2 + y^2 - 1; y' = y - 1", PLANE, [(0, 1)]),
    ("x' = x^2 + y^2; y' = x(x^2 + y^2)", PLANE, [(0, 0)]),
    ("x' = x + y + 1; y' = 2(x + y + 1)", None, []),
    ("x' = x*y - 1; y' = x*y + x - 1", PLANE, []),
    ("x' = x(1 - x) - x*y; y' = y(1 - y/x)", None, [(0.5, 0.5), (1, 0)]),
    ("x' = x(1 - x) - x*y/(x + y); y' = y(x/(x + y) - 0.5)", None, [(0, 0), (0.5, 0.5), (1, 0)]),
    ("x' = 3x - 1", (0, 1 / 3), [1 / 3]),
    ("x' = x(1 - x); y' = -y", [(0.5, 1), (0, 1)], [(1, 0)]),
]


@pytest.mark.parametrize(("text", "box", "expected"), RATIONAL)
def test_rational_equations_are_solved_completely(text, box, expected):
    found = find(text, box)
    assert found.complete
    assert not found.curves
    assert_points(found, expected)


BALANCE = root(lambda v: 10 / (1 + v**20) - v, 1, 2)
HERD = root(lambda v: 1 - v - sqrt(v) / (1 + sqrt(v)), 0.1, 1)
SEARCHED = [
    ("x' = x*log(5/x)", None, [0, 5]),
    ("x' = x*log(5/x) - x*y; y' = y(x - 1)", None, [(0, 0), (1, log(5)), (5, 0)]),
    ("x' = x(1 - x) - sqrt(x)y; y' = y(sqrt(x) - 0.7)", None, [(0, 0), (0.49, 0.357), (1, 0)]),
    ("x' = x(1 - x) - y*x^0.5/(1 + x^0.5); y' = y(1 - y/x)", None, [(HERD, HERD), (1, 0)]),
    ("x' = y; y' = -sin(x)", [(-7, 7), (-1, 1)], [(k * pi, 0) for k in range(-2, 3)]),
    ("x' = 2^x - x^2", LINE, [-2 * lambertw(log(2) / 2).real / log(2), 2, 4]),
    ("x' = tan(x) - x", (0, 5), [0, root(lambda v: np.tan(v) - v, 4, 4.6)]),
    ("x' = x(1 - x/pi); y' = sqrt(2) - y", None, [(0, sqrt(2)), (pi, sqrt(2))]),
    ("x' = x(1 - x) - min(x, 0.09)", None, [0, 0.1, 0.9]),
    ("x' = max(x, 1, y) - 3x; y' = 2 - y", None, [(2 / 3, 2)]),
    # Near the edge of the domain.
    ("x' = sqrt(1 - x)", None, [1]),
    ("x' = x(1 - x - log(y - 1)); y' = y(2 - y)", None, [(0, 2), (1, 2)]),
    ("x' = sqrt(x - 3)(1 - x)", None, [3]),
    ("x' = log(x - 1000) + 10", None, [1000 + exp(-10)]),
    # Asymptotes are no roots.
    ("x' = 1 - tanh(10x)", None, []),
    ("x' = y - 1; y' = y - tanh(x)", None, []),
    ("x' = exp(-x) - 1e-30", None, [30 * log(10)]),
    # Roots that are double, nearly double or just gone.
    ("x' = exp(x - 1) - x; y' = x - y", None, [(1, 1)]),
    ("x' = exp(x - 1) - x - 5e-17", LINE, [1 - 1e-8, 1 + 1e-8]),
    ("x' = exp(x - 1) - x + 1e-12", LINE, []),
    ("x' = (exp(x - 1) - 1)^7", None, [1]),
    ("x' = y - exp(x); y' = y - exp(x) - 1e-12(x - 1)", None, [(1, exp(1))]),
    # Roots far out, or very near zero.
    ("x' = 3*x^(2/3) - 0.001*x", None, [0, 2.7e10]),
    ("x' = 1000*x^0.98 - x", None, [0, 1e150]),
    ("x' = 0.001*x^0.988 - x", None, [0, 1e-250]),
    ("x' = x*(log(x) + 200)*(300 - log(x))", None, [0, exp(-200), exp(300)]),
    ("x' = (log(x) - 50)^2 - 0.01", None, [exp(49.9), exp(50.1)]),
    ("x' = log(-x) - 100", LINE, [-exp(100)]),
    ("x' = exp(x/1e-60 - 1) - x/1e-60", None, [1e-60]),
    ("x' = 3*y^(2/3) - 0.001*x; y' = x - y", None, [(0, 0), (2.7e10, 2.7e10)]),
    ("x' = 0.001*y^0.95 - x; y' = x - y", None, [(0, 0), (1e-60, 1e-60)]),
    ("x' = log(x*y) - 10; y' = log(x/y) - 200", None, [(exp(105), exp(-95))]),
    # Far out, a step of Newton's method is short compared with x, root or no root.
    ("x' = y - x; y' = 2 + sin(x)", None, []),
    # A zero is exact, though no factor shows it.
    ("x' = sin(x) - y; y' = x - pi", PLANE, [(pi, 0)]),
    ("x' = exp(x - 1) - x; y' = x - 1 - y", PLANE, [(1, 0)]),
    ("x' = 1 - cos(x) + y; y' = y - x^3", [(-0.4, 1), (-1, 1)], [(0, 0)]),
    # A narrow peak.
    ("x' = exp(-(x - 21)^2/1e-6) - exp(-1)", None, [20.999, 21.001]),
    # Too large for exact algebra.
    ("x' = x^1000 - 2; y' = x - y", None, [(2**0.001, 2**0.001)]),
    ("x' = 10/(1 + y^20) - x; y' = 10/(1 + x^20) - y", None, [(1e-19, 10), BALANCE, (10, 1e-19)]),
]


@pytest.mark.parametrize(("text", "box", "expected"), SEARCHED)
def test_other_equations_are_searched(text, box, expected):
    found = find(text, box)
    assert not found.complete
    assert not found.curves
    assert_points(found, expected)
    assert "numerical search" in found.table().note


@pytest.mark.parametrize("unit", [1e-60, 1e-12, 1, 1e12, 1e20, 1e60])
def test_the_search_does_not_depend_on_the_units(unit):
    text = "x' = x(1 - x/K) - y(1 - exp(-10x/K)); y' = y(0.5 - exp(-10x/K))"
    prey = log(2) / 10
    expected = np.array([(0, 0), (prey, 2 * prey * (1 - prey)), (1, 0)]) * unit
    assert_points(equilibria(Model.parse(text, {"K": unit})), expected)


@pytest.mark.parametrize(
    ("text", "on_curve", "isolated"),
    [
        ("x' = x(1 - x - y); y' = y(1 - x - y)", {x: 0.25, y: 0.75}, [(0, 0)]),
        ("x' = x(1 - x^2 - y^2); y' = y - y*x^2 - y^3", {x: 0.6, y: 0.8}, [(0, 0)]),
        ("x' = -x*y; y' = x*y - y", {x: 7, y: 0}, []),
        ("x' = 0", {x: 7}, []),
        ("x' = x(1 - x/pi - y); y' = y(pi - x - pi*y)", {x: pi / 2, y: 0.5}, [(0, 0)]),
        ("x' = exp(x) - exp(y); y' = x - y", {x: 3, y: 3}, []),
        ("x' = -x(1 - exp(-y)); y' = x(1 - exp(-y)) - y", {x: 7, y: 0}, []),
        ("x' = -x*sqrt(y); y' = x*sqrt(y) - y", {x: 7, y: 0}, []),
        ("x' = max(0, 1 - x)", {x: 7}, []),
    ],
)
def test_a_curve_is_reported_and_not_cut_into_points(text, on_curve, isolated):
    found = find(text)
    (curve,) = found.curves
    assert abs(curve.subs(on_curve)) < 1e-15
    assert_points(found, isolated)
    assert "curve of equilibria" in found.table().note


def test_autos_demo_pp2_changes_at_its_published_points():
    def kinds(p):
        return [one.kind for one in equilibria(PP2.at(p=p))]

    assert [kinds(p)[0] for p in (0.59999, 0.6, 0.60001)] == [
        "saddle",
        "saddle-node",
        "stable node",
    ]
    assert [kinds(0.671594 + d)[2] for d in (-1e-5, 1e-5)] == ["stable focus", "unstable focus"]
    assert [len(kinds(0.821904 + d)) for d in (-1e-5, 1e-5)] == [4, 3]
    assert [len(kinds(0.832929 + d)) for d in (-1e-5, 1e-5)] == [3, 1]


def test_rosenzweig_macarthur_changes_exactly_where_the_algebra_says():
    model = Model.parse("x' = x(1 - x/K) - x*y/(1 + x); y' = y(x/(1 + x) - 0.2)", {"K": 0.25})
    assert [(e.kind, e.stable) for e in equilibria(model)][1:] == [("saddle-node", True)]
    kinds = [equilibria(model.at(K=K))[1].kind for K in (1.5 - 1e-15, 1.5, 1.5 + 1e-15)]
    assert kinds == ["stable focus", "non-hyperbolic", "unstable focus"]


@pytest.mark.parametrize(
    ("text", "box", "kind", "stable"),
    [
        ("x' = y; y' = (1 - x^2)y - x", PLANE, "unstable focus", False),
        ("x' = y; y' = -x - 2y", PLANE, "stable node", True),
        ("x' = y; y' = -x", PLANE, "non-hyperbolic", None),
        ("x' = -y - x^3; y' = x - y^3", PLANE, "non-hyperbolic", True),
        ("x' = -x^2; y' = -y", None, "saddle-node", True),
        ("x' = -x^2; y' = -y", PLANE, "saddle-node", False),
        ("x' = sin(x) - x", LINE, "non-hyperbolic", True),
        ("x' = -sqrt(x)", None, "not differentiable", True),
        ("x' = -abs(x)", LINE, "not differentiable", False),
    ],
)
def test_kinds(text, box, kind, stable):
    (origin,) = find(text, box)
    assert (origin.kind, origin.stable) == (kind, stable)


lines = st.tuples(*[st.integers(-4, 4)] * 3).filter(lambda line: any(line[:2]))


@given(st.lists(lines, min_size=1, max_size=3), st.lists(lines, min_size=1, max_size=2))
def test_products_of_lines_meet_where_linear_algebra_says(first, second):
    crossings = [np.cross(a, b) for a in first for b in second]
    rates = [sp.expand(sp.prod(a * x + b * y + c for a, b, c in side)) for side in (first, second)]
    found = equilibria(Model(dict(zip((x, y), rates, strict=True))), box=PLANE)
    assert found.complete
    assert bool(found.curves) == any(not crossing.any() for crossing in crossings)
    if not found.curves:
        assert_points(found, sorted({(a / c, b / c) for a, b, c in crossings if c}))


def test_results_are_read_only():
    (one,) = find("x' = 1 - x")
    with pytest.raises(ValueError, match="read-only"):
        one.point[0] = 2
    with pytest.raises(AttributeError):
        one.kind = "saddle"


@pytest.mark.parametrize(
    ("text", "box", "cause"),
    [
        ("x' = sin(t) - x", None, "without the time t"),
        ("x' = 1; y' = 1; z' = 1", None, "1 or 2 variable"),
        ("x' = 1; y' = 1", [(0, 1)], "one range for each variable"),
        ("x' = 1", (1, 0), "low < high"),
        ("x' = 1", (0, np.nan), "NaN"),
    ],
)
def test_errors(text, box, cause):
    with pytest.raises(ModelError, match=cause):
        find(text, box)


def test_the_table_writes_a_complex_pair_once():
    (focus,) = equilibria(Model.parse("x' = -x - 2y; y' = 2x - y"))
    assert r"$-1 \pm 2i$" in str(focus.table())


def test_a_jump_or_a_joint_has_no_linearisation():
    x = sp.Symbol("x")
    for rate in (sp.Heaviside(x - 1) - x / 2, sp.Piecewise((1 - x, x < 1), (x - 1, True))):
        (found,) = equilibria(Model({x: rate}), box=[(0.5, 1.5)])
        assert (found.kind, found.stable) == ("not differentiable", False)
    with pytest.raises(ModelError, match="floor"):
        equilibria(Model({x: sp.floor(x) - x + 0.5}))


@pytest.mark.parametrize(
    ("rate", "brackets"),
    [
        ("2*x/(1 + x/4.62) - x - 0.4*sqrt(x)*y", [(1e-3, 0.3), (0.3, 4)]),
        ("x*log(1.63/x) - 1.27*min(x, 1.93)*y", [(0.1, 1.6)]),
    ],
)
def test_a_singular_point_on_an_axis_does_not_use_up_the_search(rate, brackets):
    model = Model.parse(f"x' = {rate}; y' = y*(1 - y/(x + 0.3))")
    prey = [brentq(lambda u: model.rhs(0, (u, u + 0.3))[0], *ends, xtol=1e-15) for ends in brackets]
    inside = [found.point for found in equilibria(model) if found.point.all()]
    assert_allclose(inside, [(u, u + 0.3) for u in prey], rtol=1e-12)


@pytest.mark.parametrize("k", [sp.Rational(1, 3), sp.Rational(3, 10), sp.Rational(22, 7)])
@pytest.mark.parametrize("cubic", [-1, 1])
def test_quadratic_terms_that_cancel_on_a_centre_manifold_leave_the_cubic_to_decide(k, cubic):
    # The manifold is y = x/k + O(x^3), since the flow on it is x' = cubic x^3 + O(x^4).
    model = Model({x: x * (k * y - x) + cubic * x**3, y: (x - k * y) / 7})
    (origin,) = equilibria(model, box=PLANE)
    assert (origin.kind, origin.stable) == ("non-hyperbolic", cubic < 0)
