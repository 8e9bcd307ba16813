"""Jumps and brief pulses in time, through every solver. The values are closed forms."""

from math import exp, pi, sqrt

import numpy as np
import pytest
import sympy as sp

from allee import (
    DelayModel,
    Discrete,
    Gamma,
    Model,
    SolverError,
    final_states,
    simulate,
    simulate_diffusion,
)

x, w, t = sp.symbols("x w t")
past = sp.Function("past")


def during(condition):
    return sp.Piecewise((1, condition), (0, True))


def beside_a_delay(kernel):
    def solve(rate, start, t_end):
        model = DelayModel({x: rate, w: past(w) - w}, kernels=kernel)
        return simulate(model, (start, 1), [t_end])["x"][0]

    return solve


def in_space(rate, start, t_end):
    field = simulate_diffusion(Model({x: rate}), [1], 1, lambda s: start, [t_end], cells=2)
    return field["x"][0, 0]


SOLVERS = {
    "simulate": lambda rate, start, t_end: simulate(Model({x: rate}), start, [t_end])["x"][0],
    "end time": lambda rate, start, t_end: simulate(Model({x: rate}), start, t_end)["x"][-1],
    "arrays": lambda rate, start, t_end: final_states(Model({x: rate}), [start] * 30, t_end)[0, 0],
    "chain": beside_a_delay(Gamma(1, 1)),
    "radau": beside_a_delay(Discrete(1)),
    "diffusion": in_space,
}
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


@pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)
@pytest.mark.parametrize(("event", "integral"), EVENTS.values(), ids=EVENTS)
@pytest.mark.slow
def test_an_event_is_met_by_a_population_at_rest_and_by_one_at_zero(solve, event, integral):
    assert solve(-event * x, 1, 3650) == pytest.approx(exp(-integral), rel=2e-6)
    assert solve(event, 0, 3650) == pytest.approx(integral, rel=2e-6)


def test_a_cull_of_two_days_in_ten_years():
    growth = x * (1 - x) / 10
    model = Model({x: sp.Piecewise((growth - x, (t > 100) & (t < 102)), (growth, True))})
    # During the cull 1/x obeys a linear equation, u' = 0.9 u + 0.1.
    least = 1 / ((1 + 1 / 9) * exp(1.8) - 1 / 9)
    assert simulate(model, 1, np.arange(3651))["x"].min() == pytest.approx(least, rel=1e-8)
    assert simulate(model, 1, 3650)["x"].min() == pytest.approx(least, rel=1e-8)
    assert simulate(model, 1, [102, 3650], max_step=500)["x"][0] == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)
def test_an_empty_place_is_stocked(solve):
    assert solve(during(t > 10) - x, 0, 12) == pytest.approx(1 - exp(-2), rel=1e-6)


def test_too_many_jumps_are_refused():
    with pytest.raises(SolverError, match="limit of 1,000,000 times"):
        simulate(Model({x: sp.frac(t) - x}), 1, 1e9)


@pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)
def test_a_test_may_join_the_time_and_a_variable(solve):
    assert solve(-x * during((t > 1) & (x > 0.2)), 1, 2) == pytest.approx(exp(-1), rel=1e-6)
