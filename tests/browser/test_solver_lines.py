"""Frequencies and games in the browser: invariant lines, and starts at rest."""

import numpy as np
import pytest
from scipy.special import expit, logit, softmax

from allee import Model
from browser.solver import follow, in_coordinates

#: Ways to type p*(1 - p/K).
LOGISTIC = ["p*(1 - p/K)", "(p - p^2/K)", "p*(K - p)/K", "(K*p - p*p)/K"]
GAME = "x' = x*(-2*y + {z} + {w}); y' = y*(x - 2*{z} + {w})".format(
    z="(1 - x - y)", w="x*y + (x + y)*(1 - x - y)"
)


@pytest.mark.parametrize("seed", range(8))
def test_a_frequency_returns_from_fixation(solver, seed):
    rng = np.random.default_rng(seed)
    strength, capacity, share = (
        10 ** rng.uniform(1, 3),
        rng.uniform(0.1, 900),
        rng.uniform(0.1, 0.9),
    )
    model = Model.parse(
        f"p' = s*sin(2*pi*t/12)*{LOGISTIC[seed % 4]}", {"s": strength, "K": capacity}
    )
    times, (p,) = follow(solver, model, share * capacity, 24)
    gain = strength * 6 / np.pi * (1 - np.cos(np.pi * times / 6))
    np.testing.assert_allclose(p / capacity, expit(logit(share) + gain), rtol=1e-5)


@pytest.mark.parametrize("rate", ["(y - 0.2)*p*(1 - p)", "y*p - y*p^2 - p/5 + p^2/5"])
def test_a_frequency_falls_when_the_other_variable_turns_selection_round(solver, rate):
    times, (p, _) = follow(solver, Model.parse(f"p' = {rate}; y' = -0.01*y"), (0.01, 1), 600)
    expected = expit(logit(0.01) - 100 * np.expm1(-times / 100) - times / 5)
    np.testing.assert_allclose(p, expected, rtol=1e-5)


@pytest.mark.parametrize("mutation", [0, 1e-11, 1e-8, 1e-5])
def test_a_line_that_exists_at_one_value_of_a_parameter_and_nearly_exists_at_others(
    solver, mutation
):
    model = Model.parse("p' = 40*cos(t)*p*(1 - p) - u*p", {"u": mutation})
    times, (p,) = follow(solver, model, 0.4, 4)
    (odds,) = in_coordinates(
        lambda t, z: 40 * np.cos(t) - mutation * (1 + np.exp(np.minimum(z, 50))),
        [logit(0.4)],
        times,
    )
    np.testing.assert_allclose(p, expit(odds), rtol=1e-3)


@pytest.mark.parametrize("decay", [1e2, 1e3, 1e4, 1e7])
@pytest.mark.parametrize("amplitude", [1, 1e-4])
def test_a_level_that_forcing_barely_moves_costs_few_steps(solver, decay, amplitude):
    model = Model.parse("x' = k*(1 - x) + a*sin(t)", {"k": decay, "a": amplitude})
    times, (x,) = follow(solver, model, 2, 50)
    response = (decay * np.sin(times) - np.cos(times) + np.exp(-decay * times)) / (1 + decay**2)
    np.testing.assert_allclose(x, 1 + np.exp(-decay * times) + amplitude * response, rtol=1e-7)
    assert len(times) < 4000


