"""Orbits of delay models against closed forms, and the two solvers against each other."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special

from allee import DelayModel, Discrete, Gamma, Kernel, Model, ModelError, SolverError, simulate
from allee._orbits.simulate import solver
from orbits.test_simulate import ENDS

HUTCHINSON = "x' = r*x*(1 - past(x))"
UNIFORM = Kernel(lambda s: 1 if 0.3 < s < 1.3 else 0)
#: Kernels with their Laplace transforms.
KERNELS = [
    (Discrete(1), lambda z: np.exp(-z)),
    (Discrete(0.2), lambda z: np.exp(-0.2 * z)),
    (Gamma(3, 1), lambda z: (1 + z / 3) ** -3),
    (Gamma(2.5, 1), lambda z: (1 + z / 2.5) ** -2.5),
    (Gamma(0.5, 1), lambda z: (1 + 2 * z) ** -0.5),
    (Gamma(400, 1), lambda z: (1 + z / 400) ** -400),
    (UNIFORM, lambda z: (np.exp(-0.3 * z) - np.exp(-1.3 * z)) / z),
    (Kernel(lambda s: np.exp(-s) / np.sqrt(np.pi * s)), lambda z: (1 + z) ** -0.5),
]


def by_steps(t, lag):
    """Solve x' = -x(t - lag), with x = 1 in the past, by the method of steps in exact rationals."""
    t, lag = Fraction(str(t)), Fraction(str(lag))
    terms = range(min(int(t / lag) + 2, 60))
    return float(sum((-1) ** k * (t - (k - 1) * lag) ** k / math.factorial(k) for k in terms))


@pytest.mark.parametrize("lag", [1, 0.37, 2, 1e-4])
def test_a_discrete_lag_matches_the_method_of_steps(lag):
    times = [0.5, 1, 2.25, 5, 9]
    orbit = simulate(DelayModel.parse("x' = -past(x)", kernels=Discrete(lag)), 1, times)
    assert orbit["x"] == pytest.approx([by_steps(t, lag) for t in times], abs=1e-9)


@pytest.mark.parametrize(("kernel", "laplace"), KERNELS)
def test_a_cosine_history_continues_as_a_cosine(kernel, laplace):
    # The coefficients make i a root of z = a + b*laplace(z).
    values = {"a": -laplace(1j).real / laplace(1j).imag, "b": 1 / laplace(1j).imag}
    orbit = simulate(DelayModel.parse("x' = a*x + b*past(x)", values, kernels=kernel), np.cos, 12)
    assert orbit["x"] == pytest.approx(np.cos(orbit.t), abs=1e-8)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("kernel", "laplace"), KERNELS)
def test_a_variable_of_one_sign_with_time_in_the_equations(kernel, laplace, sign):
    text = "x' = x*(1 + k*exp(t) - s*past(x))"
    model = DelayModel.parse(text, {"k": laplace(1), "s": sign}, kernels=kernel)
    orbit = simulate(model, lambda t: sign * np.exp(t), [0.5, 2], max_step=0.5)
    assert orbit["x"] == pytest.approx(sign * np.exp(orbit.t), rel=1e-8)


def test_each_variable_has_its_own_kernel():
    (lag, at_lag), (gamma, at_gamma), (uniform, at_uniform) = (KERNELS[k] for k in (0, 2, 6))
    model = DelayModel.parse(
        "x' = a*past(y); y' = b*past(z); z' = c*past(x)",
        {"a": 0.5 / at_gamma(1), "b": -2 / 3 / at_uniform(1), "c": -3 / at_lag(1)},
        kernels={"x": lag, "y": gamma, "z": uniform},
    )
    orbit = simulate(model, lambda t: np.exp(t) * np.array([1, 2, -3]), [1, 3])
    assert orbit.states == pytest.approx(np.outer(np.exp(orbit.t), [1, 2, -3]), rel=1e-8)


@pytest.mark.parametrize(
    "history", [0.2, lambda t: 1 + 0.5 * math.sin(3 * t), lambda t: 0.5 if t > -0.7 else 2]
)
def test_the_chain_and_the_integral_agree(history):
    model = DelayModel.parse(HUTCHINSON, {"r": 1.8}, kernels=Gamma(4, 1.5))
    density = Kernel(lambda s: (8 / 3) ** 4 * s**3 * np.exp(-8 * s / 3) / 6)
    times = np.linspace(0, 20, 41)
    expected = simulate(model.with_kernels(density), history, times).states
    assert simulate(model, history, times).states == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("shape", [0.5, 1, 2.5, 3])
