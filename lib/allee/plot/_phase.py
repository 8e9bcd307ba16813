"""The phase plane and the phase line, as layers that can each be drawn alone."""

from collections.abc import Iterable, Sequence
from typing import Any

import contourpy
import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from .._core.checks import Array, Box, check_box, whole_number
from .._core.errors import ModelError
from .._core.model import Model, check_model
from .._core.sign_changes import bisect
from .._equilibria.find import Equilibrium
from .._orbits.simulate import Orbit
from . import _style
from ._box import view
from ._endings import as_far_as_possible
from ._style import COLOURS, FAINT, INK, axes, label, symbol

_GRID = 241
#: The grid is nudged off the edges, where an expression may be undefined, and off y = x.
_NUDGES = (1e-7, 3e-7)
#: A point of a contour lies on a line of the grid to within this share of a cell.
_ON_GRID_LINE = 1e-9
#: Along each side. So many arrows are already a pixel apart.
_MOST_ARROWS = 1000


def frame(ax: Axes | None, model: Model, box: Box) -> Axes:
    """Label the axes and show the box, with a margin for what lies on its edges."""
    ax = axes(ax)
    (left, right), (bottom, top) = ((a - 0.025 * (b - a), b) for a, b in box)
    x, y = (label(name, model.roles) for name in model.variables)
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel=x, ylabel=y)
    return ax


def direction_field(model: Model, *, box: Any, ax: Axes | None = None, arrows: int = 17) -> Axes:
    """Draw arrows of equal length in the direction of the flow.

    Parameters
    ----------
    model : Model
        Two variables.
    box : [(x_low, x_high), (y_low, y_high)]
        What to show.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    arrows : int
        The number of arrows along each side, at most 1,000.
    """
    check_model(model, "direction_field", sizes=(2,), autonomous=True)
    bounds = check_box(box, model.variables, infinite=False)
    arrows = whole_number(arrows, "arrows", 1, _MOST_ARROWS)
    ax = frame(ax, model, bounds)
    grid = np.meshgrid(*(np.linspace(*pair, 2 * arrows + 1)[1::2] for pair in bounds))
    rates = model.rhs(0, grid)
    with np.errstate(all="ignore"):
        length = np.hypot(*(rate / np.ptp(pair) for rate, pair in zip(rates, bounds, strict=True)))
        u, v = np.ma.masked_invalid(rates / length * 0.55 / arrows)
    ax.quiver(
        *grid,
        u,
        v,
        angles="xy",
        scale_units="xy",
        scale=1,
        pivot="mid",
        color=FAINT,
        width=0.003,
        headwidth=4,
    )
    return ax


def zero_curves(model: Model, expression: sp.Expr, box: Box) -> list[Array]:
    """Return the branches on which an expression of ``model.form`` vanishes, leaving out poles."""
    if expression in model.form.state:
        axis = model.form.state.index(expression)
        edge = np.roll([(0.0, end) for end in box[1 - axis]], axis, axis=1)
        return [edge] if box[axis][0] <= 0 <= box[axis][1] else []
    function = model.on_arrays(expression)
    x, y = (
        np.linspace(a + nudge * (b - a), b + 1.7 * nudge * (b - a), _GRID)
        for (a, b), nudge in zip(box, _NUDGES, strict=True)
    )
    values = np.ma.masked_invalid(function(np.meshgrid(x, y)))
    branches = []
    for line in contourpy.contour_generator(x, y, values, line_type="Separate").lines(0.0):
        # A sign also changes across a pole, so look closely along the grid's edge at each point.
        points = np.array(line)
        row = (points[:, 1] - y[0]) / (y[1] - y[0])
        along_x = abs(row - row.round()) < _ON_GRID_LINE
        low, high = points.copy(), points.copy()
        for axis, (nodes, moving) in enumerate(((x, along_x), (y, ~along_x))):
            cell = np.searchsorted(nodes, points[moving, axis]).clip(1, _GRID - 1)
            low[moving, axis], high[moving, axis] = nodes[cell - 1], nodes[cell]
        zeros, genuine = bisect(function, low.T, high.T)
        for run in np.split(np.arange(len(points)), np.flatnonzero(~genuine)):
            if len(kept := run[genuine[run]]) > 1:
                branches.append(zeros.T[kept])
    return branches


