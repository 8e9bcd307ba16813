"""What phase portraits and time series draw, read back from the axes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from allee import Model, ModelError, equilibria, plot, simulate
from allee.models import wu2018


def drawn(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label() == label]


def nullclines(text, box):
    ax = plot.nullclines(Model.parse(text), box=box)
    return drawn(ax, "$x$-nullcline"), drawn(ax, "$y$-nullcline")


def test_branches_of_a_nullcline_are_kept_apart():
    of_x, of_y = nullclines("x' = x((1 - x)(x - 0.2) - y); y' = y(x - 0.5) - 1", [(-1, 2), (-4, 4)])
    axis, (x, y) = of_x[0], of_x[1].T
    assert (len(of_x), axis.tolist()) == (2, [[0, -4], [0, 4]])
    assert_allclose(y, (1 - x) * (x - 0.2), atol=1e-9)
    assert sorted(np.unique(branch[:, 0] > 0.5).tolist() for branch in of_y) == [[False], [True]]
    for x, y in (branch.T for branch in of_y):
        assert_allclose(y * (x - 0.5), 1)


@pytest.mark.parametrize("pole", [0.5, 0.5031])
def test_a_pole_is_no_nullcline(pole):
    of_x, of_y = nullclines(f"x' = 1 - x/(y - {pole}); y' = tan(3x) - y", [(0, 2), (0, 2)])
    x, y = np.vstack(of_x).T
    assert_allclose(y, x + pole, atol=1e-9)
    assert np.ptp(x) > 1.4
    assert len(of_y) == 2
    x, y = np.vstack(of_y).T
    assert_allclose(y, np.tan(3 * x), atol=1e-9)


def test_a_nullcline_without_a_change_of_sign():
    (of_x,), (of_y,) = nullclines("x' = x^2 - 2x*y + y^2; y' = sqrt(x)", [(0, 1), (0, 1)])
    assert_allclose(of_x[:, 0], of_x[:, 1], atol=1e-9)
    assert of_y.tolist() == [[0, 0], [0, 1]]


def test_a_constant_rate_has_a_direction_field():
    (arrows,) = plot.phase_portrait(Model.parse("x' = 1; y' = -y")).collections
    assert (arrows.U > 0).all()
    assert_allclose(arrows.V / arrows.U, -arrows.Y)


def test_a_portrait_marks_stability_by_fill_and_names_the_species():
    ax = plot.phase_portrait(wu2018.model, starts=[(0.4, 2)])
    fills = {line.get_label(): line.get_markerfacecolor() for line in ax.lines}
    assert fills["saddle"] == fills["saddle-node"] == "white" != fills["stable node"]
    assert_allclose(drawn(ax, "stable node"), [[[2 / 3, 0.5]]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("commensal $x$", "host $y$")
    assert ax.get_ylim()[1] > 2
    assert len(ax.figure.legends) == 1


def test_a_node_and_a_focus_share_an_entry_in_the_legend():
    # The eigenvalues are -1 ± i at x = 0, and -1/2 twice over at x = 2.
    model = Model.parse("x' = y; y' = -x(x - 1)(x - 2)(1 - 7x/16) - (2 - x/2)y")
    (legend,) = plot.phase_portrait(model, box=[(-1, 2.1), (-1, 1)]).figure.legends
    assert [text.get_text() for text in legend.texts][2:] == ["saddle", "stable node or focus"]


def test_a_portrait_draws_a_curve_of_equilibria():
    ax = plot.phase_portrait(Model.parse("x' = x(1 - x - y); y' = y(1 - x - y)"))
    (curve,) = drawn(ax, "curve of equilibria")
    assert_allclose(curve.sum(axis=1), 1)
    assert np.ptp(curve[:, 0]) > 0.99


def test_an_orbit_may_blow_up_outside_the_picture():
    box = [(-1, 1), (-1, 1)]
    ax = plot.phase_portrait(Model.parse("x' = x^2; y' = -y"), starts=[(0.5, 1)], box=box)
    assert max(np.max(line.get_xdata()) for line in ax.lines) > 1e3
    assert ax.get_xlim()[1] == 1
    ((cross,),) = drawn(ax, "fails at $t$ = 2")
    assert 0.5 < cross[0] <= 1


def test_an_orbit_that_cannot_be_continued_ends_in_a_cross_and_the_others_are_drawn():
    model = Model.parse("x' = 3*y - 1 - sqrt(x); y' = 0")
    ax = plot.phase_portrait(model, starts=[(1, 0), (4, 2 / 3)], box=[(-1, 5), (-1, 1)])
    # From x = 1 the first orbit reaches zero at t = 2 - log(4).
    assert_allclose(drawn(ax, "fails at $t$ = 0.614"), [[[0, 0]]], atol=1e-5)
    ends = [line.get_xydata()[-1] for line in ax.lines if len(line.get_xdata()) > 1000]
    assert_allclose(ends[-1], (1, 2 / 3))


def test_a_blow_up_does_not_flatten_the_other_curves():
    model = Model.parse("x' = x*(1 - x/100) - h", {"h": 10})
    ax = plot.compare(model, "h", [16, 30], start=50, t_end=20)
    assert drawn(ax, "$h$ = 16")[0][-1] == pytest.approx((20, 80), rel=1e-4)
    assert drawn(ax, "fails at $t$ = 7.02")
    assert ax.get_xlim() == (0, 20) and np.ptp(ax.get_ylim()) < 300


def test_the_phase_line_turns_at_a_pole_as_at_an_equilibrium():
    ax = plot.phase_portrait(Model.parse("x' = 1/(x - 0.5) - 2"), box=(0, 2))
    assert [line.get_marker() for line in ax.lines if line.get_marker() in "<>"] == ["<", ">", "<"]
    assert_allclose(drawn(ax, "stable"), [[[1, 0]]])


def test_the_phase_line_takes_a_colour():
    ax = plot.phase_line(Model.parse("x' = x(1 - x)"), color="red")
    assert max(ax.lines, key=lambda line: len(line.get_xdata())).get_color() == "red"


def test_a_variable_keeps_its_colour_and_any_name_can_be_drawn():
    model = Model.parse("x' = 1; β' = 2; a_b_' = 3", roles={"x": r"$\bad{ price $"})
    orbit = simulate(model, (0, 0, 0), 1)
    (line,) = plot.time_series(orbit, variables="β").lines
    assert (line.get_color(), line.get_ydata()[-1]) == (plot.COLOURS[1], pytest.approx(2))
    ax = plot.time_series(orbit)
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_legend().texts][1:] == [r"$\beta$", "a_b_"]


def test_compare_draws_one_line_for_each_value():
    ax = plot.compare(Model.parse("x' = r*x", {"r": 0}), "r", [1, 2], start=[1], t_end=1)
    assert_allclose([drawn(ax, f"$r$ = {r}")[0][-1, 1] for r in (1, 2)], np.exp([1, 2]))


@pytest.mark.parametrize("draw", [plot.orbits, plot.equilibria, plot.time_series])
def test_a_model_is_no_result(draw):
    with pytest.raises(ModelError, match="needs"):
        draw(wu2018.model)


def test_the_default_box_shows_where_something_happens():
    epidemic = Model.parse("S' = -b*S*I; I' = b*S*I - g*I", {"b": 5e-7, "g": 0.1})
    ax = plot.phase_portrait(epidemic)
    assert (ax.get_xlim()[1], ax.get_ylim()[1]) == pytest.approx((4e5, 4e5))
    overfished = plot.phase_line(Model.parse("x' = 0.5*x*(1 - x/1e6) - 2e5"))
    assert overfished.lines[1].get_xdata()[[0, -1]] == pytest.approx([0, 1e6])


def test_arguments_may_come_as_arrays_generators_and_floats():
    model = Model.parse("x' = x*(1 - x/K); y' = -y", {"K": 1})
    for values, count in (((K for K in (1, 2)), 2), (3, 1), (np.array([1, 2]), 2)):
        assert len(plot.compare(model, "K", values, start=(1, 1), t_end=1).lines) == count
    orbit = simulate(model, (1, 1), 1)
    assert len(plot.time_series(orbit, variables=np.array(["y", "x"])).lines) == 2
    with pytest.raises(ModelError, match=r"ax=axes\[0\]"):
        plot.time_series(orbit, ax=plot.panels(2))
    assert plot.direction_field(model, box=[(0, 1), (0, 1)], arrows=20.0).collections[0].N == 400


@pytest.mark.parametrize("task", [equilibria, plot.phase_portrait])
def test_three_variables_are_sent_to_the_recipes(task):
    with pytest.raises(ModelError, match="Beyond two variables"):
        task(Model.parse("x' = y; y' = z; z' = -x"))