def test_a_history_that_jumps_at_the_start(shape):
    # Here past(x) is the gamma distribution function, and y is its integral.
    model = DelayModel.parse("x' = 0; y' = past(x)", kernels=Gamma(shape, shape))
    t = np.array([0.01, 1, 6])
    expected = t * special.gammainc(shape, t) - shape * special.gammainc(shape + 1, t)
    orbit = simulate(model, lambda t: (float(t == 0), 0), t)
    assert orbit["y"] == pytest.approx(expected, abs=1e-9)


def test_a_lag_brings_back_a_brief_pulse():
    model = DelayModel.parse("x' = 0; y' = past(x)", kernels=Discrete(50))
    orbit = simulate(model, lambda t: (np.exp(-(((t + 20) / 0.2) ** 2)), 0), [100])
    assert orbit["y"] == pytest.approx(0.2 * np.sqrt(np.pi), rel=1e-8)


def test_a_jump_reaches_a_variable_that_is_all_but_zero():
    model = DelayModel.parse("x' = 0; y' = past(x)", kernels=Discrete(5))
    orbit = simulate(model, lambda t: (float(-3 < t < -1), 1e-40), [10])
    assert orbit["y"] == pytest.approx(2, rel=1e-9)


@pytest.mark.parametrize("other", [Discrete(0), Gamma(2, 1), Discrete(1)])
def test_a_lag_of_zero_is_no_delay(other):
    text, kernels = "x' = x*(1 - past(x)); y' = -past(y)", {"x": Discrete(0), "y": other}
    orbit = simulate(DelayModel.parse(text, kernels=kernels), (0.1, 1), 10)
    assert orbit["x"] == pytest.approx(1 / (1 + 9 * np.exp(-orbit.t)), rel=1e-8)


def test_stiff_equations_take_long_steps():
    model = DelayModel.parse("x' = 1e7*(past(x) - x) + 1e7 + 1", kernels=Discrete(1))
    path = solver(model, lambda t: t, 20, 1e-9, None).make_careful().path
    assert path.row == pytest.approx(20) and path.count < 100


def test_the_error_falls_with_the_tolerance():
    model = DelayModel.parse("x' = -pi/2*past(x)", kernels=Discrete(1))
    for tolerance in (1e-4, 1e-7, 1e-10):
        orbit = simulate(model, lambda t: np.cos(np.pi * t / 2), 30, tolerance=tolerance)
        assert abs(orbit["x"] - np.cos(np.pi * orbit.t / 2)).max() < 10 * tolerance


def test_work_grows_in_proportion_to_the_run():
    model = DelayModel.parse(HUTCHINSON, {"r": 2}, kernels=Gamma(20.5, 1))
    work = []
    for end in (40, 80):
        path = solver(model, 0.5, end, 1e-7, None).make_careful().path
        work.append((path.count, path.rule(0, np.array([end]))[0].size))
    (steps, points), (more_steps, more_points) = work
    assert more_steps < 2.3 * steps and more_points < 1.2 * points


@pytest.mark.parametrize("kernel", [Discrete(1), Gamma(50, 1), Gamma(50.5, 1)])
def test_a_rare_population_stays_positive_and_recovers(kernel):
    orbit = simulate(DelayModel.parse(HUTCHINSON, {"r": 5}, kernels=kernel), 0.5, 40)
    rare = np.flatnonzero(orbit["x"] < 1e-28)[0]
    assert orbit["x"].min() > 0 and orbit["x"][rare:].max() > 1


@pytest.mark.parametrize("kernel", [Discrete(1), Gamma(2, 1), UNIFORM])
def test_zero_stays_zero_and_the_start_is_exact(kernel):
    model = DelayModel.parse(HUTCHINSON, {"r": 2}, kernels=kernel)
    assert not simulate(model, lambda t: min(-t, 1), 5).states.any()
    assert simulate(model, 0.1, [0]).states.tolist() == [[0.1]]
    assert simulate(model, 0.1, [0, 1]).states[0, 0] == 0.1


def test_a_model_without_a_past_is_an_ordinary_one():
    orbit = simulate(DelayModel.parse("x' = -x"), 1, [2])
    assert orbit.states == pytest.approx(simulate(Model.parse("x' = -x"), 1, [2]).states)


