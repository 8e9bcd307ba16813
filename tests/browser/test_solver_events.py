"""Pulses, switches and harvests in the browser's solver."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp

from allee import Model
from browser.solver import follow, scene_from

A, N, T = sp.symbols("a n t")
#: Pulses about s = 0, each with its integral. The first three are smooth.
PULSES = {
    "a bell": (lambda s: sp.exp(-(s**2)), np.sqrt(np.pi)),
    "a flat top": (lambda s: 1 / (1 + s**20), np.pi / 10 / np.sin(np.pi / 20)),
    "two sigmoids": (lambda s: sp.tanh(5 * (s + 1)) - sp.tanh(5 * (s - 1)), 4),
    "a tent": (lambda s: sp.Max(0, 1 - abs(s)), 1),
    "a cap": (lambda s: sp.Max(0, 1 - s**2), 4 / 3),
    "a box": (lambda s: sp.Piecewise((1, (s > -1) & (s < 1)), (0, True)), 2),
    "a box by its square": (lambda s: sp.Piecewise((1, s**2 < 1), (0, True)), 2),
    "a box by a bell": (lambda s: sp.Piecewise((1, sp.exp(1 - s**2) > 1), (0, True)), 2),
}
SMOOTH = list(PULSES)[:3]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PULSES)
def test_a_pulse_that_a_variable_sets_off_is_met(solver, name, seed):
    shape, integral = PULSES[name]
    rng = np.random.default_rng([seed, list(PULSES).index(name)])
    # A smooth pulse lasts a thousandth of the run, and any other a millionth or less.
    width = 0.05 if name in SMOOTH else 10 ** rng.uniform(-6, -4.3)
    pulse = shape((A - rng.uniform(10, 90)) / width) / width
    for rate, start, end in ((-pulse * N, 1, np.exp(-integral)), (pulse, 0, integral)):
        _, states = follow(solver, Model({A: 1, N: rate}), (0, start), 100)
        assert states[1, -1] == pytest.approx(end, rel=1e-5)


@pytest.mark.parametrize("name", SMOOTH)
def test_a_smooth_pulse_in_time_is_met(solver, name):
    shape, integral = PULSES[name]
    pulse = shape((sp.sqrt(T + 1) - 7) * 280) * 140 / sp.sqrt(T + 1)
    _, (n,) = follow(solver, Model({N: -pulse * N}), 1, 100)
    assert n[-1] == pytest.approx(np.exp(-integral), rel=1e-5)


@pytest.mark.parametrize("power", [2, 4, 6])
def test_a_rational_pulse_is_met_without_a_limit_on_the_step(solver, power):
    model = Model.parse(f"a' = 1; n' = -20*n/(1 + ((a - 41.3)/0.05)^{power})")
    times, (_, n) = follow(solver, model, (0, 1), 100)
    integral, _ = quad(lambda s: 1 / (1 + s**power), -826, 1174, points=[-30, 0, 30])
    assert n[-1] == pytest.approx(np.exp(-integral), rel=1e-5)
    assert len(times) < 1000


def test_a_switch_is_met_at_every_peak_of_an_oscillation(solver):
    pulse = sp.Piecewise((1, sp.cos(A) > np.cos(1e-3)), (0, True))
    _, (_, n) = follow(solver, Model({A: 1, N: pulse}), (1, 0), 1000)
    assert n[-1] == pytest.approx(159 * 2e-3, rel=1e-6)


def test_a_jump_fills_a_variable_that_is_too_small_for_a_float(solver):
    model = Model({A: 1, N: sp.Piecewise((30, A > 50), (0, True)) - 30 * N})
    _, (_, n) = follow(solver, model, (0, 1), 50.1)
    assert n[-1] == pytest.approx(-np.expm1(-3), rel=1e-6)


@pytest.mark.parametrize("start", [0.25, 0.5, 0.75])
def test_an_orbit_that_a_jump_traps_says_what_to_do(solver, start):
    model = Model({N: sp.Piecewise((N / 2 + sp.Rational(1, 4), N < 0.5), (-2 * N, True))})
    scene = scene_from(solver, model, start, 10)
    (orbit,) = scene["orbits"]
    arrival = 2 * np.log(1 / (start + 0.5)) if start < 0.5 else np.log(2 * start) / 2
    assert orbit["t"][-1] == pytest.approx(arrival, abs=1e-6)
    assert scene["notes"][0].endswith("Replace the jump by a steep tanh.")


def test_an_equilibrium_on_a_corner_traps_nothing(solver):
    model = Model({N: sp.Piecewise((1 - N, N < 1), (3 - 3 * N, True))})
    times, (n,) = follow(solver, model, 0, 500)
    np.testing.assert_allclose(n, -np.expm1(-times), atol=1e-7)


HARVEST = "x' = x*(1 - x/100) - 30"


def test_a_harvested_population_stays_at_zero(solver):
    scene = scene_from(solver, Model.parse(HARVEST, nonnegative=["x"]), 50, 20)
    (orbit,) = scene["orbits"]
    assert scene["notes"] == [
        "In one orbit, x runs out at t = 5.14. It stays at zero until its rate there is positive."
    ]
    assert orbit["ranOut"] == pytest.approx([np.sqrt(20) * np.arctan(np.sqrt(5))])
    assert (orbit["t"][-1], orbit["states"][0][-1], min(orbit["states"][0])) == (20, 0, 0)


def test_a_variable_that_is_not_named_nonnegative_passes_zero(solver):
    times, (x,) = follow(solver, Model.parse(HARVEST), 50, 6.5)
    np.testing.assert_allclose(x, 50 - np.sqrt(500) * np.tan(times / np.sqrt(20)), 1e-6, 1e-6)


@pytest.mark.parametrize(
    ("text", "start", "time"),
    [
        ("x' = -sqrt(x)", 1, 2),
        ("x' = -x^0.95", 1, 20),
        ("x' = -1/x", 1, 0.5),
        ("x' = -1 - sqrt(x)", 1, 2 - 2 * np.log(2)),
        ("x' = 0.008*x*(1 - x/150)*(1 - 100/x)", 90, 375 * np.log(4)),
    ],
)
def test_the_time_of_running_out(solver, text, start, time):
    (orbit,) = scene_from(solver, Model.parse(text, nonnegative=["x"]), start, 1000)["orbits"]
    assert orbit["ranOut"] == pytest.approx([time])
    assert (orbit["t"][-1], orbit["states"][0][-1]) == (1000, 0)


def test_a_population_that_only_decays_has_not_run_out(solver):
    model = Model.parse("x' = 1 - x; y' = 1 - x - y", nonnegative=["x", "y"])
    assert scene_from(solver, model, (0, 1), 2000)["notes"] == []


def test_a_brief_recovery_is_met(solver):
    model = Model.parse("x' = 1e-6 - (y - 41.3)^2; y' = 1", nonnegative=["x"])
    (orbit,) = scene_from(solver, model, (0, 0), 100)["orbits"]
    # It recovers at 41.299, and has lost its gain by 41.302.
    assert orbit["ranOut"][0] == pytest.approx(41.302, abs=1e-6)


def in_phases(rates, start, times):
    """Solve with SciPy, with x in turn free and held. Return the states and the switching times."""

    def runs_out(_, state):
        return state[0]

    def recovers(t, state):
        return rates(t, state)[0]

    def held_rates(t, state):
        return [0, rates(t, state)[1]]

    runs_out.terminal, runs_out.direction = True, -1
    recovers.terminal, recovers.direction = True, 1
    states, ends = np.empty((2, len(times))), [0]
    while ends[-1] < times[-1]:
        phase, event = (rates, runs_out) if len(ends) % 2 else (held_rates, recovers)
        options = {"rtol": 1e-11, "atol": 1e-13, "max_step": 0.1, "first_step": 1e-4}
        part = solve_ivp(
            phase,
            (ends[-1], times[-1]),
            start,
            "DOP853",
            dense_output=True,
            events=event,
            **options,
        )
        within = (times >= ends[-1]) & (times <= part.t[-1])
        states[:, within] = part.sol(times[within])
        ends.append(part.t[-1])
        start = [0, part.y[1, -1]]
    return states, ends[1:-1]


@pytest.mark.parametrize("seed", range(8))
def test_a_harvested_prey_runs_out_and_recovers_while_its_predator_goes_on(solver, seed):
    rng = np.random.default_rng(seed)
    h, m, inflow = rng.uniform([0.5, 0.1, 0.05], [1, 0.3, 0.15])
    season = 0.3 * (seed % 2)
    forcing = " + 0.3*sin(t)" if season else ""
    model = Model.parse(
        f"x' = x*(1 - x) + i - h*y{forcing}; y' = y*(x - m)",
        {"h": h, "m": m, "i": inflow},
        nonnegative=["x", "y"],
    )

    def rates(t, state):
        x, y = state
        return [x * (1 - x) + inflow - h * y + season * np.sin(t), y * (x - m)]

    start = rng.uniform(0.5, 1, 2)
    (orbit,) = scene_from(solver, model, start, 60)["orbits"]
    expected, switches = in_phases(rates, start, np.array(orbit["t"]))
    assert len(switches) >= 2
    assert orbit["t"][-1] == 60
    assert orbit["ranOut"] == [pytest.approx(switches[0]), None]
    np.testing.assert_allclose(orbit["states"], expected, rtol=1e-5, atol=1e-7)
    assert np.min(orbit["states"]) == 0
