"""Jumps and brief pulses in time, through every solver. The values are closed forms."""

from math import exp, pi, sqrt

import numpy as np
import pytest
import sympy as sp

from allee import Model, SolverError, simulate
from families.solvers import close_to, every_solver

x, t = sp.symbols("x t")


def during(condition):
    return sp.Piecewise((1, condition), (0, True))


#: Each event, with its integral up to t = 3650.
EVENTS = {
    "two days": (during((t > 100) & (t < 102)), 2),
    "two steps": (sp.Heaviside(t - 100) - sp.Heaviside(t - 100.001), 0.001),
    "signs": ((sp.sign(t - 1000) - sp.sign(t - 1001)) / 2, 1),
    "a distance": (during(abs(t - 777.7) < 1e-4), 2e-4),
    "a square": (during((t - 777.7) ** 2 < 1e-8), 2e-4),
    "every year": (during(t - 365 * sp.floor(t / 365) < 0.25), 2.5),
    "a remainder": (during(sp.Mod(t, 365) > 364), 10),
    "a fraction": (during(sp.frac(t / 365) > 0.999), 3.65),
    "a season": (during(sp.cos(2 * sp.pi * (t - 50) / 365) > sp.cos(sp.pi / 365)), 10),
    "from the start": (during((t > 0) & (t <= 1)), 1),
    "until the end": (during((t >= 3649) & (t < 3650)), 1),
    "a narrow bell": (1000 * sp.exp(-((1000 * (t - 1234.5678)) ** 2)), sqrt(pi)),
}


@every_solver
@pytest.mark.parametrize(("event", "integral"), EVENTS.values(), ids=EVENTS)
@pytest.mark.slow
def test_an_event_is_met_by_a_population_at_rest_and_by_one_at_zero(solve, event, integral):
    assert solve(Model({x: -event * x}), [1], 3650).state == close_to([exp(-integral)], 2e-6)
    assert solve(Model({x: event}), [0], 3650).state == close_to([integral], 2e-6)


def test_a_cull_of_two_days_in_ten_years():
    growth = x * (1 - x) / 10
    model = Model({x: sp.Piecewise((growth - x, (t > 100) & (t < 102)), (growth, True))})
    # During the cull 1/x obeys a linear equation, u' = 0.9 u + 0.1.
    least = 1 / ((1 + 1 / 9) * exp(1.8) - 1 / 9)
    assert simulate(model, 1, np.arange(3651))["x"].min() == pytest.approx(least, rel=1e-8)
    assert simulate(model, 1, 3650)["x"].min() == pytest.approx(least, rel=1e-8)
    assert simulate(model, 1, [102, 3650], max_step=500)["x"][0] == pytest.approx(least, rel=1e-8)


@every_solver
def test_an_empty_place_is_stocked(solve):
    assert solve(Model({x: during(t > 10) - x}), [0], 12).state == close_to([1 - exp(-2)], 1e-6)


def test_too_many_jumps_are_refused():
    with pytest.raises(SolverError, match="limit of 1,000,000 times"):
        simulate(Model({x: sp.frac(t) - x}), 1, 1e9)


@every_solver
def test_a_test_may_join_the_time_and_a_variable(solve):
    model = Model({x: -x * during((t > 1) & (x > 0.2))})
    assert solve(model, [1], 2).state == close_to([exp(-1)], 1e-6)
