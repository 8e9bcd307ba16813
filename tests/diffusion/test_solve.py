import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.special import erf

from allee import Model, ModelError, SolverError, simulate, simulate_diffusion
from allee.models import wang2020

LOGISTIC = Model.parse("x' = x*(1 - x)", nonnegative="x")


def test_convergence_is_of_second_order():
    decay, errors = Model.parse("x' = -x"), []
    for cells in (20, 40, 80):
        field = simulate_diffusion(
            decay, [0.5], np.pi, lambda s: 2 + np.cos(2 * s), [1], cells=cells
        )
        exact = np.exp(-1) * (2 + np.exp(-2) * np.cos(2 * field.positions))
        errors.append(abs(field["x"][0] - exact).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.03)


def test_a_step_spreads_as_an_error_function_and_keeps_its_mass():
    field = simulate_diffusion(Model.parse("x' = 0"), 1, 20, lambda s: 1.0 * (s < 10), [0, 1])
    assert field["x"][1] == pytest.approx((1 - erf((field.positions - 10) / 2)) / 2, abs=3e-4)
    assert field["x"].mean(axis=1) == pytest.approx(0.5, abs=1e-9)


@pytest.mark.slow
def test_a_bistable_front_has_its_exact_speed():
    model = Model.parse("x' = x*(x - 0.2)*(1 - x)")
    field = simulate_diffusion(model, [1], 60, lambda s: [1.0 * (s < 10)], [40, 70], cells=300)
    assert np.diff(field["x"].mean(axis=1))[0] * 60 / 30 == pytest.approx(0.6 / 2**0.5, rel=2e-3)


@pytest.mark.slow
def test_nothing_springs_up_ahead_of_an_invasion():
    field = simulate_diffusion(LOGISTIC, [1], 300, lambda s: 1.0 * (s < 5), [60, 100], cells=600)
    assert field["x"].min() >= 0 and field["x"][-1, -1] < 1e-30
    # Bramson's position of the front is 2t - 1.5 ln t, and the grid adds a hundredth.
    travelled = np.diff(field["x"].mean(axis=1))[0] * 300
    assert travelled == pytest.approx(80 - 1.5 * np.log(100 / 60), rel=0.015)


def test_without_diffusion_each_cell_is_alone():
    field = simulate_diffusion(LOGISTIC, [0], 1, lambda s: s * (s > 0.5), [0, 2], cells=10)
    start = field["x"][0]
    assert field["x"][1] == pytest.approx(
        start / (start + (1 - start) * np.exp(-2)), rel=1e-7, abs=0
    )


def test_an_absent_species_stays_absent():
    model = wang2020.examples["case 2"]
    field = simulate_diffusion(model, (1, 1), 5, lambda s: (0.01 * s, 0), 300, cells=20)
    assert not field["y"].any() and field["y"].shape == (len(field.t), 20)
    assert field["x"][-1] == pytest.approx(0.7 / 6.55)


def test_a_flat_start_follows_the_orbit_through_a_deep_crash():
    model, times = wang2020.model.at(d=3), np.linspace(0, 300, 31)
    field = simulate_diffusion(model, (1, 0.1), 5, lambda s: (0.2, 0.1), times, cells=4)
    orbit = simulate(model, (0.2, 0.1), times)
    assert orbit["x"].min() < 1e-20
    assert field.states[:, :, 0] == pytest.approx(orbit.states, rel=2e-3, abs=0)


def test_time_may_stand_in_the_equations():
    field = simulate_diffusion(Model.parse("x' = cos(t)"), [1], 1, lambda s: 0, [2], cells=3)
    assert field["x"] == pytest.approx(np.sin(2), rel=1e-6)


def test_a_turing_pattern():
    # The ranges come from a separate finite-volume code with 100 cells.
    def start(s):
        return 0.33719, 0.10901 + 1e-3 * np.cos(0.8 * s)

    model = wang2020.examples["example 4.3"]
    field = simulate_diffusion(model, (1, 0.02), 5 * np.pi, start, [6000], cells=100)
    assert (field["y"].min(), field["y"].max()) == pytest.approx((0.034684, 0.210546), rel=1e-3)
    assert "100 cells" in field._repr_markdown_()


