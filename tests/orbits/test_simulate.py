"""`simulate` and `final_states` on readers' own models. Values are closed forms unless cited."""

import re
import sys
from math import cos, e, exp, log, pi, sin, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from allee import Model, ModelError, SolverError, final_states, simulate
from allee._orbits import batch, ensemble
from allee._orbits.integrate import Solution
from allee.models import wang2020

LOGISTIC = Model.parse("x' = x(1 - x)")


def rises(times, values, level):
    before = np.flatnonzero((values[:-1] < level) & (values[1:] >= level))
    return [np.interp(level, values[i : i + 2], times[i : i + 2]) for i in before]


@pytest.fixture
def arrays(monkeypatch):
    """Make `final_states` use its arrays however few the starts."""
    monkeypatch.setattr(ensemble, "FEW", 1)
    monkeypatch.setattr(batch, "FEW", 1)


ENDS = {
    "negative start": ("x' = x^2", [-1], 2, -1 / 3),
    "huge": ("x' = x", [1], 600, exp(600)),
    "tiny start": ("x' = x(1 - x)", [1e-300], 300 * log(10), 0.5),
    "tiny start with no factor": ("x' = min(2x, 1) - x", [1e-200], 300, 1e-200 * exp(300)),
    "tiny units": ("x' = y; y' = -x", [1e-12, 0], 20, 1e-12 * cos(20)),
    "huge units": ("x' = y; y' = -x", [1e12, 0], 20, 1e12 * cos(20)),
    "tiny source": ("x' = 1e-30 + x", [0], 70, 1e-30 * exp(70)),
    "brief run": ("x' = -1e20x", [1], 1e-20, 1 / e),
    "endless run": ("x' = x(1 - x)", [0.5], 1e15, 1),
    "Gompertz": ("x' = x*log(5/x)", [1e-300], 5, 5 * (2e-301) ** exp(-5)),
    "Gompertz at zero": ("x' = x*log(5/x)", [0], 5, 0),
    "extinct in finite time": ("x' = -sqrt(x)", [1], 3, 0),
    "after an extinction": ("y' = -y; x' = -y*sqrt(x)", [9, 1], 5, 9 * exp(-5)),
    "forcing": ("x' = x*cos(t)", [1], 100, exp(sin(100))),
    "steep switch": ("x' = 1/(1 + exp(-1000(t - 1)))", [0], 2, 1),
    "brief pulse": ("x' = max(0, 1 - 50abs(t - 70.33))", [0], 100, 0.02),
    "trough below all floats": ("x' = x*(t - 50)", [1], 100, 1),
    # Two patches with migration: x + y falls by exp(-200) and returns, and x - y dies away.
    "trough without a factor": ("x' = x*(t - 21) + y; y' = y*(t - 21) + x", [1.5, 0.5], 40, 1),
    "trough with immigration": (
        "x' = x*(t - 20) + 1e-30",
        [1],
        40,
        1e-30 * sqrt(2 * pi) * exp(200),
    ),
    "rest with rounding noise": ("x' = y; y' = 1 - x - y", [3, 0], 200, 1),
    # The reference solutions of VDPOL, ROBER and OREGO in the IVP test set.
    "van der Pol": ("x' = y; y' = 1e6((1 - x^2)y - x)", [2, 0], 2, 1.706167732170483),
    "Robertson": (
        "x' = -0.04x + 1e4y*z; y' = 0.04x - 1e4y*z - 3e7y^2; z' = 3e7y^2",
        [1, 0, 0],
        1e11,
        2.083340149701255e-8,
    ),
    "Oregonator": (
        "x' = 77.27(y + x(1 - 8.375e-6x - y)); y' = (z - (1 + x)y)/77.27; z' = 0.161(x - z)",
        [1, 2, 3],
        360,
        1.000814870318523,
    ),
    "sixty species": (
        ";".join(f"x{i}' = x{i}(1 - x{i} - x{(i + 1) % 60}/2)" for i in range(60)),
        np.linspace(0.1, 1, 60),
        200,
        2 / 3,
    ),
}


@pytest.mark.parametrize(("text", "start", "t_end", "expected"), ENDS.values(), ids=ENDS)
def test_the_first_variable_at_the_end(text, start, t_end, expected, arrays):
    model = Model.parse(text)
    assert_allclose(simulate(model, start, [t_end]).states[0, 0], expected, rtol=1e-6)
    assert_allclose(final_states(model, [start], t_end)[0, 0], expected, rtol=1e-6)


def test_a_cycle_that_hugs_the_axes_stays_positive():
    model = Model.parse("x' = x(1 - x/10) - x*y/(1 + x); y' = y(x/(1 + x) - 0.2)")

    def logarithms(t, state):
        x, y = np.exp(state)
        return 1 - x / 10 - y / (1 + x), x / (1 + x) - 0.2

    orbit = simulate(model, (1, 1), 500)
    peer = solve_ivp(logarithms, (0, 500), (0, 0), "DOP853", orbit.t, rtol=1e-12, atol=1e-12)
    assert orbit["x"].min() < 1e-15
    assert_allclose(orbit.states, np.exp(peer.y.T), rtol=1e-6)


def test_lotka_and_volterras_integral_is_conserved():
    states = simulate(Model.parse("x' = x(1 - y); y' = y(x - 1)"), (3, 1), 500).states
    assert_allclose((states - np.log(states)).sum(axis=1), 4 - log(3), rtol=0, atol=1e-6)


