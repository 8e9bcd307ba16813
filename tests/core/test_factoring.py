"""Rates whose factor x is hidden in a difference, against 400 digits and against linear theory."""

import math

import mpmath
import pytest
import sympy as sp
from pytest import approx

from allee import Model, bifurcation_diagram, final_states, simulate, simulate_diffusion

# Each is x + O(x^2), and each loses all its digits near zero if it is computed as written.
BIRTHS = [
    "1 - exp(-x)",
    "log(1 + x)",
    "log(2 + 2*x) - log(2)",
    "(1 - 2^(-x))/log(2)",
    "2*(sqrt(1 + x) - 1)",
    "2*sqrt(k)*(sqrt(k + x) - sqrt(k))",
    "1 - (1 + x/k)^(-k)",
    "1 - (k/(k + x))^k",
    "2/(1 + exp(-2*x)) - 1",
    "1 - 2/(1 + exp(2*x))",
    "4*exp(x)/(1 + exp(x)) - 2",
    "1 - (1 + x)^2*exp(-3*x)",
    "1 - exp(-2*x)/(1 - x/2)^2",
    "(1 - exp(-x^2))/x",
    "2*(1 - cos(x))/x",
    "2*(1 - 1/cosh(x))/x",
    "(sin(1 + x) - sin(1))/cos(1)",
    "(tanh(x - 1) + tanh(1))*cosh(1)^2",
]


def model_of(births):
    return Model.parse(f"x' = p*({births}) - x", {"p": 2, "k": 1.5})


@pytest.mark.parametrize("births", BIRTHS)
def test_the_rate_per_head_keeps_its_digits_at_every_density(births):
    model = model_of(births)
    (rate,) = model.equations.values()
    values = {model.symbols[name]: value for name, value in model.exact.items()}
    exact = sp.lambdify(model.symbols["x"], rate.subs(values), "mpmath")
    computed = model.form.compile(model.form.per_capita)
    for x in (1e-100, 1e-17, 1e-8, 0.01, 0.7, 5.0, 60.0, 300.0):
        with mpmath.workdps(400):
            expected = float(exact(mpmath.mpf(x)) / x)
        assert computed(0.0, [x], model.values)[0] == approx(expected, abs=1e-13)


@pytest.mark.parametrize("births", BIRTHS)
def test_a_rare_population_grows_at_the_linear_rate(births):
    model, expected = model_of(births), approx(1e-30 * math.exp(10), rel=1e-8, abs=0)
    assert simulate(model, [1e-30], [10])["x"][0] == expected
    assert final_states(model, [[1e-30]] * 150, 10)[0, 0] == expected


@pytest.mark.parametrize("births", BIRTHS)
def test_extinction_loses_its_stability_where_births_match_deaths(births):
    diagram = bifurcation_diagram(model_of(births), "p", (0.3, 2), box=[(0, 1.5)])
    (point,) = (point for point in diagram.points if point.point[0] < 1e-3)
    assert point.kind in ("transcritical", "pitchfork")
    assert point.value == approx(1, abs=1e-10)


def test_a_rare_population_grows_in_space_too():
    field = simulate_diffusion(model_of("1 - 2^(-x)"), [1], 1, lambda _: [1e-30], [10], cells=10)
    assert field["x"][0] == approx(1e-30 * 2**20 / math.exp(10), rel=1e-5, abs=0)


def test_a_steep_sigmoid_may_overflow():
    # Far above the step x' = 2 - x.
    orbit = simulate(model_of("1 - 2/(1 + exp(2000*x))"), [5], [1])
    assert orbit["x"][0] == approx(2 + 3 / math.e, rel=1e-9)


@pytest.mark.parametrize(
    "rate", ["(1 - exp(-x))/x", "(1 - exp(-x))/sqrt(x)", "x/(x + x^2)", "log(2 + x)", "log(x)"]
)
def test_no_factor_is_claimed_where_the_rate_per_head_is_unbounded(rate):
    assert Model.parse(f"x' = {rate}", {}).form.per_capita == (None,)
