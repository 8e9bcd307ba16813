"""The browser's diagrams against closed forms, `bifurcation_diagram` and `equilibria`."""

import json
import re

import numpy as np
import pytest

from allee import Model, bifurcation_diagram, equilibria, explore
from browser.solver import check_points, trace_diagram
from browser.test_solver import BOOK

#: Equations, values, the parameter and its range, and each special point with its state.
CLOSED_FORMS = {
    "a quota": ("x' = x*(1 - x) - h", {}, "h", (0, 0.4), [("fold", 0.25, 0.5)]),
    "a fold on the end of the range": (
        "x' = x*(1 - x) - h", {}, "h", (0, 0.25), [("fold", 0.25, 0.5)]),
    "a fold just beyond it": ("x' = x*(1 - x) - h", {}, "h", (0, 0.2499), []),
    "a fold in a corner of a wide range": (
        "x' = x*(1 - x) - h", {}, "h", (0, 1000), [("fold", 0.25, 0.5)]),
    "large densities": (
        "N' = N*(1 - N/1e9) - h", {}, "h", (0, 1e9), [("fold", 2.5e8, 5e8)]),
    "small densities": (
        "N' = N*(1 - N/1e-7) - h", {}, "h", (0, 1e-7), [("fold", 2.5e-8, 5e-8)]),
    "a threshold": (
        "x' = x*(1 - x)*(x - A)", {}, "A", (-1, 2),
        [("transcritical", 0, 0), ("transcritical", 1, 1)]),
    "a variable that the flow takes below zero": (
        "x' = r + (x + 1)^2", {}, "r", (-2, 1), [("fold", 0, -1)]),
    "half a pitchfork": ("x' = m*x - x^3", {}, "m", (-1, 1), [("pitchfork", 0, 0)]),
    "a pitchfork that turns back": (
        "x' = m*x + x^3 - x^5", {}, "m", (-1, 1), [("fold", -0.25, 0.5**0.5), ("pitchfork", 0, 0)]),
    "a pitchfork off the axis": (
        "x' = m*(x - 2) - (x - 2)^3", {}, "m", (-1, 1), [("pitchfork", 0, 2)]),
    "a narrow pitchfork far off the axis": (
        "T' = m*(T - 300) + (T - 300)^3", {}, "m", (-1, 1), [("pitchfork", 0, 300)]),
    "a pitchfork that a small term breaks": (
        "x' = m*(x - 2) - (x - 2)^3 + 2e-6", {}, "m", (-1, 1), [("fold", 3e-4, 1.99)]),
    "two folds near a cusp": (
        "x' = m + 0.03*(x - 2) - (x - 2)^3", {}, "m", (-1, 1),
        [("fold", -0.002, 2.1), ("fold", 0.002, 1.9)]),
    "a cusp itself": ("x' = m - (x - 2)^3", {}, "m", (-1, 1), []),
    "a closed branch": (
        "x' = 0.04 - (x - 2)^2 - (m - 1)^2", {}, "m", (0, 2), [("fold", 0.8, 2), ("fold", 1.2, 2)]),
    "a pole": ("x' = x*(1 - x*(1 - m))", {}, "m", (0, 2), []),
    "a corner that is passed": ("x' = min(x, 1)/2 + m - x", {}, "m", (0.1, 2), []),
    "a corner that turns": (
        "x' = m - abs(x - 2)", {}, "m", (-1, 1), [("border collision", 0, 2)]),
    "Rosenzweig and MacArthur": (
        "x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - m)", {"m": 0.2}, "K", (0, 4),
        [("transcritical", 0.25, 0.25, 0), ("hopf", 1.5, 0.25, 25 / 24)]),
    "the Brusselator": (
        "x' = a + x^2*y - (b + 1)*x; y' = b*x - x^2*y", {"a": 2}, "b", (0, 9),
        [("hopf", 5, 2, 2.5)]),
    "van der Pol, on the end of the range": (
        "x' = y; y' = mu*(1 - x^2)*y - x", {}, "mu", (0, 5), [("hopf", 0, 0, 0)]),
    "a saddle without a trace": ("x' = m*x + y; y' = x", {}, "m", (-1, 1), []),
    "centres": ("x' = x*(a - y); y' = y*(x - 1)", {}, "a", (0.2, 5), []),
    "competitors": (
        "x' = x*(1 - x - a*y); y' = y*(1 - y - x/2)", {}, "a", (0, 3),
        [("transcritical", 1, 0, 1)]),
    "a cubic, with a fold below zero": (
        "x' = h + x - x^3", {}, "h", (0, 1), [("fold", 2 / 27**0.5, -(3**-0.5))]),
    "FitzHugh and Nagumo, whose trace is zero at v² = 0.936": (
        "v' = v - v^3/3 - w + I; w' = 0.08*(v + 0.7 - 0.8*w)", {}, "I", (0, 2),
        [("hopf", v**3 / 3 + v / 4 + 0.875, v) for v in (-(0.936**0.5), 0.936**0.5)]),
    "ratio dependence, whose coexistence is lost in the origin": (
        "x' = x*(1 - x) - 1.3*x*y/(x + y); y' = y*(b*x/(x + y) - 0.5)", {}, "b", (0.1, 3),
        [("transcritical", 0.5, 1, 0), ("singular", 13 / 6, 0, 0)]),
    "two stages": (
        "x' = b*y - x; y' = x/2 - y - y^2", {}, "b", (0, 5), [("transcritical", 2, 0, 0)]),
    "a switch of two genes": (
        "x' = a/(1 + y^2) - x; y' = a/(1 + x^2) - y", {}, "a", (0, 6), [("pitchfork", 2, 1, 1)]),
}  # fmt: skip