def test_a_blow_up_is_reported_with_its_time():
    with pytest.raises(SolverError, match=r"past t = (1|0\.9999\d*),"):
        simulate_diffusion(Model.parse("x' = x^2"), [1], 1, lambda s: 1, [2], cells=4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"diffusion": [-1]}, "negative"),
        ({"diffusion": [1, 1]}, "one diffusion rate"),
        ({"length": 0}, "length"),
        ({"start": [1]}, "function"),
        ({"start": lambda s: s[:3]}, "each position"),
        ({"start": lambda s: -s}, "negative x"),
        ({"start": lambda s: np.nan}, "NaN"),
        ({"times": [2, 1]}, "increase"),
        ({"cells": 2.5}, "whole number"),
    ],
)
def test_bad_input(change, message):
    sound = {"diffusion": [1], "length": 1, "start": lambda s: s, "times": [1]}
    with pytest.raises(ModelError, match=message):
        simulate_diffusion(LOGISTIC, **{**sound, **change})


def test_extinction_in_a_finite_time():
    field = simulate_diffusion(Model.parse("x' = -sqrt(x)"), [1], 1, lambda s: [1], [1, 3], cells=4)
    assert field["x"][:, 0] == pytest.approx([0.25, 0], abs=1e-7)


def test_a_start_written_for_one_position_is_refused():
    with pytest.raises(ModelError, match="np.where"):
        simulate_diffusion(Model.parse("x' = -x"), [1], 1, lambda s: [1 if s < 0.5 else 0], 1)


ALLEE = Model.parse("u' = u*(1 - u)*(u - 0.25)")


def speed(field, length):
    return np.diff(field.states[:, 0].mean(axis=1))[-1] * length / np.diff(field.t)[-1]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_default_grid_gives_the_speeds_of_fronts_on_a_long_interval():
    field = simulate_diffusion(ALLEE, [1], 2000, lambda s: [1.0 * (s < 100)], [100, 200])
    assert speed(field, 2000) == pytest.approx(0.5 / 2**0.5, rel=0.01)
    field = simulate_diffusion(LOGISTIC, [1], 500, lambda s: s < 25, [100, 200])
    assert speed(field, 500) == pytest.approx(2 - 1.5 * np.log(2) / 100, rel=0.01)


@pytest.mark.slow
def test_a_release_between_the_cells_is_seen():
    field = simulate_diffusion(Model.parse("x' = 0"), [1], 1000, lambda s: s < 1.25, [100])
    assert field["x"].mean() * 1000 == pytest.approx(1.25, rel=1e-6)
    assert field["x"][0, 0] == pytest.approx(erf(1.25 / 20), rel=0.01)


def final_amounts(model, length, start, t_end, cells):
    """Solve with D = 1 by SciPy's BDF, on a grid whose walls hold every jump of the start."""
    size, width = len(model.variables), length / cells
    diagonal = np.concatenate([[-1], np.full(cells - 2, -2), [-1]])
    second = sparse.diags([1.0, diagonal, 1.0], [-1, 0, 1], (cells, cells)) / width**2
    spread = sparse.kron(sparse.eye(size), second, "csr")
    solution = solve_ivp(
        lambda t, u: spread @ u + model.rhs(t, u.reshape(size, cells)).ravel(),
        (0, t_end),
        np.ravel(start((np.arange(cells) + 0.5) * width)).astype(float),
        "BDF",
        [t_end],
        rtol=1e-6,
        atol=1e-12,
        jac_sparsity=spread + sparse.kron(np.ones((size, size)), sparse.eye(cells)),
    )
    return solution.y.reshape(size, cells).mean(axis=1)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("equations", "length", "start", "times"),
    [
        (str(LOGISTIC), 100, lambda s: [abs(s - 50) < 0.1], 10),
        (str(LOGISTIC), 40, lambda s: [25 * (abs(s - 17.14) < 0.02)], [10]),
        (str(ALLEE), 40, lambda s: [3 * (abs(s - 17.14) < 0.1)], [10]),
        ("y' = y*(x^2 - 0.2); x' = x*(1 - x - y)", 40, lambda s: [s**0 / 3, s < 0.14], 10),
    ],
)
def test_a_narrow_release_needs_no_cells_as_narrow(equations, length, start, times):
    model = Model.parse(equations)
    field = simulate_diffusion(model, [1] * len(model.variables), length, start, times)
    expected = final_amounts(model, length, start, field.t[-1], 100 * length)
    assert field.states[-1].mean(axis=1) == pytest.approx(expected, rel=0.01)
    assert len(field.positions) <= 1000


