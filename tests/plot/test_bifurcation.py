"""The figures of cycles and bifurcations show stability, and put each point in its place."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import allee
from allee import Model, ModelError, plot

RATE = "(a + b*(x^2 + y^2) - (x^2 + y^2)^2)"
BAUTIN = Model.parse(f"x' = x*{RATE} - y \n y' = y*{RATE} + x", {"a": 0, "b": 1})


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


@pytest.fixture(scope="module")
def diagram():
    return allee.bifurcation_diagram(BAUTIN, "a", (-0.5, 0.5))


def drawn(ax, label):
    """Return the points under a label, and the styles of their lines."""
    lines = [line for line in ax.lines if line.get_label() == label]
    return np.vstack([line.get_xydata() for line in lines]), {line.get_ls() for line in lines}


def test_a_diagram_changes_style_exactly_at_its_special_points(diagram, ax):
    assert plot.bifurcation_diagram(diagram, variable="y", ax=ax) is ax
    for label, style, span in [
        ("stable equilibrium", "-", (-0.5, 0)),
        ("unstable equilibrium", "--", (0, 0.5)),
        ("stable cycle", "-", (-0.25, 0.5)),
        ("unstable cycle", "--", (-0.25, 0)),
    ]:
        points, styles = drawn(ax, label)
        assert (points[:, 0].min(), points[:, 0].max()) == approx(span, abs=1e-9)
        assert styles == {style}
    assert drawn(ax, "fold of cycles")[0][:, 1] == approx([-(0.5**0.5), 0.5**0.5])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$a$", "$y$")


def test_a_table_and_a_legend_name_a_point_alike(diagram, ax):
    (legend,) = plot.bifurcation_diagram(diagram, ax=ax).figure.legends
    kinds = [row[0] for row in diagram.table().rows]
    assert kinds == ["fold of cycles", "Hopf"]
    assert set(kinds) < {text.get_text() for text in legend.texts}


def test_a_diagram_of_periods(diagram, ax):
    plot.bifurcation_diagram(diagram, variable="period", ax=ax)
    assert np.concatenate([line.get_ydata() for line in ax.lines]) == approx(2 * np.pi)


def test_an_asymptote_does_not_flatten_a_diagram(ax):
    model = Model.parse("x' = 1 - p*x", {"p": 1})
    plot.bifurcation_diagram(allee.bifurcation_diagram(model, "p", (0, 1)), ax=ax)
    assert 10 < ax.get_ylim()[1] < 60


def test_an_unstable_cycle_is_dashed_and_none_draws_nothing(diagram, ax):
    assert not plot.cycle(None, ax=ax).lines
    plot.cycle(diagram.cycles_at(-0.16), ax=ax)
    for label, style, square in [("unstable cycle", "--", 0.2), ("stable cycle", "-", 0.8)]:
        points, styles = drawn(ax, label)
        assert (points**2).sum(axis=1) == approx(square) and styles == {style}


def test_a_hopf_curve_changes_style_at_the_bautin_point(ax):
    found = allee.bifurcation_curves(BAUTIN, {"a": (-1, 1), "b": (-1, 1)}, cycles=False)
    plot.bifurcation_curves(found, ax=ax)
    assert drawn(ax, "supercritical Hopf")[0][:, 1].max() == approx(0, abs=1e-9)
    assert drawn(ax, "subcritical Hopf")[0][:, 1].min() == approx(0, abs=1e-9)
    assert drawn(ax, "Bautin")[0][0] == approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("draw", [plot.cycle, plot.bifurcation_diagram, plot.bifurcation_curves])
def test_a_model_in_place_of_a_result_is_refused(draw, ax):
    with pytest.raises(ModelError, match="result of allee"):
        draw(BAUTIN, ax=ax)


def test_two_unstable_branches_on_an_axis_are_one_dashed_line(ax):
    model = Model.parse("x' = x*(1 - x) \n y' = y*(x - m - y)", {"m": 0.5})
    diagram = allee.bifurcation_diagram(model, "m", (0.1, 2), cycles=False)
    plot.bifurcation_diagram(diagram, variable="y", ax=ax)
    (line,) = (line for line in ax.lines if line.get_ls() == "--")
    assert line.get_xydata().tolist() == [[0.1, 0], [2, 0]]
