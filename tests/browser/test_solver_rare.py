"""Stages and compartments in the browser: rare variables that do not factor out of their rates."""

import numpy as np
import pytest
from scipy.linalg import expm

from allee import Model
from browser.solver import follow, in_coordinates

#: Below this logarithm the browser reports a density only as tiny.
LEAST_LOGARITHM = -690


def check_logarithms(states, expected):
    """Each density agrees to 1e-4 of itself wherever a float can hold it."""
    assert (states > 0).all()
    np.testing.assert_allclose(
        np.maximum(np.log(states), LEAST_LOGARITHM),
        np.maximum(expected, LEAST_LOGARITHM),
        atol=1e-4,
        rtol=0,
    )


@pytest.mark.parametrize("seed", range(8))
def test_two_stages_return_from_far_below_the_smallest_float(solver, seed):
    rng = np.random.default_rng(seed)
    b, g, m = rng.uniform([4, 0.5, 0.05], [6, 1, 0.2])
    c = rng.uniform(16, 22)
    births = ["A", "(1 - exp(-A))", "A/(1 + A)", "A^2/(A + J)"][seed % 4]
    model = Model.parse(
        f"J' = b*{births} - (g + c*exp(-t/100))*J; A' = g*J - (m + c*exp(-t/100))*A - A^2",
        {"b": b, "g": g, "m": m, "c": c},
    )

    def rates(t, logarithms):
        adults, ratio = np.exp(logarithms[1]), np.exp(logarithms[1] - logarithms[0])
        saturation = -np.expm1(-adults) / adults if adults > 1e-20 else 1
        per_adult = [1, saturation, 1 / (1 + adults), ratio / (1 + ratio)][seed % 4]
        poison = c * np.exp(-t / 100)
        return [b * per_adult * ratio - g - poison, g / ratio - m - poison - adults]

    start = rng.uniform(0.1, 1, 2)
    times, states = follow(solver, model, start, 3000)
    expected = in_coordinates(rates, np.log(start), times)
    assert expected.min() < -800
    assert expected[:, -1].min() > -5
    check_logarithms(states, expected)


@pytest.mark.parametrize("seed", range(4))
def test_an_epidemic_whose_infectious_class_is_the_remainder_returns(solver, seed):
    rng = np.random.default_rng(seed)
    b, s = rng.uniform([1.6, 0.7], [2, 1.5])
    size = [1, 1e6][seed % 2]
    model = Model.parse(
        "S' = (1 - b*(1 - sin(t/200))*S/N)*(N - S - E);"
        "E' = b*(1 - sin(t/200))*S/N*(N - S - E) - s*E",
        {"b": b, "s": s, "N": size},
    )

    def rates(t, logarithms):
        susceptible = 1 - np.exp(logarithms).sum()
        ratio = np.exp(logarithms[1] - logarithms[0])
        return [b * (1 - np.sin(t / 200)) * susceptible * ratio - s, s / ratio - 1]

    times, states = follow(solver, model, (0.9 * size, 0.04 * size), 1300)
    expected = in_coordinates(rates, np.log([0.04, 0.06]), times)
    assert expected.min() < -50
    assert expected[:, -1].min() > -5
    check_logarithms(states[1] / size, expected[0])


@pytest.mark.parametrize("start", [(1, 0), (0, 1), (1e-250, 0)])
def test_a_stage_that_starts_empty_fills(solver, start):
    times, states = follow(solver, Model.parse("J' = A - 2*J; A' = J - 3*A"), start, 50)
    expected = [expm(np.array([[-2, 1], [1, -3]]) * t) @ start for t in times]
    np.testing.assert_allclose(states.T, expected, rtol=1e-6)


@pytest.mark.parametrize("decay", [0.5, 50, 5e4])
def test_a_seasonal_inflow_refills_an_empty_variable(solver, decay):
    model = Model.parse("x' = max(0, sin(2*pi*t/365)) - k*x", {"k": decay})
    times, (x,) = follow(solver, model, 0, 1000)
    # What is left from the year before is below exp(-91).
    frequency, day = 2 * np.pi / 365, times % 365
    wet = np.minimum(day, 182.5)
    response = decay * np.sin(frequency * wet) - frequency * np.cos(frequency * wet)
    response += frequency * np.exp(-decay * wet)
    expected = response * np.exp(-decay * (day - wet)) / (decay**2 + frequency**2)
    settled = (day > 0.1) & (day < 364.9)
    np.testing.assert_allclose(x[settled], expected[settled], rtol=1e-5, atol=1e-300)
    assert (x >= 0).all()
    assert len(times) < 3000


@pytest.mark.parametrize("power", [0.5, 1, 6])
def test_a_rise_from_zero_as_a_power_of_the_time(solver, power):
    times, (x,) = follow(solver, Model.parse("x' = max(0, t - 1)^n", {"n": power}), 0, 2)
    late = times > 1.01
    np.testing.assert_allclose(x[late], (times[late] - 1) ** (power + 1) / (power + 1), rtol=1e-6)


def test_an_inflow_from_a_line_keeps_its_digits(solver):
    model = Model.parse("p' = 900*cos(t)*(1 - p); y' = 1 - p - 900*cos(t)*y")
    times, (_, y) = follow(solver, model, (0.5, 0), 3.14)
    check_logarithms(y[1:], np.log(times[1:] / 2) - 900 * np.sin(times[1:]))


def test_a_very_fast_variable_is_as_accurate_as_a_slow_one(solver):
    times, (x, _) = follow(solver, Model.parse("x' = y - x^2; y' = 2*y"), (1, 1), 50)
    late = times > 20
    np.testing.assert_allclose(x[late], np.exp(times[late]), rtol=1e-6)