#: Each letter up to g is drawn near 1, and h near 0.04.
FAMILIES = [
    "x' = x*(a - b*x - c*y) - h; y' = y*(d*x - e - f*y)",
    "x' = x*(1 - x/a)*(x - b/4) - c*x*y/(d + x); y' = y*(c*x/(d + x) - e/3 - f*y/4)",
    "x' = x*(a*x/(b/3 + x) - c/3 - x/4 - d*y/2); y' = y*(e*y/(f/2 + y) - 0.3 - y/3 - 5*h*x)",
    "x' = x*(1 - x)*(x - a/4) + h*(y - x); y' = y*(1 - y)*(y - a/4) + h*(x - y)",
    "x' = a - (b + 1)*x + c*x^2*y; y' = b*x - c*x^2*y - h*y",
    "x' = a*x*(1 - x/(6*b)) - c*x^2/(d^2 + x^2) + h",
    "x' = x*(a - x) - y*x/(b + x^2); y' = y*(c*x/(b + x^2) - d/3 - h*y)",
    "x' = 3*a/(1 + y^3) - b*x; y' = 3*a/(1 + x^3) - b*y",
    "x' = x*(a - x) - y*(1 - exp(-b*x)); y' = y*(c*(1 - exp(-b*x))*y/(h + y) - d/4)",
    "x' = x*(a - x) - b*x*y/(x + y); y' = y*(c*x/(x + y) - d/2)",
    "x' = a*y^2/(3*h + y) - (b + c/2)*x; y' = b*x - d*y/2 - e*y^2/4",
    "x' = x*(1 - x/a) - b*sqrt(x)*y; y' = y*(c*sqrt(x) - d/2)",
]


def traced(page, model, name, span, **options):
    setup = explore(
        model, {name: span}, diagram=name, starts=[[1] * len(model.variables)], **options
    )
    return trace_diagram(page, json.loads(json.dumps(setup._setup)))


def check_branches(found, model, name, value):
    """The branches that cross one value are the equilibria there, with their stability."""
    crossings = []
    for piece in found["pieces"]:
        points = np.array(piece["points"])
        for k in np.flatnonzero(np.diff(np.sign(points[:, 2] - value))):
            before, after = points[k], points[k + 1]
            point = before + (value - before[2]) / (after[2] - before[2]) * (after - before)
            crossings.append((point[: len(model.variables)], piece["stable"]))
    expected = equilibria(model.at({name: value}))
    assert len(crossings) == len(expected)
    for one in expected:
        # A chord departs from the branch by up to a thousandth, and by more near a fold.
        near = [stable for point, stable in crossings if np.allclose(point, one.point, 0.01, 1e-9)]
        assert near
        assert one.stable in near or one.stable is None or one.kind == "not differentiable"


