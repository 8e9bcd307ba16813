"""Brief pulses in a history, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from allee import DelayModel, Discrete, Gamma, Kernel, simulate

#: Kernels of mean 2, with their distribution functions.
KERNELS = [
    (Discrete(2), lambda s: float(s >= 2)),
    (Kernel(lambda s: 0.5 * (1 < s < 3)), stats.uniform(1, 2).cdf),
    (Kernel(lambda s: 50 * (abs(s - 2) < 0.01)), stats.uniform(1.99, 0.02).cdf),
    *((Gamma(n, 2), stats.gamma(n, scale=2 / n).cdf) for n in (0.5, 1, 2.5, 5, 1e5)),
]
#: Each has an area of 1, and lasts a thousandth of the mean delay.
PULSES = [
    lambda t: 500.0 * (abs(t) < 1e-3),
    lambda t: math.exp(-((t / 5e-4) ** 2)) / (5e-4 * math.sqrt(math.pi)),
]


@pytest.mark.parametrize("lag", [30, 365])
def test_a_cohort_that_was_born_on_one_day_matures(lag):
    model = DelayModel.parse("N' = 2*past(N) - 0.1*N", kernels=Discrete(lag))
    orbit = simulate(model, lambda t: 100 if -11 < t < -10 else 0, [lag])
    assert orbit["N"] == pytest.approx([2000 * (math.exp(-1) - math.exp(-1.1))], rel=1e-7)


@pytest.mark.parametrize("pulse", PULSES)
@pytest.mark.parametrize(("kernel", "distribution"), KERNELS)
def test_no_pulse_of_a_thousandth_of_the_mean_delay_is_missed(kernel, distribution, pulse):
    # By t = 5, y has gathered the weight of each lag that the pulse has passed through.
    model = DelayModel.parse("x' = 0; y' = past(x)", kernels=kernel)
    for age in np.random.default_rng(0).uniform(0.05, 0.95, 2) * min(kernel.reach, 10):
        expected, _ = integrate.quad(
            lambda s, age=age: pulse(s - age) * (distribution(s + 5) - distribution(s)),
            age - 4e-3,
            age + 4e-3,
            points=[age - 1e-3, age + 1e-3],
        )
        orbit = simulate(model, lambda t, age=age: (pulse(t + age), 0), [5])
        assert orbit["y"] == pytest.approx([expected], rel=1e-6, abs=1e-9)


def test_a_history_may_fill_one_array_again_and_again():
    state = np.zeros(1)

    def history(t):
        state[0] = t
        return state

    model = DelayModel.parse("x' = past(x)", kernels=Discrete(1))
    assert simulate(model, history, [1])["x"] == pytest.approx([-0.5])
