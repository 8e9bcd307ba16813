"""Chen's delayed system against values computed separately with mpmath at 40 digits."""

import numpy as np
import pytest

from allee import Discrete, Gamma, Kernel, critical_delays, equilibria, simulate
from allee.models import chen2019

FIRST = chen2019.delayed
THIRD = chen2019.delayed.at(chen2019.examples["example 5.3"].exact)
COUNTER = chen2019.counterexample
STRONG = COUNTER.at(a1=10, a=60, beta=0.1)


def test_the_delayed_form_is_the_model_with_memory():
    assert FIRST.undelayed == chen2019.model
    assert equilibria(COUNTER.undelayed)[1].point.tolist() == [3, 3]


@pytest.mark.parametrize(
    ("model", "kernel", "history", "at_twenty"),
    [
        (FIRST, Gamma(2, 1), (1, 1), (5.831141144698e-9, 0.185984814267)),
        (THIRD, Gamma(2, 1), (0.3, 0.5), (0.183453013171, 0.129597149477)),
        (THIRD, Gamma(4, 5), (0.3, 0.5), (0.00187941751246, 0.0981410213317)),
        (COUNTER, Gamma(32, 0.5), (2, 2), (4.27518129383, 5.54247041786)),
    ],
)
def test_orbits_by_the_chain_and_by_the_integral(model, kernel, history, at_twenty):
    for form in (kernel, Kernel(kernel.density)):
        orbit = simulate(model.with_kernels(form), history, [20])
        assert orbit.states[0] == pytest.approx(at_twenty, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("model", "kernel", "longest", "expected"),
    [
        (THIRD, Gamma(4, 1), 1000, []),
        (THIRD, Gamma(5, 1), 1000, [29.8482105749, 166.510761596]),
        (THIRD, Discrete(1), 20, [11.2887845880]),
        (COUNTER, Gamma(20, 1), 100, []),
        (COUNTER, Gamma(21, 1), 100, [0.418911567821, 1.13220609551]),
        (COUNTER, Gamma(32, 1), 100, [0.160088045986]),
        (COUNTER, Discrete(1), 0.3, [0.104728983785]),
        (STRONG, Gamma(1, 1), 100, [0.156911841313, 2.07875749138]),
    ],
)
def test_critical_delays(model, kernel, longest, expected):
    point = equilibria(model.undelayed)[1].point
    found = critical_delays(model.with_kernels(kernel), point, (0.01, longest))
    assert [crossing.mean for crossing in found] == pytest.approx(expected, rel=1e-9)


def test_a_long_delay_drives_the_prey_very_low_and_it_recovers():
    prey = simulate(STRONG.with_kernels(Gamma(8, 20)), (0.2, 0.2), np.arange(401))["x"]
    assert 0 < prey.min() < 1e-28 and prey[prey.argmin() :].max() > 1
