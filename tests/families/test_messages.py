"""Every solver names the true cause when it cannot go on."""

import re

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
from families.solvers import every_solver


def assert_names_the_passage(error, name, time):
    found = re.search(rf"{name} passed zero at t = (\d+\.?\d*)", str(error))
    assert found, str(error)
    assert float(found[1]) == pytest.approx(time, rel=1e-4)
    assert f'nonnegative="{name}"' in str(error)


@every_solver
@pytest.mark.parametrize(
    ("name", "rate", "start", "time"),
    [("x", "x*(1 - x/100) - 30", 50, 5.144), ("n", "0.008*n*(1 - n/150)*(1 - 100/n)", 90, 519.86)],
)
def test_a_variable_that_passed_zero_before_it_blew_up_is_named(solve, name, rate, start, time):
    with pytest.raises(SolverError) as caught:
        solve(Model.parse(f"{name}' = {rate}"), [start], 2 * time)
    assert_names_the_passage(caught.value, name, time)


@every_solver
def test_a_blow_up_upwards_gives_its_time_and_blames_no_sign(solve):
    with pytest.raises(SolverError, match=r"t = (0\.5\b|0\.49999)") as caught:
        solve(Model.parse("x' = x^2"), [2], 1)
    assert "passed zero" not in str(caught.value)


@every_solver
@pytest.mark.slow
def test_a_switch_that_traps_the_orbit_is_to_be_smoothed(solve):
    x = sp.Symbol("x")
    model = Model({x: x * (1 - x) - sp.Piecewise((0.5, x > 0.4), (0, True))})
    with pytest.raises(SolverError, match="tanh"):
        solve(model, [0.1], 10)


LOGISTIC = Model.parse("x' = x*(1 - x)")
DELAYED = DelayModel.parse("x' = x*(1 - past(x))", kernels=Discrete(1))
RUNS = {
    "simulate": lambda **options: simulate(LOGISTIC, 0.1, 100, **options),
    "arrays": lambda **options: final_states(LOGISTIC, [0.1] * 30, 100, **options),
    "discrete lag": lambda **options: simulate(DELAYED, 0.1, 100, **options),
    "chain": lambda **options: simulate(DELAYED.with_kernels(Gamma(2, 1)), 0.1, 100, **options),
    "diffusion": lambda **options: simulate_diffusion(
        LOGISTIC, [1], 1, lambda _: 0.1, 100, cells=2, **options
    ),
}


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_hopeless_max_step_is_named(run):
    with pytest.raises(SolverError, match="max_step") as caught:
        run(max_step=1e-9)
    assert "cycle" not in str(caught.value)


@pytest.mark.parametrize("start", [1e160, 1e300])
def test_a_decay_too_fast_to_follow_is_refused_and_not_taken_for_extinction(start):
    with pytest.raises(SolverError, match="cannot be continued past t = 0"):
        simulate(Model.parse("x' = x*(1 - x)"), start, [50])
