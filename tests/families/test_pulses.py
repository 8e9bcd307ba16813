"""Brief events that a variable sets off, after a calm in which the steps have grown long."""

import numpy as np
import pytest

from allee import Model
from families.solvers import close_to, every_solver

BELL = Model.parse("T' = 0.1; N' = -h*N*exp(-(T - c)^2/w^2)", {"h": 1, "c": 20, "w": 0.1})
TENT = Model.parse("a' = 1; N' = 0.01*N - h*N*max(0, 1 - abs(a - c)/w)", {"h": 5, "c": 50, "w": 1})


@every_solver
def test_a_cull_at_one_age(solve):
    assert solve(TENT, [0, 1], 100).state == close_to([100, np.exp(-4)])


@every_solver
def test_deaths_at_one_temperature(solve):
    assert solve(BELL, [0, 1], 365).state == close_to([36.5, np.exp(-np.sqrt(np.pi))])


@every_solver
@pytest.mark.parametrize("seed", range(2))
def test_a_drawn_pulse_with_corners_is_met_however_brief(solve, seed):
    centre, exponent = np.random.default_rng(seed).uniform([5, -5], [95, -2])
    width = 10**exponent
    end = solve(TENT.at(c=centre, w=width, h=3 / width), [0, 1], 100)
    assert end.state[1] == close_to(np.exp(1 - 3))


@every_solver
def test_a_drawn_smooth_pulse_of_a_thousandth_of_the_run_is_met(solve):
    centre, width = np.random.default_rng(0).uniform(5, 95), 0.05
    end = solve(BELL.at(c=centre, w=width), [0, 1], 1000)
    assert end.state[1] == close_to(np.exp(-10 * width * np.sqrt(np.pi)))
