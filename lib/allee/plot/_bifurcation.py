"""Cycles, bifurcation diagrams, and maps in two parameters."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._bifurcations.diagram import Diagram
from .._bifurcations.map import Curves
from .._core.checks import Array, variable_index
from .._core.errors import ModelError
from .._core.tables import in_prose
from .._cycles.find import Cycle
from . import _style
from ._style import COLOURS, INK, axes, label, symbol

_CYCLE = COLOURS[2]
#: The marker and the colour of each kind of special point.
_MARKS = {
    "fold": ("s", COLOURS[4]),
    "transcritical": ("D", COLOURS[5]),
    "pitchfork": ("v", COLOURS[5]),
    "hopf": ("o", COLOURS[3]),
    "fold of cycles": ("^", _CYCLE),
    "border collision": ("X", COLOURS[4]),
    "cusp": ("^", COLOURS[4]),
    "bautin": ("o", _CYCLE),
    "bogdanov-takens": ("s", COLOURS[3]),
    "degenerate transcritical": (">", COLOURS[5]),
    "fold-transcritical": ("D", COLOURS[4]),
}
_LOOPS = ("homoclinic", "heteroclinic", "saddle-node loop")
_CURVES: dict[str, dict[str, Any]] = {
    "fold": {"color": INK},
    "transcritical": {"color": COLOURS[5], "linestyle": "-."},
    "pitchfork": {"color": COLOURS[4], "linestyle": "-."},
    "border collision": {"color": COLOURS[1], "linestyle": (0, (5, 1, 1, 1, 1, 1))},
    "fold of cycles": {"color": _CYCLE, "linestyle": ":", "linewidth": 2.2},
}
#: The label and the line of a Hopf curve, by the sign of its Lyapunov coefficient.
_HOPF_CURVES = {
    -1: ("supercritical Hopf", "-"),
    0: ("degenerate Hopf", ":"),
    1: ("subcritical Hopf", "--"),
}


def _require(result: Any, kind: type, source: str) -> None:
    if not isinstance(result, kind):
        raise ModelError(f"Give the result of allee.{source}, not {type(result).__name__}.")


def _runs(flags: Any) -> Iterator[tuple[slice, Any]]:
    """Split a line into runs of segments with equal flags. Neighbouring runs share a point."""
    cuts = [0, *(np.flatnonzero(flags[1:] != flags[:-1]) + 1), len(flags)]
    for start, stop in zip(cuts[:-1], cuts[1:], strict=True):
        if stop > start:
            yield slice(start, stop + 1), flags[start]


def _by_stability(ax: Axes, x: Array, y: Array, stable: Any, what: str, **line: Any) -> None:
    # A bifurcation point is marked unstable, so a segment counts as stable if either end is.
    for piece, attracts in _runs(stable[1:] | stable[:-1]):
        text = f"{'stable' if attracts else 'unstable'} {what}"
        ax.plot(x[piece], y[piece], linestyle="-" if attracts else "--", label=text, **line)


def _mark(ax: Axes, kind: str, x: Any, y: Any) -> None:
    marker, colour = _MARKS.get(kind, ("P", INK))
    style: dict[str, Any] = {"marker": marker, "markerfacecolor": colour, "markeredgecolor": INK}
    ax.plot(x, y, linestyle="none", zorder=5, label=in_prose(kind), **style)


def cycle(found: Cycle | Sequence[Cycle] | None, *, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw one cycle or several in the phase plane: solid if stable, and dashed if not.

    None, which `allee.limit_cycle` returns when it finds no cycle, draws nothing.
    """
    cycles: Any = [] if found is None else found if isinstance(found, list | tuple) else [found]
    for one in cycles:
        _require(one, Cycle, "limit_cycle")
    ax = axes(ax)
    for one in cycles:
        (curve,) = ax.plot(*one.states.T, color=_CYCLE, linewidth=2.2, zorder=4)
        text = "stable cycle" if one.stable else "unstable cycle"
        curve.set(linestyle="-" if one.stable else "--", label=text)
        curve.set(**line)
        x, y = (label(name, one.roles) for name in one.variables)
        ax.set(xlabel=x, ylabel=y)
    return ax


def _draw_periods(diagram: Diagram, ax: Axes) -> None:
    for family in diagram.cycles:
        _by_stability(ax, family.values, family.periods, family.stable, "cycle", color=_CYCLE)
    for point in diagram.points:
        if point.period:
            _mark(ax, point.kind, point.value, point.period)
    periods = np.concatenate([[], *(family.periods for family in diagram.cycles)])
    wide = periods.size and periods.max() > 10 * periods.min()
    ax.set(ylabel="period", yscale="log" if wide else "linear")


