"""The limits on size and work."""

import numpy as np
import pytest

from allee import (
    DelayModel,
    Discrete,
    Gamma,
    Model,
    ModelError,
    SolverError,
    basins,
    centre_manifold,
    explore,
    final_states,
    plot,
    simulate,
    simulate_diffusion,
)
from allee._orbits.budget import Budget, Limit
from allee._orbits.forcing import Forcing
from allee.models import wang2020

CYCLE = Model.parse("x' = x*(1 - x/3) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.2)")
SQUARE = [(0, 1), (0, 1)]


def hutchinson(kernel):
    return DelayModel.parse("x' = 3*x*(1 - past(x))", kernels=kernel)


HOPELESS = {
    "an end time": lambda: simulate(CYCLE, (1, 1), 1e12),
    "an end time near the limit": lambda: simulate(CYCLE, (1, 1), 1e9),
    "van der Pol": lambda: simulate(Model.parse("x' = y; y' = (1 - x^2)*y - x"), (2, 0), [1e8]),
    "seasons": lambda: simulate(Model.parse("x' = x*(2 + sin(t) - x)"), 1, 1e12),
    "short steps": lambda: simulate(Model.parse("x' = -x"), 1, [1], max_step=1e-12),
    "one start": lambda: final_states(CYCLE, [(1, 1)], 1e12),
    "many starts": lambda: final_states(CYCLE, np.full((1000, 2), 1), 1e7),
    "a chain": lambda: simulate(hutchinson(Gamma(4, 1)), 0.5, 1e12),
    "a lag": lambda: simulate(hutchinson(Discrete(1)), 0.5, 1e12),
    "diffusion": lambda: simulate_diffusion(CYCLE, (1, 1), 1, lambda s: (1, 1 + s), 1e12, cells=4),
}


@pytest.mark.parametrize("call", HOPELESS.values(), ids=HOPELESS)
@pytest.mark.slow
def test_hopeless_work_is_refused_with_its_limit(call):
    with pytest.raises(SolverError, match=r"more than the limit of [\d,]+ steps") as refusal:
        call()
    assert "division" not in str(refusal.value) and refusal.value.time is None


def test_an_orbit_at_rest_reaches_any_time():
    model = wang2020.examples["case 8"]
    prey_alone = pytest.approx([2 / 3, 0])
    assert simulate(model, (0.3, 0.1), 1e12).states[-1] == prey_alone
    assert final_states(model, [(0.3, 0.1)] * 30, 1e12)[0] == prey_alone
    field = simulate_diffusion(model, (1, 1), 1, lambda s: (0.3, 0.1), [1e12], cells=4)
    assert field.states[0, :, 0] == prey_alone


@pytest.mark.slow
def test_a_slow_spiral_is_given_its_two_million_steps():
    # The equilibrium, as the chapter derives it.
    end = simulate(wang2020.examples["example 4.3"], (0.3, 0.1), [1e8]).states[0]
    assert end == pytest.approx([0.33719, 0.10901], abs=1e-5)


def test_a_front_at_a_steady_pace_is_not_taken_for_a_cycle():
    budget, cells = Budget(1e12, Limit(most=1000, patience=100), Forcing()), np.arange(1000)
    with pytest.raises(SolverError):
        for step in range(1, 2000):
            budget.spend(1, step, 1.0 * (cells < step))
    assert budget.steps == 1000


TOO_LARGE = {
    "times": lambda: simulate(CYCLE, (1, 1), range(10**9)),
    "times beyond len": lambda: simulate(CYCLE, (1, 1), range(10**30)),
    "times of two variables": lambda: simulate(CYCLE, (1, 1), range(4 * 10**7)),
    "starts": lambda: final_states(CYCLE, np.broadcast_to(1.0, (10**9, 2)), 1),
    "columns": lambda: final_states(CYCLE, dict.fromkeys("xy", range(10**9)), 1),
    "basins": lambda: basins(CYCLE, SQUARE, cells=10**6),
    "cells": lambda: simulate_diffusion(CYCLE, (1, 1), 1, lambda s: (1, 1), [1], cells=10**7),
    "a field": lambda: simulate_diffusion(CYCLE, (1, 1), 1, lambda s: (1, 1), range(10**6)),
    "order": lambda: centre_manifold(Model.parse("x' = x*y; y' = -y"), (0, 0), order=10**6),
    "choices": lambda: explore(wang2020.model, d=range(10**9)),
    "arrows": lambda: plot.direction_field(CYCLE, box=SQUARE, arrows=10**6),
    "panels": lambda: plot.panels(10**6),
    "waves": lambda: plot.dispersion(CYCLE, (3, 0), (1, 1), [0, 1], length=1e12),
    "values": lambda: plot.compare(wang2020.model, "d", range(10**9), start=(1, 1), t_end=1),
}


@pytest.mark.parametrize("call", TOO_LARGE.values(), ids=TOO_LARGE)
def test_a_size_is_refused_with_its_limit(call):
    with pytest.raises(ModelError, match=r"the limit is \d"):
        call()
