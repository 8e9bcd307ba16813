"""`bifurcation_curves` against normal forms, and Newton's method in 50 digits on Wang's model."""

import math

import numpy as np
import pytest
from pytest import approx

from allee import Model, ModelError, bifurcation_curves, bifurcation_diagram, plot
from allee.models import wang2020

CASES = wang2020.examples
SQUARE = {"a": (-1, 1), "b": (-1, 1)}


def map_of(text, ranges=SQUARE, **options):
    model = Model.parse(text, {"a": 1, "b": 1})
    box = [(-math.inf, math.inf)] * len(model.variables)
    return bifurcation_curves(model, ranges, **{"box": box, **options})


def assert_points(found, expected):
    assert [point.kind for point in found.points] == [kind for kind, *_ in expected]
    for point, (_, *values) in zip(found.points, expected, strict=True):
        assert list(point.values.values()) == approx(values, abs=1e-10)


def only(found, kind):
    (curve,) = (curve for curve in found.curves if curve.kind == kind)
    return curve


@pytest.mark.slow
def test_the_bautin_points_of_case_7_bound_a_region_of_nested_cycles():
    found = bifurcation_curves(CASES["case 7"], {"d": (0.08, 0.24), "e": (0.002, 0.06)})
    lower, upper = (0.11680555355062, 0.00537903714671), (0.19184738453326, 0.02480606682518)
    assert_points(found, [("bautin", *lower), ("bautin", *upper)])
    hopf = only(found, "hopf")
    between = (hopf["e"] > lower[1] + 1e-9) & (hopf["e"] < upper[1] - 1e-9)
    assert ((hopf.lyapunov > 1e-9) == between).all()
    fold = max((c for c in found.curves if c.kind == "fold of cycles"), key=lambda c: c["e"].max())
    # AUTO-07p puts the fold of cycles at d = 0.1648887 when e = 0.015.
    assert np.interp(0.015, fold["e"][::-1], fold["d"][::-1]) == approx(0.1648887, abs=5e-5)


@pytest.mark.parametrize(
    ("case", "ranges", "expected"),
    [
        (
            6,
            {"d": (0.2, 0.35), "e": (0.03, 0.1)},
            ("bogdanov-takens", 0.296325812239, 0.04710859701),
        ),
        (1, {"d": (25, 40), "e": (2, 3)}, ("bogdanov-takens", 31.004926934194, 2.391555791211)),
        (8, {"c": (0.6, 0.7), "d": (0, 0.005)}, ("cusp", 0.651781403482, 0.002374012002)),
    ],
)
@pytest.mark.slow
def test_wangs_other_points_of_codimension_two(case, ranges, expected):
    assert_points(bifurcation_curves(CASES[f"case {case}"], ranges, cycles=False), [expected])


@pytest.mark.slow
def test_a_hopf_curve_stops_where_neutral_saddles_begin():
    found = map_of("x' = y \n y' = a + b*x + x^2 - x*y")
    assert_points(found, [("bogdanov-takens", 0, 0)])
    fold, hopf = only(found, "fold"), only(found, "hopf")
    assert fold["a"] == approx(fold["b"] ** 2 / 4, abs=1e-10)
    assert (hopf["a"] == 0).all() and (hopf["b"].min(), hopf["b"].max()) == (-1, 0)
    assert sorted(hopf.ends) == ["bogdanov-takens", "range"]


@pytest.mark.parametrize("least", [-1, 0.5])
@pytest.mark.slow
def test_folds_of_cycles_with_and_without_their_bautin_point(least):
    rate = "(a + b*(x^2 + y^2) - (x^2 + y^2)^2)"
    found = map_of(f"x' = x*{rate} - y \n y' = y*{rate} + x", {"a": (-1, 1), "b": (least, 1)})
    assert_points(found, [("bautin", 0, 0)] if least < 0 else [])
    fold = only(found, "fold of cycles")
    assert fold["a"] == approx(-(fold["b"] ** 2) / 4, abs=1e-8)
    assert (fold["b"].min(), fold["b"].max()) == approx((max(least, 0), 1))


@pytest.mark.parametrize("text", ["x' = a + b*x - x^3", "x' = a + b*y - x^3 \n y' = x - y"])
@pytest.mark.slow
def test_the_cusps_normal_form(text):
    found = map_of(text, cycles=False)
    assert_points(found, [("cusp", 0, 0)])
    fold = only(found, "fold")
    assert 27 * fold["a"] ** 2 == approx(4 * fold["b"] ** 3, abs=1e-9)


def test_the_spruce_budworms_cusp():
    found = map_of("x' = a*x*(1 - x/b) - x^2/(1 + x^2)", {"a": (0, 1), "b": (0, 30)}, box=None)
    assert_points(found, [("cusp", 27**0.5 / 8, 27**0.5)])
    assert sorted(curve.kind for curve in found.curves) == ["fold", "transcritical"]
    assert not only(found, "transcritical")["a"].any()


