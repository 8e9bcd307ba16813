import numpy as np
import pytest
from matplotlib.figure import Figure

from allee import Model, ModelError, basins, plot, saddle_manifolds, simulate_diffusion

RIVALS = Model.parse("x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)", roles={"y": "rival"})
BOX = [(0, 2), (0, 2)]


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def test_each_basin_has_its_own_tint_the_right_way_up(ax):
    assert plot.basins(basins(RIVALS, BOX, cells=4), ax=ax) is ax
    tints = {patch.get_label(): patch.get_facecolor() for patch in ax.patches}
    image = ax.images[0]
    assert len(set(tints.values())) == 3 and image.origin == "lower"
    assert tuple(image.get_array()[0, 3]) == tints["to the stable node at (1, 0)"]
    assert tuple(image.get_array()[1, 1]) == tints["undecided"]
    ax.figure.draw_without_rendering()


def test_stable_manifolds_are_solid(ax):
    plot.saddle_manifolds(saddle_manifolds(RIVALS, BOX), ax=ax)
    solid = [line for line in ax.lines if line.get_linestyle() == "-"]
    assert len(solid) == 2 and ax.get_ylabel() == "rival $y$"
    assert all(np.allclose(*line.get_data()) for line in solid)


def test_dispersion_marks_the_waves_that_fit(ax):
    model = Model.parse("x' = 2*x")
    plot.dispersion(model, [0], [1], np.linspace(0, 3, 50), length=np.pi, ax=ax)
    decaying, growing = (line.get_xydata().tolist() for line in ax.lines[-2:])
    assert (decaying, growing) == ([[2, -2], [3, -7]], [[0, 2], [1, 1]])


def test_field_shades_the_named_variable(ax):
    field = simulate_diffusion(RIVALS, (1, 1), 1, lambda s: (s, 2), [0, 1], cells=5)
    plot.field(field, variable="y", ax=ax)
    assert np.array_equal(ax.collections[0].get_array(), field["y"])
    assert ax.figure.axes[1].get_ylabel() == "rival $y$"


@pytest.mark.parametrize("name", ["basins", "saddle_manifolds", "field"])
def test_a_model_is_not_a_result(name):
    with pytest.raises(ModelError, match="needs the result"):
        getattr(plot, name)(RIVALS)