def check_against_the_library(page, model, name, span):
    found = traced(page, model, name, span, box=[(0, 1)] * len(model.variables))
    points = bifurcation_diagram(model, name, span, cycles=False).points
    # The library does not list the place where a branch runs into a singular origin.
    found["points"] = [one for one in found["points"] if one["kind"] != "singular"]
    check_points(found, [(one.kind, one.value, *one.point) for one in points], span)
    assert not found["omits"]["more"]
    ends = np.unique([*span, *(one.value for one in points)])
    widest = np.diff(ends).argmax()
    check_branches(found, model, name, float(f"{ends[widest : widest + 2].mean():.5g}"))


@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_closed_forms(solver, case):
    text, values, name, span, expected = CLOSED_FORMS[case]
    found = traced(solver, Model.parse(text, {**values, name: span[1]}), name, span)
    check_points(found, expected, span)


def test_a_whole_pitchfork_has_a_stable_stem_and_stable_outer_tines(solver):
    found = traced(solver, Model.parse("x' = m*x - x^3", {"m": 0}), "m", (-1, 1), box=[(-2, 2)])
    check_points(found, [("pitchfork", 0, 0)], (-1, 1))
    styles = set()
    for piece in found["pieces"]:
        x, _, m = np.array(piece["points"]).T
        np.testing.assert_allclose(m * x, x**3, atol=1e-9)
        styles.add((np.sign(x.mean()), np.sign(m.mean()), piece["stable"]))
    assert styles == {(0, -1, True), (0, 1, False), (1, 1, True), (-1, 1, True)}


def test_stability_that_no_eigenvalue_decides(solver):
    # Near zero x' is (b - 1)x², and the other branch is x = b - 1.
    found = traced(solver, Model.parse("x' = x^2*(b - 1 - x)", {"b": 1}), "b", (0, 2))
    on_axis = [piece for piece in found["pieces"] if not any(x for x, _, _ in piece["points"])]
    sides = {(np.mean(piece["points"], axis=0)[2] < 1, piece["stable"]) for piece in on_axis}
    assert sides == {(True, True), (False, False)}


def test_a_periodic_rate_has_only_its_folds_and_only_near_the_orbits(solver):
    found = traced(solver, Model.parse("x' = w - sin(x)", {"w": 0.5}), "w", (0.1, 2), box=[(0, 6)])
    check_points(found, [("fold", 1, np.pi / 2)], (0, 2))


@pytest.mark.parametrize(
    ("text", "span", "least", "most"),
    [
        ("x' = d*exp(x) - x", (0, 1), 3, 15),
        ("x' = x*(1 - x*(1 - d))", (0, 2), 3, 15),
        ("x' = d - x", (0, 2), 2, 2.5),
    ],
)
def test_the_axis_does_not_chase_a_branch_to_infinity(solver, text, span, least, most):
    found = traced(solver, Model.parse(text, {"d": 0.2}), "d", span)
    assert least <= found["limits"][1] <= most


def test_a_logarithmic_slider_over_many_decades(solver):
    model = Model.parse(CLOSED_FORMS["Rosenzweig and MacArthur"][0], {"K": 1, "m": 0.2})
    found = traced(solver, model, "K", (1e-4, 1e6), log="K")
    check_points(found, CLOSED_FORMS["Rosenzweig and MacArthur"][-1], (0, 1))


@pytest.mark.parametrize("name", BOOK)
def test_the_papers_models(solver, name):
    """Each example varies two parameters, and the examples of a model take turns."""
    model, turn = BOOK[name], list(BOOK).index(name)
    names = [key for key, value in model.parameters.items() if value > 0]
    for key in {names[(2 * turn + k) % len(names)] for k in (0, 1)}:
        value = model.parameters[key]
        check_against_the_library(solver, model, key, (value / 7, 3 * value))


@pytest.mark.parametrize("seed", range(3 * len(FAMILIES)))
def test_random_models(solver, seed):
    random, text = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    names = sorted(set(re.findall(r"\b[a-h]\b", text)))
    sizes = {name: np.exp(random.uniform(-1, 1)) * (0.04 if name == "h" else 1) for name in names}
    values = {name: float(f"{size:.3g}") for name, size in sizes.items()}
    name = str(random.choice(names))
    span = values[name] / 10, 4 * values[name]
    check_against_the_library(solver, Model.parse(text, values), name, span)
