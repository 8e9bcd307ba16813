"""Basins where a line is invariant, a population runs out or a pulse is narrow. Closed forms."""

import numpy as np
import pytest

from allee import Model, RunningOut, basins, limit_cycle, plot, saddle_manifolds

SQUARE = [(-1, 1), (-1, 1)]
#: The square's edges are a heteroclinic cycle that attracts all within. Outside are nodes.
HETEROCLINIC = Model.parse("x' = (1 - x^2)*(y + x/5); y' = x*(y^2 - 1)")
#: With u = log(p/(1 - p))/30 this is van der Pol's equation, and 1 - p falls to 7e-27.
LOGIT = "log(p/(1 - p))"
VAN_DER_POL = Model.parse(f"p' = p*(1 - p)*y; y' = (1 - ({LOGIT}/30)^2)*y - {LOGIT}")


def destinations(found):
    return np.array([*found.attractors, None], dtype=object)[found.labels]


@pytest.mark.slow
def test_no_orbit_leaves_an_invariant_square():
    assert (basins(HETEROCLINIC, SQUARE, cells=20).labels == -1).all()


def test_the_edges_of_the_square_join_its_corners():
    branches = saddle_manifolds(HETEROCLINIC, SQUARE)
    joined = {(*b.saddle.point, *b.end.point) for b in branches if not b.stable}
    assert joined == {(-1, -1, -1, 1), (-1, 1, 1, 1), (1, 1, 1, -1), (1, -1, -1, -1)}


def test_in_a_game_of_coordination_the_commonest_strategy_wins():
    mean = "(x^2 + y^2 + (1 - x - y)^2)"
    model = Model.parse(f"x' = x*(x - {mean}); y' = y*(y - {mean})")
    found = basins(model, [(0, 0.5), (0, 0.497)], cells=12)
    x, y = np.meshgrid(found.x, found.y)
    corners = np.array([(1, 0), (0, 1), (0, 0)])[np.argmax([x, y, 1 - x - y], axis=0)]
    assert np.array_equal([[one.point for one in row] for row in destinations(found)], corners)


def test_a_cycle_may_come_closer_to_a_line_than_a_float_can_show():
    # The period and the amplitude of van der Pol's cycle, as in `cycles/test_find.py`.
    cycle = limit_cycle(VAN_DER_POL, near=(0.9, 1))
    assert cycle.period == pytest.approx(6.66328685932313, rel=1e-8)
    assert np.log(cycle.minimum[0]) == pytest.approx(-30 * 2.00861986087484, rel=1e-7)
    found = basins(VAN_DER_POL, [(0, 1), (-3, 3)], cells=4)
    assert [one.period for one in set(destinations(found).flat)] == [pytest.approx(cycle.period)]


def test_running_out_is_an_outcome():
    model = Model.parse("x' = -0.2 - x - x*y; y' = y*(x - 0.5)", nonnegative="x y")
    found = basins(model, [(0, 2), (0, 2)], cells=6)
    assert found.attractors == (RunningOut("x"),) and not found.labels.any()
    assert "x runs out" in plot.basins(found, legend=False).get_legend_handles_labels()[1]


@pytest.mark.parametrize("rate", ["x*(1 - x) - 0.16", "x*(1 - x/0.8)*(1 - 0.2/x)"])
def test_a_harvested_population_runs_out_below_its_threshold(rate):
    model = Model.parse(f"x' = {rate}; y' = y*(1 - y)", nonnegative="x y")
    found = basins(model, [(0, 1), (0, 2)], cells=10)
    assert np.array_equal(destinations(found) == RunningOut("x"), np.tile(found.x < 0.2, (10, 1)))
    assert (found.labels >= 0).all()


def test_a_population_that_recovers_from_zero_reaches_its_attractor():
    model = Model.parse("x' = y - 1 - x; y' = y*(2 - y)/10", nonnegative="x y")
    found = basins(model, [(0, 0.2), (0, 0.5)], cells=4)
    assert [one.point.tolist() for one in set(destinations(found).flat)] == [[1, 2]]


def test_a_closed_orbit_through_negative_densities_is_no_cycle_of_a_population():
    text = "x' = y - 3; y' = (1 - (x - 1)^2)*(y - 3) - (x - 1)"
    assert limit_cycle(Model.parse(text), near=(2, 3)).minimum[0] < -1
    assert limit_cycle(Model.parse(text, nonnegative="x"), near=(2, 3)) is None


@pytest.mark.parametrize("pulse", ["exp(-(y - 0.5)^2/1e-6)", "max(0, 1 - 1000*abs(y - 0.5))"])
def test_no_step_passes_over_a_narrow_cull(pulse):
    # On its way up, y takes 0.2 to cross the cull, in which x falls by a factor of about e^100.
    model = Model.parse(f"x' = x*(x - 0.3)*(1 - x) - 500*x*{pulse}; y' = 0.01*(1 - y)")
    found = basins(model, [(0.5, 1.1), (0, 1)], cells=6)
    ends = [[one.point[0] for one in row] for row in destinations(found)]
    assert np.array_equal(ends, np.tile(found.y[:, None] > 0.5, (1, 6)))
