"""Special points on the end of a range, on narrow branches and in extreme units.

Every expected value is a closed form.
"""

import math

import numpy as np
import pytest
from pytest import approx

from allee import Model, ModelError, bifurcation_curves, bifurcation_diagram

LINE = [(-math.inf, math.inf)]
ENRICHED = "x' = x*(1 - x/p) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.2)"


def radial(rate):
    """Return the equations of r' = r*rate(s), with s = r^2, which turn at unit speed."""
    rate = rate.replace("s", "(x^2 + y^2)")
    return f"x' = x*({rate}) - y; y' = y*({rate}) + x"


def diagram_of(text, bounds, **options):
    return bifurcation_diagram(Model.parse(text, {"p": 1}), "p", bounds, **options)


def map_of(text, a, b, **options):
    return bifurcation_curves(Model.parse(text, {"a": 1, "b": 1}), {"a": a, "b": b}, **options)


def special(diagram):
    return [(point.kind, approx(point.value, rel=1e-9, abs=1e-12)) for point in diagram.points]


def codimension_two(found):
    return [(p.kind, approx(tuple(p.values.values()), abs=1e-9)) for p in found.points]


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(
    ("text", "box", "kind", "value"),
    [
        ("x' = x*(1 - x) - p", None, "fold", 0.25),
        ("x' = -x*log(x) - p", None, "fold", math.exp(-1)),
        ("x' = p - x^2", LINE, "fold", 0),
        ("x' = x*(p - x)", None, "transcritical", 0),
        ("x' = (x - 1)*(p - x)", None, "transcritical", 1),
        ("x' = x*(p - x^2)", LINE, "pitchfork", 0),
        ("x' = p/(1 + y^2) - x; y' = p/(1 + x^2) - y", None, "pitchfork", 2),
        ("x' = p - abs(x)", LINE, "border collision", 0),
        (ENRICHED, None, "transcritical", 0.25),
        (ENRICHED, None, "hopf", 1.5),
    ],
)
def test_a_point_on_either_end_of_the_range(text, box, kind, value, side):
    low, high = sorted([value, value + side / 5])
    diagram = diagram_of(text, (low, high), box=box)
    assert special(diagram) == [(kind, value)]
    model = diagram.model
    for branch in diagram.branches:
        for index in (0, -1):
            rates = model.at(p=branch.values[index]).rhs(0, branch.states[index])
            assert rates == approx(0, abs=1e-9)
    for branch in (*diagram.branches, *diagram.cycles):
        assert low <= branch.values.min() <= branch.values.max() <= high


def test_a_point_just_beyond_the_range_is_left_out():
    assert special(diagram_of("x' = x*(1 - x) - p", (0, 0.2499999))) == []


@pytest.mark.parametrize("high", [2, 2.0001, 2.001])
def test_a_pitchfork_in_a_narrow_range_has_no_folds_beside_it(high):
    diagram = diagram_of("x' = p/(1 + y^2) - x; y' = p/(1 + x^2) - y", (1.97, high), cycles=False)
    assert special(diagram) == [("pitchfork", 2)]


def test_a_fold_of_cycles_on_the_end_of_the_range():
    diagram = diagram_of(radial("p + s - s^2"), (-0.25, 0.25), box=LINE * 2)
    assert special(diagram) == [("fold of cycles", -0.25), ("hopf", 0)]
    assert len(diagram.cycles) == 1


def test_a_loop_on_the_end_of_the_range():
    text = "x' = x*(1 - x^2 - y^2) - y*(p - y); y' = y*(1 - x^2 - y^2) + x*(p - y)"
    diagram = diagram_of(text, (1, 1.5), box=LINE * 2)
    assert special(diagram) == [("fold", 1), ("saddle-node loop", 1)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "size", "a", "b", "kind"),
    [
        ("x' = a + b*x - x^3", 1, (-1, 1), (0, 1), "cusp"),
        ("x' = y; y' = a + b*x + x^2 - x*y", 2, (-1, 1), (0, 1), "bogdanov-takens"),
        ("x' = y; y' = a + b*x + x^2 - x*y", 2, (-1, 0), (-1, 1), "bogdanov-takens"),
        (radial("a + b*s - s^2"), 2, (-1, 1), (-1, 0), "bautin"),
        ("x' = x*(a + b*x - x^2)", 1, (0, 1), (0, 1), "degenerate transcritical"),
    ],
)
def test_a_point_on_the_edge_of_a_map(text, size, a, b, kind):
    assert codimension_two(map_of(text, a, b, box=LINE * size)) == [(kind, (0, 0))]


