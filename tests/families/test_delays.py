"""Delays that act on the population, against the method of steps and closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from allee import DelayModel, Discrete, Gamma, Kernel, simulate
from families.reference import scipy_end
from families.solvers import close_to


def method_of_steps(rates, start, lag, lags):
    """Return the state after so many lags, given ``rates(state, past)`` and a constant history."""
    state, earlier = np.array(start), lambda t: np.array(start)
    for _ in range(lags):
        solution = solve_ivp(
            lambda t, now, earlier=earlier: rates(now, earlier(t)),
            (0, lag),
            state,
            method="DOP853",
            rtol=1e-12,
            atol=1e-12,
            dense_output=True,
        )
        state, earlier = solution.y[:, -1], solution.sol
    return state


def test_an_epidemic_with_a_delay_passes_through_a_deep_trough():
    model = DelayModel.parse(
        "S' = 0.002*(1 - S) - 9*S*past(I); E' = 9*S*past(I) - 3*E; I' = 3*E - 2*I",
        kernels=Discrete(0.5),
    )

    def rates(logs, past):
        susceptible, exposed, infectious = logs
        return [
            0.002 * (np.exp(-susceptible) - 1) - 9 * np.exp(past[2]),
            9 * np.exp(susceptible + past[2] - exposed) - 3,
            3 * np.exp(exposed - infectious) - 2,
        ]

    start = [0.99, 0.005, 0.005]
    expected = np.exp(method_of_steps(rates, np.log(start), 0.5, 160))
    assert expected[2] < 1e-15
    assert simulate(model, start, [80]).states[0] == close_to(expected)


@pytest.mark.parametrize("seed", range(3))
def test_drawn_adults_that_mature_after_a_lag_recover_from_a_poison(seed):
    births, lag, dose = np.random.default_rng(seed).uniform([2, 0.5, 20], [4, 1, 30])
    model = DelayModel.parse(
        "A' = b*exp(-z)*past(A) - A - A^2; z' = -0.1*z", {"b": births}, kernels=Discrete(lag)
    )

    def rates(now, past):
        adults, poison = now
        return [births * np.exp(past[0] - adults - poison) - 1 - np.exp(adults), -0.1 * poison]

    adults, poison = method_of_steps(rates, [0.0, dose], lag, 60)
    assert simulate(model, [1, dose], [60 * lag]).states[0] == close_to([np.exp(adults), poison])


def test_two_stages_under_a_gamma_kernel_keep_their_accuracy_as_they_dwindle():
    model = DelayModel.parse("J' = 0.2*past(A) - 2*J; A' = J - A", kernels=Gamma(1, 0.5))

    def rates(t, young, adults, memory):
        return [
            0.2 * np.exp(memory - young) - 2,
            np.exp(young - adults) - 1,
            2 * np.expm1(adults - memory),
        ]

    expected = np.exp(scipy_end(rates, [0, 0, 0], 200)[:2])
    assert simulate(model, [1, 1], [200]).states[0] == close_to(expected)


@pytest.mark.parametrize(("lag", "began", "ended"), [(30, -11, -10), (365, -40, -10)])
def test_a_brief_cohort_in_the_history_breeds(lag, began, ended):
    model = DelayModel.parse("N' = 2*past(N) - 0.1*N", kernels=Discrete(lag))
    orbit = simulate(model, lambda t: 100.0 * (began < t < ended), [lag])
    assert orbit["N"] == close_to([2000 * (np.exp(0.1 * ended) - np.exp(0.1 * began))])


@pytest.mark.parametrize("seed", range(2))
def test_a_drawn_pulse_of_a_thousandth_of_the_lag_is_recalled(seed):
    lag, share = np.random.default_rng(seed).uniform([1, 0.05], [500, 0.95])
    began, width = -share * lag, lag / 1000
    model = DelayModel.parse("N' = past(N)", kernels=Discrete(lag))
    orbit = simulate(model, lambda t: 1.0 * (began < t < began + width), [lag])
    assert orbit["N"] == close_to([width])


def test_each_of_two_narrow_peaks_recalls_a_pulse_in_the_history():
    kernel = Kernel(lambda s: 25.0 * ((abs(s - 1) < 0.01) | (abs(s - 3) < 0.01)))
    model = DelayModel.parse("x' = 0; total' = past(x)", kernels=kernel)
    orbit = simulate(model, lambda t: [100.0 * (-0.51 < t < -0.5), 0], [0.4, 2, 2.4, 10])
    assert orbit["total"] == pytest.approx([0, 0.5, 0.5, 1], abs=1e-6)


def test_a_harvest_set_by_an_old_census_empties_the_stock():
    """Here x = 1 - 2*t until it runs out, and the harvest goes on for one more lag."""
    model = DelayModel.parse("x' = -2*past(x); y' = past(x)", kernels=Discrete(1), nonnegative="x")
    orbit = simulate(model, [1, 0], [5])
    assert orbit.states[0] == close_to([0, 1.25])
    assert orbit.ran_out == close_to({"x": 0.5})