def test_rosenzweig_macarthur():
    text = "x' = x*(1 - x/a) - x*y/(1 + x) \n y' = y*(x/(1 + x) - b)"
    found = map_of(text, {"a": (0.1, 4), "b": (0.05, 0.6)}, box=None, cycles=False)
    hopf, invasion = only(found, "hopf"), only(found, "transcritical")
    assert hopf["a"] == approx((1 + hopf["b"]) / (1 - hopf["b"]))
    assert invasion["a"] == approx(invasion["b"] / (1 - invasion["b"]))
    assert "No point of codimension two" in found._repr_markdown_()


def test_a_curve_of_centres_has_no_bautin_point():
    found = map_of("x' = y + b*x^2 \n y' = a*y - x - 2b*x*y + x^2", box=[(-0.1, 0.1)] * 2)
    assert found.points == ()
    assert [curve.kind for curve in found.curves] == ["hopf"]


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"d": (0, 1)}, "two parameters"),
        ({"d": (0, 1), "ee": (0, 1)}, "no parameter"),
        ({"d": (1, 0), "e": (0, 1)}, "low < high"),
        ([(0, 1), (0, 1)], "dictionary"),
    ],
)
def test_bad_input_is_refused(ranges, message):
    with pytest.raises(ModelError, match=message):
        bifurcation_curves(CASES["case 7"], ranges)


@pytest.mark.slow
def test_a_model_with_a_pole_on_an_axis():
    # Leslie's predator on a prey with a threshold. At a fold (1 - x)(x - 0.1) = a*x has the double
    # root sqrt(0.1), and there the trace is a*x - b.
    text = "x' = x*((1 - x)*(x - 0.1) - a*y); y' = b*y*(1 - y/x)"
    found = map_of(text, {"a": (0.45, 0.6), "b": (0.13, 0.5)}, box=None, cycles=False)
    fold = 1.1 - 2 * math.sqrt(0.1)
    assert_points(found, [("bogdanov-takens", fold, fold * math.sqrt(0.1))])
    assert type(found.points[0].values) is dict


@pytest.mark.slow
def test_a_vanishing_frequency_raises_no_warning():
    # Where the two roots of x/(1 + x^2) = a meet, x = 1, and the prey's nullcline peaks if b = 2.
    text = "x' = x*(1 - x/b) - x*y/(1 + x^2); y' = y*(x/(1 + x^2) - a)"
    found = map_of(text, {"a": (0.1, 0.6), "b": (0.5, 4)}, box=None, cycles=False)
    assert found.points[-1].values == approx({"a": 0.5, "b": 2})


def test_a_range_that_ends_on_a_singularity_raises_no_warning():
    found = map_of("x' = x*ln(b/x) - a", {"a": (0, 1), "b": (0, 2)}, box=None)
    assert only(found, "fold")["a"] == approx(only(found, "fold")["b"] / math.e)


@pytest.mark.slow
def test_a_fold_that_creeps_towards_an_axis_has_no_cusp():
    model = Model.parse("x' = x*(1 - x) - a*x^p/(1 + x^p)", {"p": 1, "a": 1})
    found = bifurcation_curves(model, {"p": (0.5, 2), "a": (0.3, 3)})
    (invasion,) = (curve for curve in found.curves if curve.kind == "transcritical")
    assert invasion.values[:, 0] == approx(1, abs=1e-10)
    # At p = 1 the per-capita rate is 1 - x - a/(1 + x), which has a double zero at x = 0 if a = 1.
    assert_points(found, [("degenerate transcritical", 1, 1)])


@pytest.mark.slow
def test_a_cusp_may_lie_on_an_axis_that_the_flow_keeps():
    model = Model.parse("x' = r*x*(1 - x/K) - x^2/(1 + x^2) \n y' = -y", {"r": 0.5, "K": 10})
    (cusp,) = bifurcation_curves(model, {"r": (0.2, 0.8), "K": (3, 15)}).points
    assert cusp.values == approx({"r": 27**0.5 / 8, "K": 27**0.5})


@pytest.mark.slow
def test_a_coefficient_that_is_zero_is_given_as_zero_and_called_degenerate():
    # SymPy reduces the first Lyapunov coefficient to 0 along the whole Hopf curve.
    text = "x' = x*(1 - x) - x*y/(1 + x) - h; y' = y*(x/(1 + x) - d)"
    model = Model.parse(text, {"h": 0.05, "d": 0.2})
    found = bifurcation_curves(model, {"h": (0, 0.3), "d": (0.05, 0.5)}, cycles=False)
    (hopf,) = (curve for curve in found.curves if curve.kind == "hopf")
    assert not np.nan_to_num(hopf.lyapunov).any()
    assert_points(found, [("fold-transcritical", 0.25, 1 / 3)])
    assert "degenerate Hopf" in found.table().note
    labels = [line.get_label() for line in plot.bifurcation_curves(found).lines]
    assert [label for label in labels if "Hopf" in label] == ["degenerate Hopf"]
    diagram = bifurcation_diagram(model, "h", (0, 0.3), cycles=False)
    assert [p.lyapunov for p in diagram.points if p.kind == "hopf"] == [0]
