"""Kernels: their means and transforms against closed forms, and what they refuse."""

import math

import numpy as np
import pytest
from scipy import stats

from allee import Discrete, Gamma, Kernel, ModelError

W = np.array([0.3, 1, 7, 250])


def uniform_transform(low, high):
    return (np.exp(-1j * W * low) - np.exp(-1j * W * high)) / (1j * W * (high - low))


@pytest.mark.parametrize(
    ("density", "mean", "transform"),
    [
        (lambda s: np.exp(-s), 1, 1 / (1 + 1j * W)),
        (lambda s: 1e4 * math.exp(-1e4 * s), 1e-4, 1 / (1 + 1e-4j * W)),
        (lambda s: 1e-3 * np.exp(-s / 1e3), 1e3, 1 / (1 + 1e3j * W)),
        (lambda s: 2 * (np.exp(-s) - np.exp(-2 * s)), 1.5, 2 / ((1 + 1j * W) * (2 + 1j * W))),
        (lambda s: 1 if 0.3 < s < 1.3 else 0, 0.8, uniform_transform(0.3, 1.3)),
        (lambda s: 50 * (abs(s - 10) < 0.01), 10, uniform_transform(9.99, 10.01)),
        (lambda s: math.exp(-s) / math.sqrt(math.pi * s), 0.5, (1 + 1j * W) ** -0.5),
        (stats.gamma(0.05).pdf, 0.05, (1 + 1j * W) ** -0.05),
        (lambda s: s**31 * math.exp(-s) / math.factorial(31), 32, (1 + 1j * W) ** -32),
    ],
)
def test_a_density_has_its_known_mean_and_transform(density, mean, transform):
    kernel = Kernel(density)
    assert kernel.mean == pytest.approx(mean, rel=1e-7)
    assert kernel.transform(W) == pytest.approx(transform, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_peak_is_found_even_if_a_gap_makes_up_for_its_mass(seed):
    peak, gap = np.random.default_rng(seed).uniform(1.1, 2.9, 2)

    def density(s):
        return 0.5 * (1 < s < 3) + 0.5 * (abs(s - peak) < 1e-3) - 0.5 * (abs(s - gap) < 1e-3)

    assert Kernel(density).mean == pytest.approx(2 + 1e-3 * (peak - gap), abs=1e-9)


@pytest.mark.parametrize("lag", [20.123, 31.7, 47.01])
def test_a_narrow_peak_far_out_in_the_tail_is_found(lag):
    kernel = Kernel(lambda s: 0.99 * np.exp(-s) + 5 * (abs(s - lag) < 1e-3))
    assert kernel.mean == pytest.approx(0.99 + 0.01 * lag, abs=1e-7)


def test_a_density_may_be_infinite_at_both_ends():
    assert Kernel(stats.beta(0.5, 0.5).pdf).mean == pytest.approx(0.5, abs=1e-7)


@pytest.mark.parametrize("shape", [0.01, 0.5, 1, 2.5, 32, 1e4])
def test_gamma_agrees_with_scipy_and_with_its_own_quadrature(shape):
    kernel, lags = Gamma(shape, 3), np.array([-1, 0.1, 2.99, 5])
    assert kernel.density(lags) == pytest.approx(stats.gamma(shape, scale=3 / shape).pdf(lags))
    assert kernel.measure.transform(W) == pytest.approx(kernel.transform(W), abs=1e-8)


def test_the_tail_is_cut_at_the_stated_mass():
    # The mass beyond s is 1/(1 + s)^2.
    kernel = Kernel(lambda s: 2 / (1 + s) ** 3, tail=1e-6)
    assert 1e-7 < 1 / (1 + kernel.reach) ** 2 <= 1e-6
    assert kernel.transform([0]) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Kernel(lambda s: np.exp(-s) * (3 - 2 * s)), "negative"),
        (lambda: Kernel(lambda s: (s < 1) - 0.1 * (5 < s < 6)), "negative"),
        (lambda: Kernel(lambda s: 2 * np.exp(-s)), "integrates to 2 "),
        (lambda: Kernel(lambda s: 0.999 * np.exp(-s)), "integrates to 0.999 "),
        (lambda: Kernel(lambda s: np.exp(-s) / s), "integrates to inf"),
        (lambda: Kernel(lambda s: np.nan * s), "integrates to 0 "),
        (lambda: Kernel(lambda s: 1 / (1 + s) ** 2), "too heavy"),
        (lambda: Kernel(lambda s: "one"), "one real number"),
        (lambda: Kernel(lambda s, rate: 1), "function of s alone"),
        (lambda: Kernel([0.5, 0.5]), "must be a function"),
        (lambda: Kernel(lambda s: np.exp(-s), tail=0.5), "tail's mass"),
        (lambda: Discrete(-1), "lag is negative"),
        (lambda: Discrete(np.inf), "finite"),
        (lambda: Gamma(0, 1), "shape"),
        (lambda: Gamma(1e9, 1), "Discrete"),
        (lambda: Gamma(2, -1), "mean"),
    ],
)
def test_a_bad_kernel_is_refused_with_the_cause(make, cause):
    with pytest.raises(ModelError, match=cause):
        make()
