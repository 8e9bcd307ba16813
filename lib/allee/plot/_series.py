"""Densities against time."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._core.checks import variable_index
from .._core.errors import ModelError
from .._core.model import Model, check_model
from .._orbits.simulate import Orbit
from ._endings import as_far_as_possible
from ._style import COLOURS, LINE_STYLES, axes, label, legend_entries, symbol

#: Each value of a parameter is a curve and an entry in the legend.
_MOST_CURVES = 1000


def _as_list(given: Any) -> list[Any]:
    """Return the items of a sequence or a generator, or a list of one name or number."""
    several = np.iterable(given) and not isinstance(given, str)
    items = list(islice(given, _MOST_CURVES + 1)) if several else [given]
    if len(items) > _MOST_CURVES:
        raise ModelError(f"There are too many curves to draw: the limit is {_MOST_CURVES:,}.")
    return items


def time_series(
    orbit: Orbit,
    *,
    variables: str | Sequence[str] | None = None,
    ax: Axes | None = None,
    **line: Any,
) -> Axes:
    """Draw an orbit's variables, or the named ones, against time. `line` goes to ``ax.plot``."""
    if not isinstance(orbit, Orbit):
        raise ModelError("time_series needs an orbit. Make one with simulate(model, start, times).")
    names = ([] if variables is None else _as_list(variables)) or list(orbit.variables)
    indices = [variable_index(orbit.variables, name) for name in names]
    ax = axes(ax)
    for order, index in enumerate(indices):
        style: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "linestyle": LINE_STYLES[order % len(LINE_STYLES)],
        }
        (curve,) = ax.plot(orbit.t, orbit.states[:, index], **style)
        curve.set(
            **{
                "label": label(orbit.variables[index], orbit.roles) if len(names) > 1 else "_",
                **line,
            }
        )
    first = label(orbit.variables[indices[0]], orbit.roles)
    ax.set(xlabel="time $t$", ylabel=first if len(names) == 1 else "density")
    ax.margins(x=0)
    if len(names) > 1:
        top_legend(ax)
    return ax


def top_legend(ax: Axes) -> None:
    """Put the axes' own legend in a row above them."""
    ax.legend(
        *legend_entries(ax),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1,
    )


def compare(
    model: Model,
    parameter: str,
    values: float | Iterable[float],
    *,
    start: Any,
    t_end: float,
    variable: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one variable, by default the first, against time for several values of a parameter.

    Parameters
    ----------
    model : Model
    parameter : str
        The name of the parameter that changes.
    values : float or iterable of float
        Its values, at most 1,000. Each gets a curve.
    start : point
        The state at t = 0 of every orbit, in any form that `simulate` takes.
    t_end : float
        How long each orbit runs. One that cannot be continued ends in a cross.
    variable : str, optional
        The variable to draw.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    """
    check_model(model, "compare")
    name, values = model.check_parameter(parameter), _as_list(values)
    if not values:
        raise ModelError(f"There is no value of {name} to compare. Give one or more.")
    found = [as_far_as_possible(model.at({name: value}), start, t_end) for value in values]
    ax, column = axes(ax), variable_index(model.variables, variable or model.variables[0])
    for order, (value, run) in enumerate(zip(values, found, strict=True)):
        time_series(
            run.orbit,
            variables=model.variables[column],
            ax=ax,
            linestyle=LINE_STYLES[order % len(LINE_STYLES)],
            label=f"{symbol(name)} = {float(value):g}",
        )
    if any(run.failed for run in found):
        shown = np.concatenate([run.in_view[:, column] for run in found])
        room = 0.1 * (np.ptp(shown) or 1)
        ax.set(xlim=(0, t_end), ylim=(min(shown.min(), 0) - room, shown.max() + room))
    for run in found:
        run.mark_end(ax, np.column_stack([run.orbit.t, run.orbit.states[:, column]]))
    top_legend(ax)
    return ax
