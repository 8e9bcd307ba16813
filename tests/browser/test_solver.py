"""The browser's solver against `simulate`, `equilibria` and closed forms."""

import numpy as np
import pytest
import sympy as sp

from allee import Model, explore
from allee.models import chen2019, earlier, lei2019, lin2018, wang2020, wu2018
from browser.solver import check_equilibria, check_explorer, solve
from orbits.test_forcing import EVENTS

BOOK = {
    **{
        f"{paper.__name__.split('.')[-1]} {name}": model
        for paper in (wu2018, lin2018, lei2019, chen2019, wang2020)
        for name, model in paper.examples.items()
    },
    **{name: model for name, model in vars(earlier).items() if isinstance(model, Model)},
}
#: The strength of the Allee effect, which a slider takes down to zero.
STRENGTHS = ("u", "beta", "e")

OWN = {
    "strong Allee effect, through its fold": (
        "x' = x*(x - A)*(1 - x)", {"A": 0.3}, {"A": (0, 1)}),
    "a factor that cancels": (
        "x' = x*(1/(b + x) - 1 - y); y' = y*(x - y)", {"b": 0.5},
        {"b": (0, 2), "starts": [(1e-3, 0.3), (1, 0), (1, 1)], "t_end": 30}),
    "a partner that grows without limit": (
        "x' = x*(1 - x); y' = y*(1 + x - c*y)", {"c": 1}, {"c": (0, 1), "t_end": 80}),
    "every function of the grammar": (
        "x' = 3 + sin(x)/9 + cos(x)/9 + tan(1/(2 + x))/9 + tanh(x) + atan(x) + log10(1 + x)"
        " + sinh(1/(1 + x))/cosh(x/(1 + x)) + sqrt(1 + x) + abs(x - pi)/9 + max(x, a) - 3*x",
        {"a": 1}, {"a": (0, 30)}),
    "Gompertz": ("x' = r*x*log(K/x)", {"r": 1, "K": 50}, {"K": (1e-3, 1e6)}),
    "theta-logistic": ("x' = x*(1 - (x/K)^theta)", {"K": 2, "theta": 1}, {"theta": (0.3, 8)}),
    "a power beside its base": (
        "x' = x*(1 - x - y); y' = x*x^p - y", {"p": 0.3}, {"p": (0.1, 2), "t_end": 20}),
    "a difference that hides the factor": (
        "x' = 1 - (1 - x)^3 - m*x + 1/(1 + x) - 1", {"m": 1},
        {"m": (0.5, 3), "starts": [1e-40, 0.5], "t_end": 5}),
    "spruce budworm": (
        "x' = r*x*(1 - x/K) - x^2/(1 + x^2)", {"r": 0.5, "K": 10}, {"r": (0, 0.7)}),
    "pitchfork": ("x' = m*x - x^3", {"m": 0}, {"m": (-1, 1), "box": [(-2, 2)]}),
    "Ivlev": (
        "x' = x*(1 - x/K) - y*(1 - exp(-a*x)); y' = y*(1 - exp(-a*x) - m)",
        {"K": 3, "a": 1, "m": 0.5}, {"K": (0.2, 4), "m": (0.3, 1.2)}),
    "a clumped search, whose factor x is hidden": (
        "x' = x*(1 - x/K) - y*(1 - (1 + x/k)^(-k)); y' = y*(1 - (1 + x/k)^(-k) - 0.2)",
        {"K": 3, "k": 0.7}, {"K": (0.2, 5), "k": (0.5, 3), "t_end": 150}),
    "Hill response down to a step": (
        "x' = x*(1 - x) - y*x^n/(h^n + x^n); y' = y*(x^n/(h^n + x^n) - m)",
        {"n": 2, "h": 0.5, "m": 0.5}, {"n": (1, 6), "t_end": 60}),
    "Holling-Tanner, with a pole on an axis": (
        "x' = x*(1 - x) - x*y/(0.1 + x); y' = s*y*(1 - y/x)", {"s": 0.1}, {"s": (0.05, 0.5)}),
    "Lotka-Volterra": ("x' = x*(a - y); y' = y*(x - 1)", {"a": 1}, {"a": (0, 5), "t_end": 50}),
    "competition, through coinciding nullclines": (
        "x' = x*(1 - x - a*y); y' = y*(1 - y - x)", {"a": 1}, {"a": (0, 2)}),
    "epidemic": ("S' = -b*S*I; I' = b*S*I - I", {"b": 2}, {"b": (0.5, 9)}),
    "Brusselator": (
        "x' = 1 + x^2*y - (b + 1)*x; y' = b*x - x^2*y", {"b": 2}, {"b": (0.5, 5), "t_end": 40}),
    "van der Pol, up to stiffness": (
        "x' = y; y' = mu*(1 - x^2)*y - x", {"mu": 1},
        {"mu": (0, 100), "box": [(-3, 3), (-4, 4)], "t_end": 60}),
    "stiff": (
        "x' = k*x*(y - x); y' = y*(1 - x)", {"k": 1e4},
        {"k": (1, 1e7), "starts": [(3, 0.1), (1e-6, 2)], "t_end": 100}),
    "forced": (
        "x' = x*(1 + a*sin(2*pi*t) - x)", {"a": 1}, {"a": (0, 5), "starts": [0.1], "t_end": 10}),
    "a corner": ("x' = min(x, 1) - m*x", {"m": 0.5}, {"m": (0.1, 2)}),
    "large densities": (
        "x' = x*(1 - x/K - y/1e5); y' = y*(x/1e7 - 1)", {"K": 1e8}, {"K": (1e6, 1e9)}),
    "awkward names": (
        "p' = p*(lambda - log*p - e*out); out' = out*(layout*p - Math)",
        {"lambda": 2, "log": 1, "e": 1, "layout": 1, "Math": 1},
        {"lambda": (0.5, 4), "log": (0.1, 3), "layout": (0, 2), "e": (0, 2), "t_end": 20}),
}  # fmt: skip