def test_a_harvest_takes_a_population_off_a_line_that_it_had_all_but_reached(solver):
    model = Model.parse("p' = 100*(1 - p) - 50*exp(-(t - 50)^2)")
    times, (p,) = follow(solver, model, 0.5, 50)
    (expected,) = in_coordinates(lambda t, q: 50 * np.exp(-((t - 50) ** 2)) - 100 * q, [0.5], times)
    np.testing.assert_allclose(1 - p, expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_an_orbit_spirals_out_to_a_square_of_invariant_lines(solver, seed):
    rng = np.random.default_rng(seed)
    a, start = (0.2, (0.1, 0)) if seed == 0 else (rng.uniform(0.1, 0.3), rng.uniform(-0.5, 0.5, 2))
    model = Model.parse("x' = (1 - x^2)*(y + a*x); y' = x*(y^2 - 1)", {"a": a})
    times, states = follow(solver, model, start, 1000)

    def rates(_, stretched):
        x, y = np.tanh(stretched)
        return [y + a * x, -x]

    expected = np.tanh(in_coordinates(rates, np.arctanh(start), times))
    np.testing.assert_allclose(states, expected, atol=1e-4)
    assert abs(states).max() <= 1


@pytest.mark.parametrize("seed", range(6))
def test_a_game_of_three_strategies_stays_in_its_triangle(solver, seed):
    rng = np.random.default_rng(seed)
    loss = rng.uniform(1.5, 2.5, 3)
    payoffs = np.array([[0, -loss[0], 1], [1, 0, -loss[1]], [-loss[2], 1, 0]])
    shares = rng.dirichlet([4, 4, 4])
    # With x in units of its own, the third side is x/K + y = 1.
    unit = [1, 7.3][seed % 2]
    third = "(1 - x/K - y)"
    f, g, h = f"({third} - a*y)", f"(x/K - b*{third})", "(y - c*x/K)"
    mean = f"(x/K*{f} + y*{g} + {third}*{h})"
    model = Model.parse(
        f"x' = x*({f} - {mean}); y' = y*({g} - {mean})",
        {**dict(zip("abc", loss, strict=True)), "K": unit},
    )
    times, (x, y) = follow(solver, model, (unit * shares[0], shares[1]), 1000)
    logarithms = in_coordinates(lambda _, u: payoffs @ softmax(u), np.log(shares), times)
    expected = softmax(logarithms, axis=0)
    assert expected[2].min() < 1e-30
    np.testing.assert_allclose([x / unit, y], expected[:2], rtol=1e-3, atol=1e-300)


@pytest.mark.parametrize("seed", range(12))
def test_a_start_on_an_allee_threshold_stays(solver, seed):
    rng = np.random.default_rng(seed)
    threshold = float(f"{10 ** rng.uniform(-3, 6):.3g}") if seed % 2 else rng.uniform(1, 50)
    rate = ["x*(x/A - 1)*(1 - x/K)", "x^2/A - x - x^3/(A*K) + x^2/K", "x*log(x/A)"][seed % 3]
    values = {"A": threshold, "K": 4 * threshold} if "K" in rate else {"A": threshold}
    _, (alone,) = follow(solver, Model.parse(f"x' = {rate}", values), threshold, 500)
    assert alone == pytest.approx(threshold, rel=1e-15)
    host = Model.parse(f"x' = {rate}; y' = y*(x/A - y)", values)
    times, (x, y) = follow(solver, host, (threshold, 0.1), 500)
    assert x == pytest.approx(threshold, rel=1e-15)
    np.testing.assert_allclose(y, expit(logit(0.1) + times), rtol=1e-6)


@pytest.mark.parametrize("offset", [1e-12, -1e-12])
def test_a_start_just_off_a_threshold_leaves_on_time(solver, offset):
    start = 25 * (1 + offset)
    times, (x,) = follow(solver, Model.parse("x' = x*(x/25 - 1)*(1 - x/100)"), start, 200)

    def rate(_, logarithm):
        density = 25 + np.sign(offset) * np.exp(logarithm)
        return density / 25 * (1 - density / 100)

    (gap,) = in_coordinates(rate, [np.log(abs(start - 25))], times)
    # One rounding error in the start is 1.4e-4 of its offset.
    np.testing.assert_allclose(x, 25 + np.sign(offset) * np.exp(gap), rtol=5e-4, atol=1e-9)


COMPETITION = "x' = x*(1 - x - 3*y); y' = y*(1 - y - 2*x)"


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (COMPETITION, (0.4, 0.2)),
        ("x' = x - 3*y + 0.2; y' = 0.7 - x - 6*y", (0.1, 0.1)),
        ("x' = (2 + sin(t))*(x - 3*y + 0.2); y' = 0.7 - x - 6*y", (0.1, 0.1)),
        ("x' = 3*x - 1", (1 / 3,)),
        ("x' = -sin(x)", (np.pi,)),
    ],
)
def test_a_start_on_an_unstable_equilibrium_stays(solver, text, start):
    _, states = follow(solver, Model.parse(text), start, 500)
    np.testing.assert_allclose(states.T - start, 0, atol=1e-15)


def test_a_start_just_off_a_saddle_leaves_on_time(solver):
    times, (x, _) = follow(solver, Model.parse(COMPETITION), (0.4, 0.2 + 1e-12), 2000)

    def rates(_, scaled):
        u, v = 1e-12 * scaled
        return 1e12 * np.array([-(0.4 + u) * (u + 3 * v), -(0.2 + v) * (v + 2 * u)])

    early = times < 100
    expected = 0.4 + 1e-12 * in_coordinates(rates, [0, 1], times[early])[0]
    assert expected[-1] < 0.1
    np.testing.assert_allclose(x[early], expected, atol=2e-3)


def test_a_population_on_its_threshold_stays_only_until_it_is_pushed(solver):
    times, (x,) = follow(solver, Model.parse("x' = x - 0.3 + max(0, t - 100)"), 0.3, 105)
    since = np.maximum(times - 100, 0)
    np.testing.assert_allclose(x, 0.3 + np.expm1(since) - since, rtol=1e-6)


@pytest.mark.parametrize("start", [(0.8, 0.2), (0.7, 0.3), (1 / 3, 2 / 3)])
def test_a_start_on_a_side_of_the_triangle_stays_on_it(solver, start):
    _, (x, y) = follow(solver, Model.parse(GAME), start, 1000)
    assert x + y == pytest.approx(1, abs=1e-15)
    assert y[-1] == pytest.approx(1)


def test_equal_competitors_stay_equal(solver):
    model = Model.parse("x' = x*(1 - x - 2*y); y' = y - y^2 - 2*x*y")
    _, states = follow(solver, model, (0.1, 0.1), 500)
    assert states[:, -1] == pytest.approx(1 / 3)