def test_a_population_that_lives_only_near_its_best_temperature():
    diagram = diagram_of("x' = exp(-(p - 21)^2/0.5)*x^2*(1 - x) - 0.24*x", (0, 40))
    half = math.sqrt(-0.5 * math.log(0.96))
    assert special(diagram) == [("fold", 21 - half), ("fold", 21 + half)]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x' = x^2*(1 - x/K)/K*0.96^(u^2) - 0.24*x", "fold"),
        ("x' = x^2*(1 - x/K)/K/(1 + u^2/24) - 0.24*x", "fold"),
        ("x' = x*y*(1 - x/K)/K*0.96^(u^2) - 0.24*x; y' = x - y", "fold"),
        ("x' = x*((1 - u^2)/4e6 - (x/K - 2)^2); y' = -y", "fold"),
        ("x' = ((1 - u^2)/4e6 - (x/K - 2)^2)*(x/K - 0.7)*(x/K - 1.5)*(x/K - 3)", "fold"),
        ("x' = x*(0.5^(u^2) - 0.5 - x/K)", "transcritical"),
        ("x' = x*(0.5^(u^2) - 0.5) - y; y' = x", "hopf"),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_what_spans_a_thousandth_of_the_range_is_found(text, kind, seed):
    # In each model the special points lie at u = -1 and u = 1.
    random = np.random.default_rng(seed)
    centre, unit = round(random.uniform(0.05, 0.95), 5), 10.0 ** random.integers(-2, 5)
    text = text.replace("u", f"((p - {centre})/0.0005)").replace("K", str(unit))
    diagram = diagram_of(text, (0, 1), cycles=False)
    assert special(diagram) == [(kind, centre - 0.0005), (kind, centre + 0.0005)]


@pytest.mark.parametrize("unit", [1e-23, 1e23])
def test_a_diagram_in_extreme_units(unit):
    diagram = diagram_of(f"x' = x*log({unit}/x) - {unit}*p", (0, 1))
    assert special(diagram) == [("fold", math.exp(-1))]


def test_a_curve_of_equilibria_throughout_the_range_is_refused():
    with pytest.raises(ModelError, match="whole curve of equilibria"):
        diagram_of("x' = -p*x*y; y' = p*x*y - y", (0.5, 2))


@pytest.mark.slow
def test_a_fold_ends_where_an_invasion_turns_backward():
    # With y at rest, x grows at the rate c - x - a/(b + x), where c = 1 - 0.3*y. That and its
    # derivative vanish at x = 0 if b = c and a = c^2.
    text = "x' = x*(1 - x - 0.3*y) - a*x/(b + x); y' = y*(1 - y)*y/(0.5 + y)"
    found = map_of(text, (0.1, 1.2), (0.1, 1.2))
    kind = "degenerate transcritical"
    assert codimension_two(found) == [(kind, (0.49, 0.7)), (kind, (1, 1))]
    assert [list(point.point) for point in found.points] == [approx([0, 1]), [0, 0]]


@pytest.mark.slow
def test_a_harvested_prey_folds_just_as_its_predator_can_invade():
    found = map_of("x' = x*(1 - x) - a - x*y; y' = y*(x - b)", (0.01, 0.4), (0.1, 0.9))
    assert codimension_two(found) == [("fold-transcritical", (0.25, 0.5))]


@pytest.mark.slow
def test_a_map_reports_the_crossing_that_it_cannot_follow():
    found = map_of("x' = a/(1 + y^2) - b*x; y' = a/(1 + x^2) - b*y", (0.5, 5), (0.5, 2))
    (curve,) = found.curves
    assert curve["a"] == approx(2 * curve["b"])
    assert found.table().note.count("pitchfork curve could not be followed") == 1
