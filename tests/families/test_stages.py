"""Stages and compartments: variables that become rare, and do not factor out of their own rates."""

from functools import cache

import numpy as np
import pytest
from scipy.linalg import expm

from allee import Model, simulate
from families.reference import scipy_end
from families.solvers import close_to, every_solver

SEIR = Model.parse(
    "S' = mu*N - b*S*I/N - mu*S; E' = b*S*I/N - (s + mu)*E; I' = s*E - (g + mu)*I",
    {"b": 1250, "s": 45, "g": 73, "mu": 0.02, "N": 1},
)


@cache
def seir_in_logarithms(model, start, t_end):
    b, s, g, mu, size = (model.parameters[name] for name in ("b", "s", "g", "mu", "N"))

    def rates(t, susceptible, exposed, infectious):
        return [
            mu * size * np.exp(-susceptible) - b * np.exp(infectious) / size - mu,
            b * np.exp(susceptible + infectious - exposed) / size - s - mu,
            s * np.exp(exposed - infectious) - g - mu,
        ]

    return np.exp(scipy_end(rates, np.log(start), t_end, method="LSODA"))


@every_solver
@pytest.mark.slow
def test_measles_survives_the_trough_after_its_first_epidemic(solve):
    start = (0.999, 5e-4, 5e-4)
    expected = seir_in_logarithms(SEIR, start, 10)
    assert expected[0] == close_to(0.077258)
    assert solve(SEIR, start, 10).state == close_to(expected, 1e-4)


def test_an_epidemic_among_a_million_returns_within_a_century():
    """The other solvers take far longer over a century, and meet the same troughs in measles."""
    model = SEIR.at(b=0.5, s=0.5, g=1 / 3, mu=1 / 25550, N=1e6)
    start = (999_990, 5, 5)
    expected = seir_in_logarithms(model, start, 36_500)
    assert expected[0] == close_to(580_253)
    assert simulate(model, start, [36_500]).states[0] == close_to(expected, 1e-3)


@every_solver
def test_a_drawn_epidemic(solve):
    random = np.random.default_rng(0)
    b, s, g = random.uniform([400, 25, 50], [1500, 60, 100])
    model, infected = SEIR.at(b=b, s=s, g=g), 10 ** random.uniform(-12, -3)
    start, t_end = (random.uniform(0.5, 0.99), infected, infected), random.uniform(1, 2)
    expected = seir_in_logarithms(model, start, t_end)
    assert solve(model, start, t_end).state == close_to(expected, 1e-4)


@every_solver
def test_two_stages_recover_as_a_poison_decays(solve):
    model = Model.parse("J' = A - (0.5 + 3*z)*J; A' = 0.5*J - (0.1 + 3*z)*A; z' = -0.02*z")
    # The poison kills both stages alike, so it only multiplies the solution without it.
    survival = np.exp(-150 * (1 - np.exp(-0.02 * 345)))
    expected = survival * expm(345 * np.array([[-0.5, 1], [0.5, -0.1]])) @ [1, 1]
    assert expected[0] == close_to(1.242, 1e-3)
    assert solve(model, [1, 1, 1], 345).state[:2] == close_to(expected, 1e-4)


@every_solver
@pytest.mark.parametrize("seed", range(2))
def test_drawn_stages_dwindle_from_a_start_with_adults_alone(solve, seed):
    f, a, b, m = np.random.default_rng(seed).uniform([0.1, 1, 1, 1], [0.5, 3, 3, 2])
    model = Model.parse(
        "E' = f*A - a*E; L' = a*E - b*L; A' = b*L - m*A", {"f": f, "a": a, "b": b, "m": m}
    )
    expected = expm(150 * np.array([[-a, 0, f], [a, -b, 0], [0, b, -m]])) @ [0, 0, 1]
    assert expected.max() < 1e-20
    assert solve(model, [0, 0, 1], 150).state == close_to(expected)


@every_solver
def test_a_pond_is_refilled_after_a_long_dry_season(solve):
    model = Model.parse("x' = max(0, sin(2*pi*t/365)) - 0.5*x")
    frequency, into_the_season = 2 * np.pi / 365, 35
    phase = frequency * into_the_season
    rise = 0.5 * np.sin(phase) - frequency * (np.cos(phase) - np.exp(-0.5 * into_the_season))
    expected = rise / (0.25 + frequency**2)
    assert solve(model, [0], 365 + into_the_season).state == close_to([expected])
