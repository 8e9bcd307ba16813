"""Frequencies and games: orbits that come very near an invariant line away from zero."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.special import expit, logit, softmax

from allee import DelayModel, Discrete, Model, simulate
from allee._core.system import System
from families.reference import scipy_end
from families.solvers import close_to, every_solver

SELECTION = Model.parse("p' = (y - c)*p*(1 - p); y' = -k*y", {"c": 0.2, "k": 0.01})
SQUARE = Model.parse("x' = (1 - x^2)*(y + x/5); y' = x*(y^2 - 1)")


def selected(start, c, k, t_end):
    """The logit of p gains the integral of y - c, where y starts at 1."""
    return expit(logit(start) + (1 - np.exp(-k * t_end)) / k - c * t_end)


@every_solver
def test_a_gene_that_was_all_but_fixed_is_lost_again(solve):
    expected = selected(0.01, 0.2, 0.01, 600)
    assert expected == close_to(1.6e-11, 0.02)
    assert solve(SELECTION, [0.01, 1], 600).state[0] == close_to(expected)


@every_solver
@pytest.mark.parametrize("seed", range(2))
def test_drawn_selection_reverses(solve, seed):
    start, c, k = np.random.default_rng(seed).uniform([0.01, 0.1, 0.003], [0.99, 0.3, 0.008])
    t_end = 1 / (c * k)
    end = solve(SELECTION.at(c=c, k=k), [start, 1], t_end)
    assert end.state[0] == close_to(selected(start, c, k, t_end), 1e-4)


@every_solver
def test_seasonal_selection_has_the_period_of_the_seasons(solve):
    model = Model.parse("p' = 12*sin(2*pi*t/12)*p*(1 - p)")
    assert solve(model, [0.3], 24).state == close_to([0.3])


@cache
def in_the_square(t_end):
    """Return the end of the orbit from (0.1, 0), which is found in the artanh of x and of y."""

    def rates(t, u, v):
        return [np.tanh(v) + np.tanh(u) / 5, -np.tanh(u)]

    return np.tanh(scipy_end(rates, [np.arctanh(0.1), 0], t_end))


@every_solver
@pytest.mark.slow
def test_an_orbit_goes_round_a_square_of_saddles(solve):
    """By then it has been within 1e-40 of a side, and has left it again."""
    assert solve(SQUARE, [0.1, 0], 300).state == close_to(in_the_square(300))


@pytest.mark.slow
def test_it_turns_at_every_corner_and_never_leaves_the_square():
    orbit = simulate(SQUARE, [0.1, 0], 1000)
    assert np.count_nonzero(np.diff(np.sign(orbit["x"]))) == 21
    assert abs(orbit.states).max() <= 1
    assert orbit.states[-1] == close_to([-1, -1])


def replicator_in_logarithms(payoffs, start, t_end):
    """The mean fitness is left out, as it changes no ratio."""
    return softmax(scipy_end(lambda t, *logs: payoffs @ softmax(logs), np.log(start), t_end))


def rock_paper_scissors():
    """Return a game whose third frequency is what the other two leave, and its payoffs."""
    x, y = sp.symbols("x y")
    z = 1 - x - y
    w = x * y + (x + y) * z
    model = Model({x: x * (-2 * y + z + w), y: y * (x - 2 * z + w)})
    return model, np.array([[0, -2, 1], [1, 0, -2], [-2, 1, 0]])


@every_solver
def test_a_game_spirals_out_towards_the_sides_of_its_triangle(solve):
    model, payoffs = rock_paper_scissors()
    expected = replicator_in_logarithms(payoffs, [0.3, 0.3, 0.4], 300)
    assert solve(model, [0.3, 0.3], 300).state == close_to(expected[:2], 1e-3)


def test_the_game_keeps_to_its_triangle_though_a_frequency_underflows():
    model, payoffs = rock_paper_scissors()
    expected = replicator_in_logarithms(payoffs, [0.3, 0.3, 0.4], 1000)
    assert np.log(expected[[0, 2]]) == pytest.approx([-714.83, -258.14], abs=0.01)
    x, y = simulate(model, [0.3, 0.3], [1000]).states[0]
    assert x < 1e-307
    assert y == close_to(1, 1e-14)


def replicator(payoffs):
    frequencies = sp.Matrix(sp.symbols("x y z"))
    fitness = sp.Matrix(payoffs) * frequencies
    mean = frequencies.dot(fitness)
    return Model({x: x * (own - mean) for x, own in zip(frequencies, fitness, strict=True)})


@every_solver
@pytest.mark.parametrize("seed", range(2))
def test_three_frequencies_sum_to_one_though_the_mean_fitness_is_negative(solve, seed):
    """The plane x + y + z = 1 then repels, and would magnify any error across it."""
    random = np.random.default_rng(seed)
    payoffs = random.integers(-5, 0, (3, 3))
    first, second = random.integers(5, 45, 2)
    start = np.array([first, second, 100 - first - second]) / 100
    expected = replicator_in_logarithms(payoffs, start, 40)
    assert solve(replicator(payoffs), start, 40).state == close_to(expected)


@every_solver
def test_selection_that_is_divided_by_the_mean_fitness_reverses(solve):
    """The factor 1 - p appears only once the rate is put over one denominator."""
    model = Model.parse("p' = p*((1 + s)/(1 + s*p) - 1); s' = -0.001*(s + 0.5)")

    def rates(t, odds, s):
        return [s / (1 + s * expit(odds)), -0.001 * (s + 0.5)]

    odds, s = scipy_end(rates, [0, 1], 2200)
    assert solve(model, [0.5, 1], 2200).state == close_to([expit(odds), s], 1e-4)


def test_a_lag_of_zero_within_the_factor_keeps_the_line():
    model = DelayModel.parse("p' = (20 - t)*p*(1 - past(p))", kernels=Discrete(0))
    assert simulate(model, 0.5, [40])["p"] == close_to([0.5])


@pytest.mark.parametrize(
    "growth", ["p - p^2/K", "p*(1 - (p/K)^2.5)", "p*log(K/p)", "p*(1 - p/C)", "p*(K - p)/(K + p)"]
)
def test_a_capacity_is_kept_however_it_is_written(growth):
    # The first factor has no integral over the run, so the orbit ends where it began.
    model = Model.parse(f"p' = (20 - y)*({growth}); y' = 1; C' = 0", {"K": 3})
    assert simulate(model, (0.5, 0, 2), [40])["p"] == close_to([0.5])


def test_a_tiny_rate_of_mutation_is_not_rounded_away():
    model = Model.parse("p' = 100*(1 - t)*(p - p^2) - 1e-15*p")
    assert not System.of(model, np.array([[0.5]])).extension.lines


@every_solver
def test_a_diagonal_does_not_take_the_place_of_the_sides(solve):
    model = Model.parse("x' = (20 - t)*x*(1 - x); y' = (20 - t)*y*(1 - y)")
    assert solve(model, (0.5, 0.2), 40).state == close_to([0.5, 0.2])
