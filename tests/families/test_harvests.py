"""A population that runs out stays at zero while its rate there is negative, and says when."""

import numpy as np
import pytest

from allee import DelayModel, Discrete, Model, simulate
from families.solvers import close_to, every_solver

QUOTA = Model.parse("x' = r*x*(1 - x/K) - h", {"r": 1, "K": 100, "h": 30}, nonnegative="x")


def assert_ran_out(end, **times):
    assert end.ran_out is None or dict(end.ran_out) == close_to(times, 1e-4)


def time_to_run_out(start, r, capacity, quota):
    """The rate is -(r/K)*((x - K/2)^2 + b^2), so the time is a difference of arctangents."""
    middle = capacity / 2
    b = np.sqrt(quota * capacity / r - middle**2)
    return capacity / (r * b) * (np.arctan((start - middle) / b) + np.arctan(middle / b))


@every_solver
def test_a_quota_empties_a_fishery(solve):
    end, when = solve(QUOTA, [50], 20), time_to_run_out(50, 1, 100, 30)
    assert when == pytest.approx(5.144, abs=5e-4)
    assert end.state == [0]
    assert_ran_out(end, x=when)


@every_solver
@pytest.mark.parametrize("seed", range(2))
def test_a_drawn_quota_empties_a_fishery_of_any_size(solve, seed):
    random = np.random.default_rng(seed)
    r, excess, share = random.uniform([0.1, 1.05, 0.1], [3, 3, 1.5])
    capacity = 10 ** random.uniform(-6, 9)
    start, quota = share * capacity, excess * r * capacity / 4
    when = time_to_run_out(start, r, capacity, quota)
    end = solve(QUOTA.at(r=r, K=capacity, h=quota), [start], 2 * when)
    assert end.state == [0]
    assert_ran_out(end, x=when)


@every_solver
def test_a_quota_that_can_be_sustained_empties_nothing(solve):
    end = solve(QUOTA.at(h=16), [50], 100)
    assert end.state == close_to([80])
    assert_ran_out(end)


@every_solver
def test_the_other_variables_go_on(solve):
    end = solve(Model.parse("x' = -1; y' = y*(x - 0.5)", nonnegative="x"), [2, 1], 10)
    assert end.state == close_to([0, np.exp(2 - 5)])
    assert_ran_out(end, x=2)


@every_solver
def test_a_variable_that_is_not_named_a_population_passes_zero(solve):
    end = solve(Model.parse("x' = -1 - x"), [1], 3)
    assert end.state == close_to([2 * np.exp(-3) - 1])
    assert_ran_out(end)


@every_solver
def test_a_population_recovers_once_its_rate_turns_positive(solve):
    end = solve(Model.parse("x' = a - 2; a' = 1", nonnegative="x"), [1, 0], 5)
    assert end.state == close_to([4.5, 5])
    assert_ran_out(end, x=2 - np.sqrt(2))


@every_solver
@pytest.mark.parametrize(
    ("equations", "others"), [("x' = -cos(t)", []), ("x' = -c; c' = -s; s' = c", [1, 0])]
)
def test_a_shallow_dip_between_the_samples_is_held_and_reported(solve, equations, others):
    """Unchecked, x would dip to -2e-4 and peak at 2. Held at zero, it goes on as 1 - sin(t)."""
    start = 1 - 2e-4
    end = solve(Model.parse(equations, nonnegative="x"), [start, *others], 7)
    assert end.state[0] == close_to(1 - np.sin(7))
    assert_ran_out(end, x=np.arcsin(start))


@every_solver
def test_losses_as_a_square_root_end_a_population_in_a_finite_time(solve):
    end = solve(Model.parse("x' = -sqrt(x)"), [4], 10)
    assert end.state == [0]
    assert_ran_out(end, x=4)


@every_solver
def test_a_tank_that_another_drains_into_empties_too(solve):
    end = solve(Model.parse("x' = -sqrt(x); y' = sqrt(x) - sqrt(y)"), [1, 0], 10)
    assert list(end.state) == [0, 0]


@pytest.mark.parametrize(
    ("model", "t_end"),
    [
        (Model.parse("x' = -1", nonnegative="x"), 1.001),
        (Model.parse("x' = -1 - max(0, t - 1)", nonnegative="x"), 3),
        (DelayModel.parse("x' = -past(x)", kernels=Discrete(1), nonnegative="x"), 3),
    ],
    ids=["the end", "a corner", "the lag"],
)
def test_a_population_runs_out_right_by_a_time_at_which_a_step_must_end(model, t_end):
    orbit = simulate(model, 1, [t_end])
    assert orbit["x"] == [0]
    assert orbit.ran_out == close_to({"x": 1})