def nullclines(model: Model, *, box: Any, ax: Axes | None = None) -> Axes:
    """Draw the curves on which each variable stands still, in that variable's colour.

    Parameters
    ----------
    model : Model
        Two variables.
    box : [(x_low, x_high), (y_low, y_high)]
        The part of the plane in which the curves are traced.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    """
    check_model(model, "nullclines", sizes=(2,), autonomous=True)
    bounds = check_box(box, model.variables, infinite=False)
    ax = frame(ax, model, bounds)
    for index, name in enumerate(model.variables):
        style: dict[str, Any] = {"color": COLOURS[index], "linestyle": ("-", "-.")[index]}
        # Factor by factor, so that branches which cross are not joined wrongly.
        for factor in model.form.factors[index]:
            for branch in zero_curves(model, factor, bounds):
                ax.plot(*branch.T, linewidth=1.6, label=f"{symbol(name)}-nullcline", **style)
    return ax


def orbits(found: Orbit | Iterable[Orbit], *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw orbits in the plane of their first two variables, with a dot and an arrow on each."""
    paths = list(found) if isinstance(found, Iterable) else [found]
    if not all(isinstance(orbit, Orbit) and len(orbit.variables) > 1 for orbit in paths):
        raise ModelError("orbits needs orbits of two or more variables. Make them with simulate.")
    ax = axes(ax)
    for orbit in paths:
        points = orbit.states[:, :2]
        (curve,) = ax.plot(*points.T, color=INK, linewidth=1)
        curve.set(**line)
        ax.plot(*points[0], ".", color=curve.get_color(), markersize=5)
        (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
        scaled = (points - (left, bottom)) / (right - left, top - bottom)
        visible = abs(scaled - 0.5).max(axis=1) <= 0.5
        travelled = np.cumsum(np.hypot(*np.diff(scaled, axis=0).T) * (visible[1:] & visible[:-1]))
        if travelled.size and travelled[-1] > 0.05:
            at = np.searchsorted(travelled, min(0.4 * travelled[-1], 0.3))
            arrow = {
                "arrowstyle": "-|>",
                "color": curve.get_color(),
                "shrinkA": 0,
                "shrinkB": 0,
                "linewidth": 0,
            }
            ax.annotate(
                "", tuple(points[at + 1]), tuple(points[at]), arrowprops=arrow, size=13
            ).set_in_layout(False)
        ax.set(
            xlabel=label(orbit.variables[0], orbit.roles),
            ylabel=label(orbit.variables[1], orbit.roles),
        )
    return ax


def _marker(found: Equilibrium) -> dict[str, Any]:
    """Filled is stable and hollow is unstable. A triangle is degenerate beyond a saddle-node."""
    hyperbolic = found.kind.startswith(("stable", "unstable"))
    shape = "o" if hyperbolic else {"saddle": "D", "saddle-node": "s"}.get(found.kind, "^")
    fill = INK if found.stable else FAINT if found.stable is None else "white"
    text = found.kind if hyperbolic or not found.stable else f"{found.kind}, stable"
    if hyperbolic and len(found.point) == 1:
        text = text.removesuffix(" node")
    return {
        "marker": shape,
        "markerfacecolor": fill,
        "markersize": 8 if hyperbolic else 7,
        "label": text,
    }


def equilibria(found: Equilibrium | Iterable[Equilibrium], *, ax: Axes | None = None) -> Axes:
    """Mark equilibria: filled if stable, hollow if unstable and grey if undecided."""
    points = list(found) if isinstance(found, Iterable) else [found]
    if not all(isinstance(one, Equilibrium) for one in points):
        raise ModelError("plot.equilibria needs the result of allee.equilibria(model).")
    ax = axes(ax)
    for one in points:
        ax.plot(
            *[*one.point, 0][:2], linestyle="none", markeredgecolor=INK, zorder=5, **_marker(one)
        )
    return ax


def phase_portrait(
    model: Model,
    *,
    starts: Sequence[Any] | Array = (),
    t_end: float = 100,
    box: Any = None,
    ax: Axes | None = None,
    legend: bool = True,
) -> Axes:
    """Draw the direction field, the nullclines, the equilibria and an orbit from each start.

    Parameters
    ----------
    model : Model
        Two variables. For one, this is `phase_line`.
    starts : sequence of (x, y)
    t_end : float
        How long each orbit runs. One that cannot be continued ends in a cross.
    box : [(x_low, x_high), (y_low, y_high)], optional
        What to show. The default holds the non-negative equilibria and the orbits.
    ax : Axes, optional
    legend : bool
        Whether to put a legend under the figure.
    """
    check_model(model, "phase_portrait", sizes=(1, 2), autonomous=True)
    if len(model.variables) == 1:
        return phase_line(model, box=box, ax=ax, legend=legend)
    states = model.check_states(starts, "The list of starts", many=True)
    bounds = None if box is None else check_box(box, model.variables, infinite=False)
    runs = [as_far_as_possible(model, start, t_end) for start in states]
    bounds, found = view(model, bounds, [run.in_view for run in runs])
    ax = direction_field(model, box=bounds, ax=ax)
    nullclines(model, box=bounds, ax=ax)
    names = dict(zip(map(model.symbols.get, model.variables), model.form.state, strict=True))
    for curve in found.curves:
        for branch in zero_curves(model, curve.xreplace(names), bounds):
            ax.plot(*branch.T, color=INK, linewidth=3, linestyle=":", label="curve of equilibria")
    orbits([run.orbit for run in runs], ax=ax)
    for run in runs:
        run.mark_end(ax, run.orbit.states)
    equilibria(found, ax=ax)
    return _style.legend(ax) if legend else ax


def phase_line(
    model: Model, *, box: Any = None, ax: Axes | None = None, legend: bool = True, **line: Any
) -> Axes:
    """Draw the growth rate of one variable, with its equilibria and the flow between them.

    Parameters
    ----------
    model : Model
        One variable.
    box : (low, high), optional
        What to show. The default holds zero and the non-negative equilibria.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    legend : bool
        Whether to put a legend under the figure.
    line : keywords
        Matplotlib's options for the curve, such as its ``color``.
    """
    check_model(model, "phase_line", sizes=(1,), autonomous=True)
    bounds = None if box is None else check_box(box, model.variables, infinite=False)
    ((low, high),), found = view(model, bounds, [])
    name, ax = model.variables[0], axes(ax)
    x = np.linspace(low, high, 600)
    rate = model.rhs(0, [x])[0]
    # Lift the pen where the sign changes with no equilibrium between: that is a pole.
    roots = np.searchsorted(x, [e.point[0] for e in found])
    poles = np.setdiff1d(np.flatnonzero(np.sign(rate[1:]) * np.sign(rate[:-1]) < 0) + 1, roots)
    rate[poles] = np.nan
    ax.axhline(0, color=FAINT, linewidth=1)
    (curve,) = ax.plot(x, rate, color=COLOURS[0])
    curve.set(**line)
    marks = np.unique([low, high, *x[poles], *(e.point[0] for e in found)])
    for middle, width in zip((marks[1:] + marks[:-1]) / 2, np.diff(marks), strict=True):
        if width > 0.04 * (high - low) and abs(speed := model.rhs(0, [middle])[0]) > 0:
            ax.plot(middle, 0, marker=">" if speed > 0 else "<", color=INK)
    equilibria(found, ax=ax)
    ax.set(xlabel=label(name, model.roles), ylabel=f"growth rate of {symbol(name)}")
    return _style.legend(ax) if legend else ax