both_routes = pytest.mark.parametrize("typed", [False, True], ids=["from Python", "typed"])


def scene_of(page, text, parameters=None, **options):
    setup = explore(Model.parse(text, parameters), **options)._setup
    return solve(page, setup, setup["initial"])


def assert_finished(scenes):
    assert {orbit["failure"] for scene in scenes for orbit in scene["orbits"]} == {""}


@both_routes
@pytest.mark.parametrize("name", BOOK)
def test_the_papers_models(solver, name, typed):
    model = BOOK[name]
    ranges = {p: (0, 10) for p in STRENGTHS if p in model.parameters}
    ranges |= {"p": (0.25, 4)} if "p" in model.parameters else {}
    starts = [(0.5, 0.01), (0.1, 0.9), (3, 2), (0, 0.3), (0.3, 0)]
    setup = explore(model, ranges, starts=starts, t_end=100)._setup
    assert_finished(check_explorer(solver, setup, model, typed))


@both_routes
@pytest.mark.parametrize("name", OWN)
def test_a_readers_models(solver, name, typed):
    text, parameters, options = OWN[name]
    model = Model.parse(text, parameters)
    assert_finished(check_explorer(solver, explore(model, **options)._setup, model, typed))


X, T, A = sp.symbols("x t a")
BEYOND_THE_GRAMMAR = {
    "inverses": 2 + sp.asinh(X) + sp.acosh(2 + X) + sp.atan2(X, 1 + X**2) - 2 * X,
    "bounded": 1 + sp.asin(X / (2 + X)) + sp.acos(1 / (2 + X)) + sp.atanh(1 / (3 + X)) - 2 * X,
    "reciprocals": sp.sech(X) + sp.sec(1 / (2 + X)) + sp.acot(1 + X) + sp.cot(1 + 1 / (9 + X)) - X,
    "pieces": X * sp.Piecewise(
        (1 - X, (X >= A) & (X < 9)), (2 - 3 * X, X <= 0.25), (-X, X > 8), (1, True)),
    "a step": X * (1 - X) - sp.Heaviside(X - 0.3) * X / 4,
    "seasons": X * (1 + sp.frac(T) - sp.floor(T / 3) / 9 + sp.sign(sp.sin(T)) / 2 - X),
}  # fmt: skip


