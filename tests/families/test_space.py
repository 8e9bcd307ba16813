"""Diffusion from starts that are not flat, against closed forms and bounds."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import expit, logit

from allee import Model, simulate_diffusion
from families.solvers import close_to

CELLS = 20
#: The edge of an empty region is sharp, which draws the warning that the cells are too few.
coarse = pytest.mark.filterwarnings("ignore:.*cells are too few")


def decay_of_the_first_cosine(diffusion):
    """Return its rate on cells that share an interval of length pi. It tends to `diffusion`."""
    width = np.pi / CELLS
    return diffusion * (2 * np.sin(width / 2) / width) ** 2


@pytest.mark.parametrize("diffusion", [(0.002, 0.002), (0.004, 0.001), (0, 0.003)])
def test_a_cosine_in_two_stages_comes_through_a_deep_trough(diffusion):
    model = Model.parse("J' = A - (0.5 + 3*z)*J; A' = 0.5*J - (0.1 + 3*z)*A; z' = -0.02*z")

    def start(s):
        return [1 + np.cos(s) / 2, 1 + np.cos(s) / 2, 1]

    field = simulate_diffusion(model, [*diffusion, 0], np.pi, start, [100, 345], cells=CELLS)
    stages = np.array([[-0.5, 1], [0.5, -0.1]])
    damped = stages - np.diag(decay_of_the_first_cosine(np.array(diffusion)))
    for t, found in zip(field.t, field.states, strict=True):
        mean, wave = expm(t * stages) @ [1, 1], expm(t * damped) @ [0.5, 0.5]
        survival = np.exp(-150 * (1 - np.exp(-0.02 * t)))
        expected = survival * (mean[:, None] + np.outer(wave, np.cos(field.positions)))
        assert found[:2] == close_to(expected, 1e-4)


def test_a_cosine_in_the_rare_allele_survives_while_the_other_is_all_but_fixed():
    """While q = 1 - p is tiny it obeys a linear equation. At the end it is still only 1e-6."""
    model = Model.parse("p' = (10 - t)*p*(1 - p)")
    field = simulate_diffusion(
        model, [0.01], np.pi, lambda s: 1 - 1e-6 * (1 + np.cos(s) / 2), [20], cells=CELLS
    )
    wave = np.exp(-20 * decay_of_the_first_cosine(0.01)) * np.cos(field.positions) / 2
    assert 1 - field["p"][0] == close_to(1e-6 * (1 + wave), 1e-4)


def test_cells_that_exchange_nothing_each_follow_their_own_selection():
    model = Model.parse("p' = (10 - t)*p*(1 - p)")
    field = simulate_diffusion(model, [0], 1, lambda s: s, [20.5], cells=4)
    assert field["p"][0] == close_to(expit(logit(field.positions) + 205 - 20.5**2 / 2))


def test_a_harvest_empties_the_poorer_cells_first():
    model = Model.parse("x' = -1", nonnegative="x")
    field = simulate_diffusion(model, [0], 4, lambda s: s, [2], cells=4)
    assert field["x"][0] == close_to([0, 0, 0.5, 1.5])
    assert field.ran_out == close_to({"x": 0.5}, 1e-4)


@coarse
@pytest.mark.slow
def test_a_harvest_leaves_a_parabola_around_a_refuge():
    """At rest x'' = 1 outside the refuge and -1 inside, so x ends as far again from its edge."""
    model = Model.parse("x' = source - 1; source' = 0", nonnegative="x")
    field = simulate_diffusion(model, [1, 0], 4, lambda s: [0.5, 2.0 * (s < 1)], [40], cells=40)
    s = field.positions
    expected = np.where(s < 1, 1 - s**2 / 2, np.maximum(2 - s, 0) ** 2 / 2)
    assert field["x"][0] == pytest.approx(expected, abs=0.005)
    assert (field["x"][0, s > 2.1] == 0).all()
    assert field.ran_out == close_to({"x": 0.5}, 0.01)


@coarse
def test_a_hump_dies_under_square_root_losses_between_two_bounds():
    """It lies between the flat solutions (sqrt(x0) - t/2)^2 from its least and greatest values."""
    model = Model.parse("x' = -sqrt(x)")
    field = simulate_diffusion(
        model, [0.1], np.pi, lambda s: 2.5 + 1.5 * np.cos(s), [1, 1.9, 4.01, 10], cells=CELLS
    )
    for t, profile in zip(field.t[:2], field["x"][:2], strict=True):
        assert (1 - t / 2) ** 2 < profile.min() < profile.max() < (2 - t / 2) ** 2
    assert (field["x"][2:] == 0).all()
    assert 2 < field.ran_out["x"] < 4


def test_a_hump_that_does_not_spread_dies_cell_by_cell():
    model = Model.parse("x' = -sqrt(x)")
    field = simulate_diffusion(model, [0], 4, lambda s: s**2, [4], cells=4)
    assert field["x"][0] == close_to([0, 0, 0.25, 2.25])
    assert field.ran_out == close_to({"x": 1}, 1e-3)
