import numpy as np
import pytest

from allee import Model, saddle_manifolds
from allee.models import wang2020
from basins.test_grid import RIVALS, SQUARE


def test_manifolds_known_in_closed_form():
    found = saddle_manifolds(Model.parse("x' = x; y' = x^2 - y"), SQUARE)
    assert [branch.stable for branch in found] == [True, True, False, False]
    for branch in found:
        x, y = branch.states.T
        assert branch.ending == "leaves the box"
        assert x == pytest.approx(0) if branch.stable else y == pytest.approx(x**2 / 3, abs=1e-7)


def test_a_branch_along_an_axis_ends_at_the_next_saddle():
    found = saddle_manifolds(wang2020.examples["case 2"], [(0, 0.12), (0, 70)])
    (branch,) = (b for b in found if not b.stable and not b.saddle.point.any())
    assert branch.end.point == pytest.approx([0.7 / 6.55, 0]) and not branch.states[:, 1].any()


@pytest.mark.slow
def test_a_homoclinic_loop_keeps_its_energy():
    found = saddle_manifolds(Model.parse("x' = y; y' = x - x^3"), SQUARE)
    x, y = np.vstack([branch.states for branch in found]).T
    assert abs(y**2 - x**2 + x**4 / 2).max() < 1e-7 and x.max() == pytest.approx(2**0.5, rel=1e-5)


def test_a_box_without_a_saddle():
    found = saddle_manifolds(RIVALS, [(2, 3), (2, 3)])
    assert len(found) == 0 and "no saddle" in found._repr_markdown_()


def test_a_pendulums_inner_branches_end_at_the_other_saddle():
    branches = saddle_manifolds(Model.parse("x' = y; y' = -9.81*sin(x)/5"), [(-4, 4), (-4, 4)])
    inner = [b for b in branches if abs(b.states[1, 0]) < np.pi]
    assert len(inner) == 4
    for branch in inner:
        assert branch.end.point == pytest.approx(-branch.saddle.point)
        assert abs(branch.states[:, 1]).max() == pytest.approx(2 * (9.81 / 5) ** 0.5, rel=1e-5)


@pytest.mark.parametrize(("friction", "closes"), [(0, True), (1e-3, False)])
@pytest.mark.slow
def test_a_loop_returns_to_its_saddle_only_without_friction(friction, closes):
    model = Model.parse("x' = y; y' = x - x^2 - c*y", {"c": friction})
    (outgoing,) = (b for b in saddle_manifolds(model, [(-1, 2), (-1, 1)]) if b.states[1].min() > 0)
    assert (outgoing.end is outgoing.saddle) == closes