@pytest.mark.parametrize("name", BEYOND_THE_GRAMMAR)
def test_a_model_built_in_sympy(solver, name):
    model = Model({X: BEYOND_THE_GRAMMAR[name]}, {A: 0.5})
    setup = explore(model, starts=[0.1, 0.4, 3], t_end=8)._setup
    assert not setup["editable"]
    assert_finished(check_explorer(solver, setup, model))


def test_an_orbit_that_runs_away_hides_no_equilibrium(solver):
    model = Model.parse(
        "x' = x*(1 - x/3)*(x - 0.54) - 0.81*x*y/(0.45 + x); y' = y*(0.81*x/(0.45 + x) - m) - 0.02",
        {"m": 0.3},
    )
    setup = explore(model, t_end=40)._setup
    check_equilibria(solve(solver, setup, setup["initial"]), model)


def test_a_density_far_below_any_tolerance_recovers(solver):
    (orbit,) = scene_of(solver, "x' = x*(1 - x)", starts=[1e-200], t_end=500)["orbits"]
    expected = 1 / (1 + 1e200 * np.exp(-np.array(orbit["t"])))
    np.testing.assert_allclose(orbit["states"][0], expected, rtol=1e-6)


def test_the_chords_of_an_exponential_follow_the_curve(solver):
    (orbit,) = scene_of(solver, "x' = -x", starts=[1], t_end=1000)["orbits"]
    times = np.linspace(0, 20, 2001)
    assert abs(np.interp(times, orbit["t"], orbit["states"][0]) - np.exp(-times)).max() < 1e-3


def test_a_blow_up_is_reported_at_its_time(solver):
    scene = scene_of(solver, "x' = x^2", starts=[0.5], t_end=10)
    assert scene["notes"] == ["One orbit stops at t = 2: the solution grows without bound."]
    assert scene["box"][0][1] < 10


def test_extinction_in_a_finite_time(solver):
    (orbit,) = scene_of(solver, "x' = -x^p", {"p": 0.5}, starts=[1], t_end=5)["orbits"]
    assert orbit["t"][-1] == 5
    expected = np.maximum(1 - np.array(orbit["t"]) / 2, 0) ** 2
    np.testing.assert_allclose(orbit["states"][0], expected, atol=1e-7)


def test_an_orbit_that_would_take_too_long_says_so(solver):
    scene = scene_of(solver, "x' = y; y' = -1e8*x", starts=[(1, 0)], t_end=1000)
    (orbit,) = scene["orbits"]
    assert orbit["failure"] == "costly"
    assert "too many steps" in scene["notes"][0]
    np.testing.assert_allclose(orbit["states"][0], np.cos(1e4 * np.array(orbit["t"])), atol=1e-4)


def test_an_orbit_does_not_pass_through_a_pole(solver):
    # (1 - x)^2 = 1 - 2t
    scene = scene_of(solver, "x' = 1/(1 - x)", starts=[0], t_end=2)
    assert scene["notes"][0].startswith("One orbit stops at t = 0.5: the equations have no value")
    assert scene["equilibria"] == []


def test_parameters_at_which_the_equations_have_no_value(solver):
    setup = explore(Model.parse("x' = x*(1 - x/K)", {"K": 1}), K=(0, 2))._setup
    scene = solve(solver, setup, {"K": 0})
    assert scene["notes"] == ["The equations have no value at these parameters."]
    assert scene["equilibria"] == []


@pytest.mark.parametrize(
    ("text", "start", "root"),
    [
        ("W' = 3*W^(2/3) - 0.001*W", 1, [2.7e10]),
        ("W' = 3*W^(2/3) - 1e-7*W", 1, [2.7e22]),
        ("W' = 3*W^(2/3) - 0.001*W; y' = 1 - y", (1, 2), [2.7e10, 1]),
        ("W' = 3*W^(2/3) - 0.001*y; y' = W - y", (1, 2), [2.7e10, 2.7e10]),
    ],
)
def test_a_root_far_beyond_the_orbits_is_listed(solver, text, start, root):
    last = scene_of(solver, text, starts=[start], t_end=1)["equilibria"][-1]
    assert last["point"] == pytest.approx(root)
    assert last["stable"]