@pytest.mark.parametrize("kernel", [Discrete(5), Gamma(50, 5)])
@pytest.mark.parametrize("text", ["x' = x^2*past(x)", "x' = -past(x) + 0.000001*sqrt(x)"])
def test_a_failure_names_its_time(text, kernel):
    with pytest.raises(SolverError, match=r"t = (1|0\.9999)") as failure:
        simulate(DelayModel.parse(text, kernels=kernel), 1, 3)
    assert failure.value.time == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        ((1, 2), "1 variable"),
        (lambda t: (1, 2), "history at t = 0"),
        (lambda t: 1 + t, "negative"),
        (lambda t: 1 if t > -1 else np.nan, "NaN"),
        (lambda t: math.sqrt(1 + t), "history fails"),
        (lambda t: math.exp(-2 * t), "stays bounded"),
    ],
)
def test_a_bad_history_is_refused(history, cause):
    model = DelayModel.parse(HUTCHINSON, {"r": 1}, kernels=Gamma(1, 1), nonnegative="x")
    with pytest.raises(ModelError, match=cause):
        simulate(model, history, 1)


@pytest.mark.parametrize("kernel", [Discrete(1), Gamma(2, 1)])
def test_extinction_in_a_finite_time(kernel):
    model = DelayModel.parse("x' = -sqrt(x); y' = sqrt(past(x))", kernels=kernel)
    assert simulate(model, (1, 0), [1, 3, 40])["x"].tolist() == [pytest.approx(0.25), 0, 0]


@pytest.mark.parametrize("kernel", [Gamma(1, 1), Discrete(1)], ids=["chain", "radau"])
@pytest.mark.parametrize(("text", "start", "t_end", "expected"), ENDS.values(), ids=ENDS)
@pytest.mark.slow
def test_the_hard_orbits_beside_a_delay(text, start, t_end, expected, kernel):
    model = DelayModel.parse(f"{text}; w' = past(w) - w", kernels=kernel)
    end = simulate(model, [*start, 1], [t_end]).states[0]
    assert (end[0], end[-1]) == pytest.approx((expected, 1), rel=1e-6, abs=0)


@pytest.mark.parametrize("kernel", [Gamma(1, 1), Discrete(1)])
def test_a_dip_of_a_delayed_variable_is_followed(kernel):
    model = DelayModel.parse("x' = x*(t - 20) + 1e-200*past(x)", kernels=kernel)
    assert simulate(model, 1, [20, 40])["x"] == pytest.approx([math.exp(-200), 1], rel=1e-6, abs=0)


@pytest.mark.parametrize("kernel", [Gamma(1, 1), Discrete(1)])
def test_a_dip_into_rounding_noise_is_no_obstacle(kernel):
    model = DelayModel.parse("x' = 1 - exp(x); w' = past(w) - w", kernels=kernel)
    orbit = simulate(model, (math.log(2), 1), [1, 100])
    assert orbit["x"] == pytest.approx([-math.log(1 - 0.5 / math.e), 0], abs=1e-9)


@pytest.mark.parametrize("kernel", [Discrete(1), Gamma(4, 1), UNIFORM])
@pytest.mark.filterwarnings("error")
def test_an_orbit_is_the_history_of_its_own_continuation(kernel):
    model = DelayModel.parse(HUTCHINSON, {"r": 2}, kernels=kernel)
    whole = simulate(model, 0.5, [20, 25, 30])
    onwards = simulate(model, simulate(model, 0.5, 20), [0, 5, 10])
    assert onwards.states == pytest.approx(whole.states, rel=1e-5)


def test_an_orbit_is_read_by_its_names_and_must_be_long_enough():
    model = DelayModel.parse("x' = past(y); y' = 0", kernels=Discrete(1))
    other = Model.parse("y' = 1; x' = 0")
    assert simulate(model, simulate(other, (0, 5), 2), [1])["x"] == pytest.approx([6.5])
    with pytest.raises(ModelError, match="looks back 1"):
        simulate(model, simulate(other, (0, 5), 0.5), [1])


def test_a_history_of_random_numbers_is_refused_at_once():
    calls, random = [], np.random.default_rng(0)
    model = DelayModel.parse(HUTCHINSON, {"r": 2}, kernels=Discrete(1))
    with pytest.raises(ModelError, match="Draw any random numbers once"):
        simulate(model, lambda t: calls.append(t) or random.uniform(), 10)
    assert len(calls) < 10


@pytest.mark.parametrize("times", [[0, 20], np.arange(0, 21, 2), [0, 19.9, 19.95, 20]])
def test_a_history_of_too_few_samples_is_refused(times):
    model = DelayModel.parse(HUTCHINSON, {"r": 1}, kernels=Discrete(2))
    with pytest.raises(ModelError, match="too few samples"):
        simulate(model, simulate(model, 0.5, times), [1])