@pytest.mark.slow
def test_a_release_is_not_averaged_where_that_would_change_what_it_produces():
    model = Model.parse("x' = -x; y' = x^2")

    def start(s):
        return [s < 0.14, 0 * s]

    field = simulate_diffusion(model, [1, 1], 30, start, [30])
    assert field["y"].mean() == pytest.approx(
        final_amounts(model, 30, start, 30, 3000)[1], rel=0.01
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_the_amount_of_a_narrow_release_is_kept(seed):
    place, width = np.random.default_rng(seed).uniform((100, 0.2), (900, 2))
    model = Model.parse("x' = 0")
    field = simulate_diffusion(model, [1], 1000, lambda s: abs(s - place) < width / 2, [1000])
    assert field["x"].mean() * 1000 == pytest.approx(width, rel=0.01)


@pytest.mark.parametrize(
    ("start", "cells", "what"),
    [
        (lambda s: s < 100, 50, "50 cells are too few to resolve the start"),
        (lambda s: s < 400, 50, "50 cells are too few to resolve the profile"),
        (lambda s: np.arange(200) < 10, None, "200 cells are too few to resolve the profile"),
    ],
)
def test_a_grid_that_the_caller_chose_is_kept_with_a_warning(start, cells, what):
    with pytest.warns(UserWarning, match=what):
        field = simulate_diffusion(ALLEE, [1], 2000, start, [1000], cells=cells)
    assert len(field.positions) == (cells or 200)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "start",
    [
        lambda s: 0.1,
        lambda s: s < 10,
        lambda s: 1 + np.cos(s),
        lambda s: np.random.default_rng(0).uniform(size=len(s)),
    ],
)
def test_200_cells_are_kept_where_they_are_enough(start):
    assert simulate_diffusion(LOGISTIC, [1], 50, start, 10)["x"].shape == (201, 200)


def test_gompertz_growth_spreads_into_empty_space():
    # With u = exp(a - b s^2) the equation becomes two ordinary ones. The start underflows to zero.
    def gaussian(t, state):
        a, b = state
        return -a - 2 * b, -b - 4 * b**2

    a, b = solve_ivp(gaussian, (0, 4), (0, 5), rtol=1e-10, atol=1e-12).y[:, -1]
    model = Model.parse("u' = -u*log(u)")
    field = simulate_diffusion(model, [1], 60, lambda s: np.exp(-5 * s**2), [0, 4], cells=1200)
    assert field["u"][0, -1] == 0
    assert field["u"][1] == pytest.approx(np.exp(a - b * field.positions**2), abs=2e-3)


def test_a_ratio_dependent_pair_spreads_into_empty_space():
    # Where x = y everywhere, both obey the logistic equation.
    model = Model.parse("x' = x*(1.5 - x - y/(x + y)); y' = y*(2*x/(x + y) - y)")
    pair = simulate_diffusion(model, (1, 1), 40, lambda s: (s < 5, s < 5), [10])
    alone = simulate_diffusion(LOGISTIC, [1], 40, lambda s: s < 5, [10])
    assert pair["y"] == pytest.approx(alone["x"], rel=1e-5)


def test_a_flat_field_returns_from_below_the_smallest_float():
    model = Model.parse("x' = x*(1 - x/100) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.2)")
    times = np.linspace(0, 1500, 16)
    field = simulate_diffusion(model, (1, 1), 10, lambda s: (1, 1), times)
    assert field.states[:, :, 0] == pytest.approx(simulate(model, (1, 1), times).states, rel=1e-3)


@pytest.mark.filterwarnings("ignore:200 cells")
def test_a_start_written_cell_by_cell_keeps_its_grid_and_its_mass():
    def start(s):
        return np.arange(len(s)) < 2

    field = simulate_diffusion(Model.parse("x' = 0"), [1], 200, start, [200])
    assert field["x"].shape == (1, 200) and field["x"].sum() == pytest.approx(2)


def test_a_field_very_near_rest_reaches_any_time():
    field = simulate_diffusion(LOGISTIC, [1], 10, lambda s: 1 + 1e-9 * np.cos(s), [1e12])
    assert field["x"] == pytest.approx(1)


def test_a_slow_spread_is_judged_once_the_reaction_has_acted():
    with pytest.warns(UserWarning, match="too few to resolve the profile"):
        simulate_diffusion(LOGISTIC, [1e-4], 100, lambda s: s < 10, [50], cells=200)