def test_the_opening_view_holds_a_root_far_out(solver):
    ((_, high),) = scene_of(solver, "W' = 3*W^(2/3) - 0.001*W")["box"]
    assert 2.7e10 < high < 1e11


@pytest.mark.parametrize("rate", ["1.001 + sin(x)", "1/(1 + x)", "exp(-x)", "abs(x + 2) - x"])
def test_a_rate_that_only_comes_close_to_zero_has_no_root_far_out(solver, rate):
    assert scene_of(solver, f"x' = {rate}", starts=[1], t_end=1)["equilibria"] == []


def test_an_endless_family_of_equilibria_is_cut_short(solver):
    scene = scene_of(solver, "x' = sin(x)", box=[(0, 10)])
    assert scene["notes"] == ["There are more equilibria than are listed."]
    points = [e["point"][0] for e in scene["equilibria"]]
    np.testing.assert_allclose(points[:4], np.pi * np.arange(4))


def nullcline_points(page, text, index, box):
    setup = explore(Model.parse(text))._setup
    curves = page.evaluate(
        """([setup, index, box]) => {
          const { system } = modules["view/state"].opening(setup, null).dynamics;
          return modules["solver/nullclines"].nullcline(system, index, box);
        }""",
        [setup, index, box],
    )
    return [np.array(curve) for curve in curves]


def test_a_closed_nullcline_is_one_curve(solver):
    ((x, y),) = nullcline_points(solver, "x' = 1 - x^2 - y^2; y' = 1", 0, [[-2, 2], [-2, 2]])
    np.testing.assert_allclose(np.hypot(x, y), 1, atol=1e-5)
    assert abs(np.diff(np.unwrap(np.arctan2(y, x))).sum()) == pytest.approx(2 * np.pi)


def test_a_pole_is_no_nullcline(solver):
    curves = nullcline_points(solver, "x' = 1; y' = y - 1/(x - 0.7)", 1, [[0, 2], [-5, 5]])
    x, y = np.hstack(curves)
    assert len(curves) == 2
    np.testing.assert_allclose(y * (x - 0.7), 1, atol=1e-4)


@both_routes
@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("x' = x*(1 - x) - 1.7*x*y/(x + y); y' = y*(0.8*x/(x + y) - 0.4)", [0, 0]),
        # With x = exp(-t)/2, the rates of y are exp(-t/1000) and -t.
        ("x' = -x; y' = (2*x)^0.001", [0, 0.5 + 1000 * (1 - np.exp(-20))]),
        ("x' = -x; y' = log(2*x)", [0, 0.5 - 2e8]),
    ],
)
def test_a_density_too_small_for_a_float_still_counts(solver, text, end, typed):
    setup = explore(Model.parse(text), starts=[(0.5, 0.5)], t_end=2e4)._setup
    (orbit,) = solve(solver, setup, setup["initial"], typed)["orbits"]
    assert (orbit["t"][-1], orbit["failure"]) == (2e4, "")
    np.testing.assert_allclose(np.array(orbit["states"])[:, -1], end, rtol=1e-6, atol=1e-300)


@pytest.mark.parametrize(("event", "integral"), EVENTS.values(), ids=EVENTS)
def test_an_event_is_met_by_a_population_at_rest_and_by_one_at_zero(solver, event, integral):
    x = sp.Symbol("x")
    for rate, start, end in ((-event * x, 1, np.exp(-integral)), (event, 0, integral)):
        explorer = explore(Model({x: rate}), starts=[start], t_end=3650)
        (orbit,) = solve(solver, explorer._setup, {})["orbits"]
        assert (orbit["t"][-1], orbit["states"][0][-1]) == pytest.approx((3650, end), rel=1e-5)


def test_the_opening_view_holds_an_epidemics_threshold(solver):
    model = Model.parse("S' = -b*S*I; I' = b*S*I - g*I", {"b": 5e-7, "g": 0.1})
    scene = solve(solver, explore(model)._setup, model.parameters)
    assert all(2e5 < high < 2e6 for _, high in scene["box"])