def _thin_out_dashes(lines: Sequence[Any]) -> None:
    """Merge horizontal dashed lines that overlap, as on an axis: together they would look solid."""
    level = [line for line in lines if line.get_ls() == "--" and not np.ptp(line.get_ydata())]
    level.sort(key=lambda line: (line.get_ydata()[0], min(line.get_xdata())))
    kept = None
    for line in level:
        x, height = line.get_xdata(), line.get_ydata()[0]
        if kept and kept.get_ydata()[0] == height and min(x) < max(kept.get_xdata()):
            both = [*kept.get_xdata(), *x]
            kept.set_data([min(both), max(both)], [height, height])
            line.remove()
        else:
            kept = line


def _draw_states(diagram: Diagram, index: int, ax: Axes) -> None:
    first = len(ax.lines)
    for branch in diagram.branches:
        heights = branch.states[:, index]
        _by_stability(
            ax, branch.values, heights, branch.stable, "equilibrium", color=COLOURS[index]
        )
    _thin_out_dashes(ax.lines[first:])
    folds = [point.value for point in diagram.points if point.kind == "fold of cycles"]
    for family in diagram.cycles:
        for heights in (family.minima[:, index], family.maxima[:, index]):
            _by_stability(ax, family.values, heights, family.stable, "cycle", color=_CYCLE)
            if (turning := np.isin(family.values, folds) & ~family.stable).any():
                _mark(ax, "fold of cycles", family.values[turning], heights[turning])
    for point in diagram.points:
        if point.kind not in ("fold of cycles", *_LOOPS):
            _mark(ax, point.kind, point.value, point.point[index])
    ax.set_ylabel(label(diagram.variables[index], diagram.model.roles))
    if any("unbounded" in branch.ends for branch in diagram.branches):
        _leave_out_asymptotes(diagram, index, ax)


def _leave_out_asymptotes(diagram: Diagram, index: int, ax: Axes) -> None:
    """Fit the y-axis to the data, except within a fiftieth of the range of an asymptote."""
    heights = [point.point[index] for point in diagram.points]
    for branch in diagram.branches:
        poles = [branch.values[i] for i in (0, -1) if branch.ends[i] == "unbounded"]
        far = abs(branch.values[:, None] - poles) > np.ptp(diagram.bounds) / 50
        heights += list(branch.states[far.all(axis=1), index])
    heights += [h for c in diagram.cycles for h in (*c.minima[:, index], *c.maxima[:, index])]
    if heights and (margin := 0.05 * np.ptp(heights)):
        ax.set_ylim(min(heights) - margin, max(heights) + margin)


def bifurcation_diagram(
    diagram: Diagram, *, variable: str | None = None, ax: Axes | None = None, legend: bool = True
) -> Axes:
    """Draw one variable against the parameter: the equilibria, and the extremes of the cycles.

    Parameters
    ----------
    diagram : Diagram
    variable : str, optional
        The default is the first. ``"period"`` draws the periods of the cycles instead.
    ax : Axes, optional
    legend : bool
        Whether to put a legend under the figure.
    """
    _require(diagram, Diagram, "bifurcation_diagram")
    if variable == "period" and variable not in diagram.variables:
        _draw_periods(diagram, ax := axes(ax))
    else:
        index = 0 if variable is None else variable_index(diagram.variables, variable)
        _draw_states(diagram, index, ax := axes(ax))
    for point in diagram.points:
        if point.kind in _LOOPS:
            text = point.kind.removesuffix(" loop") + " loop"
            ax.axvline(point.value, color=INK, linestyle=":", linewidth=1, label=text)
    ax.set(xlim=diagram.bounds, xlabel=symbol(diagram.parameter))
    return _style.legend(ax) if legend else ax


def bifurcation_curves(curves: Curves, *, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw a map in two parameters. A Hopf curve is solid where its new cycles are stable."""
    _require(curves, Curves, "bifurcation_curves")
    ax = axes(ax)
    for curve in curves.curves:
        if curve.lyapunov is None:
            ax.plot(*curve.values.T, label=curve.kind, **_CURVES[curve.kind])
            continue
        coefficients = np.nan_to_num(curve.lyapunov)
        for piece, sign in _runs(np.sign(coefficients[1:] + coefficients[:-1])):
            text, style = _HOPF_CURVES[sign]
            ax.plot(*curve.values[piece].T, color=COLOURS[3], linestyle=style, label=text)
    for point in curves.points:
        _mark(ax, point.kind, *point.values.values())
    x, y = map(symbol, curves.parameters)
    ax.set(xlim=curves.bounds[0], ylim=curves.bounds[1], xlabel=x, ylabel=y)
    return _style.legend(ax) if legend else ax
