"""A start on an unstable equilibrium stays there, and one just beside it leaves on time."""

import numpy as np
import pytest

from allee import Model
from families.reference import scipy_end
from families.solvers import close_to, every_solver

ALLEE = Model.parse("x' = r*x*(x/A - 1)*(1 - x/K)", {"r": 1, "A": 25, "K": 100})


@every_solver
def test_a_population_stays_on_its_threshold(solve):
    assert solve(ALLEE, [25], 200).state == close_to([25], 1e-14)


@every_solver
def test_populations_stay_on_drawn_thresholds(solve):
    for r, threshold, capacity in np.random.default_rng(0).uniform([1, 1, 60], [3, 40, 99], (5, 3)):
        model = ALLEE.at(r=r, A=threshold, K=capacity)
        assert solve(model, [threshold], 500).state == close_to([threshold], 1e-14)


@every_solver
def test_it_stays_there_while_another_variable_moves(solve):
    model = Model.parse("x' = x*(x/0.3 - 1)*(1 - x); y' = x - y/100")
    assert solve(model, [0.3, 0], 200).state == close_to([0.3, 30 * (1 - np.exp(-2))])


@every_solver
def test_two_competitors_stay_on_their_saddle(solve):
    model = Model.parse("x' = x*(1 - x - 3*y); y' = y*(0.7 - y - 1.5*x)")
    saddle = [11 / 35, 8 / 35]
    assert solve(model, saddle, 1000).state == close_to(saddle, 1e-14)


@every_solver
@pytest.mark.parametrize("side", [-1, 1])
def test_a_start_just_off_the_threshold_leaves_it_on_time(solve, side):
    start = 25 + side * 1e-12

    def rates(t, log_distance):
        x = 25 + side * np.exp(log_distance)
        return [x / 25 * (1 - x / 100)]

    distance = np.exp(scipy_end(rates, [np.log(abs(start - 25))], 40))
    assert distance > 1
    assert solve(ALLEE, [start], 40).state == close_to(25 + side * distance)