def test_van_der_pols_classical_period_and_amplitude():
    model = Model.parse("x' = y; y' = (1 - x^2)y - x")
    orbit = simulate(model, (0.1, 0), np.linspace(60, 80, 40001))
    assert_allclose(np.diff(rises(orbit.t, orbit["x"], 0)), 6.66328685932313, rtol=1e-8)
    assert_allclose(orbit["x"].max(), 2.00861986087484, rtol=1e-7)


def test_a_predator_returns_from_far_below_the_smallest_float():
    case = wang2020.examples["case 7"].at(d=0.1215)
    model = Model({"x": case.equations["x"], "y": 10**4 * case.equations["y"]}, case.exact)
    orbit = simulate(model, (1, 1), 100)
    assert orbit["y"].min() == sys.float_info.min
    assert_allclose(rises(orbit.t, orbit["y"], 0.01), [30.44, 60.83, 91.22], atol=0.006)
    assert_allclose(orbit["y"][orbit.t > 20].max(), 28.2046, atol=1e-3)


def test_a_decaying_population_without_a_factor_stays_positive(arrays):
    model = Model.parse("x' = y^2.5 - x; y' = z - y; z' = y - 2z")
    assert (simulate(model, (1, 1, 0), 300).states[1:] > 0).all()
    assert (final_states(model, [(1, 1, 0)], 300) >= 0).all()


@pytest.mark.parametrize(
    ("text", "start", "time", "words"),
    [
        ("x' = x^2", [1], 1, "blows up"),
        ("x' = -x^2", [-1], 1, "blows up"),
        ("x' = 1 + x^2", [0], pi / 2, "blows up"),
        ("x' = exp(x)", [0], 1, "blows up"),
        ("x' = y; y' = 6x^2", [1, 2], 1, "blows up"),
        ("x' = 1/(1 - t)", [0], 1, "blows up"),
        ("x' = -1/x", [1], 0.5, "cannot be continued"),
        ("x' = -1 - sqrt(x)", [1], 2 - log(4), "cannot be continued"),
        ("x' = -x/abs(x)", [1], 1, "cannot be continued"),
        ("x' = x; y' = y(1 - y/x)", [0, 1], 0, "cannot be continued"),
    ],
)
def test_a_failure_gives_its_time(text, start, time, words):
    with pytest.raises(SolverError, match=words) as error:
        simulate(Model.parse(text), start, 2)
    assert float(re.search(r"t = ([\d.]+)", str(error.value))[1]) == pytest.approx(time, abs=1e-5)
    assert error.value.time == pytest.approx(time, abs=1e-6)


def test_final_states_names_the_starts_that_failed():
    model, starts = Model.parse("x' = x^2"), np.linspace(-1, 1, 2001)
    with pytest.raises(SolverError, match=r"^500 of 2001 orbits failed: starts\[1501\]"):
        final_states(model, starts, 1.999)
    with pytest.raises(SolverError, match=r"^1 of 2 orbits failed: starts\[1\] = \(1.0,\)"):
        final_states(model, [[-1], [1]], 2)


def test_final_states_over_several_batches():
    starts = np.append(0, np.geomspace(1e-9, 50, 25_000))
    ends = final_states(LOGISTIC, starts, 3)
    assert_allclose(ends[:, 0], starts / (starts + (1 - starts) * exp(-3)), rtol=1e-8)
    assert final_states(LOGISTIC, [], 3).shape == (0, 1)


@given(st.floats(1e-6, 10), st.lists(st.integers(0, 300), min_size=1, max_size=6, unique=True))
def test_the_start_holds_at_zero_whatever_the_times(start, tenths):
    times = np.sort(tenths) / 10
    orbit = simulate(LOGISTIC, [start], times)
    assert orbit.t.tolist() == times.tolist()
    assert_allclose(orbit["x"], start / (start + (1 - start) * np.exp(-times)), rtol=1e-8)


def test_an_end_time_gives_samples_dense_enough_to_plot():
    orbit = simulate(Model.parse("x' = y; y' = -x"), (1, 0), 1000)
    assert (orbit.t[0], orbit.t[-1]) == (0, 1000)
    middles = (orbit.t[1:] + orbit.t[:-1]) / 2
    assert_allclose(np.interp(middles, orbit.t, orbit["x"]), np.cos(middles), atol=0.01)
    assert not orbit.states.flags.writeable


@pytest.mark.parametrize(
    ("start", "times", "cause"),
    [
        ((1, 1), 1, "1 variable"),
        ([np.nan], 1, "NaN"),
        (["1"], 1, "real numbers"),
        ([1], 0, "greater than zero"),
        ([1], np.inf, "finite"),
        ([1], [], "non-empty"),
        ([1], [-1, 1], "cannot be negative"),
        ([1], [1, 1], "must increase"),
    ],
)
def test_errors(start, times, cause):
    with pytest.raises(ModelError, match=cause):
        simulate(LOGISTIC, start, times)


def test_a_long_spiral_is_solved_once_and_drawn_smoothly(monkeypatch):
    covered, solve = [], Solution.at

    def counted(solution, times):
        covered.append(times[-1])
        return solve(solution, times)

    monkeypatch.setattr(Solution, "at", counted)
    orbit = simulate(wang2020.examples["example 4.3"], (0.3, 0.1), 10_000)
    assert sum(covered) < 10_500
    # The first release took 5,078 samples, and its longest chord was 3% of the range.
    assert len(orbit.t) < 2 * 5078
    assert (abs(np.diff(orbit.states, axis=0)) / np.ptp(orbit.states, axis=0)).max() < 0.03


def test_a_gentle_orbit_has_evenly_spaced_samples():
    assert simulate(LOGISTIC, 0.01, 20).t.tolist() == np.linspace(0, 20, 1001).tolist()
