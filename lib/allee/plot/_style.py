"""The book's colours, labels and layout."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._core.checks import whole_number
from .._core.errors import ModelError
from .._core.printing import is_letter

#: Okabe and Ito's palette, which colour-blind readers can tell apart: a colour for each variable.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
INK = "#222222"
FAINT = "#A8A8A8"
LINE_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
#: More columns or rows than this would leave no room on a page for any of them.
_MOST_PANELS = 50


def panels(columns: int = 1, rows: int = 1, **options: Any) -> Any:
    """Return the axes of a new figure that fits the page; `options` go to ``plt.subplots``."""
    columns = whole_number(columns, "The number of columns", 1, _MOST_PANELS)
    rows = whole_number(rows, "The number of rows", 1, _MOST_PANELS)
    size = (6.0, 3.9 * rows) if columns == 1 else (8.2, min(3.5, 0.3 + 7.5 / columns) * rows)
    figure, axes = plt.subplots(
        rows, columns, **{"figsize": size, "layout": "constrained", **options}
    )
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def axes(ax: Axes | None) -> Axes:
    """Return `ax`, or the axes of a new figure."""
    if not (ax is None or isinstance(ax, Axes)):
        raise ModelError(
            f"ax must be one set of axes, not {type(ax).__name__}. Of several panels, give one "
            "at a time, as in ax=axes[0]."
        )
    return panels() if ax is None else ax


def symbol(name: str) -> str:
    """Return a name as mathematics: ``beta`` as β, and ``a1`` with a subscript."""
    return f"${sp.latex(sp.Symbol(name))}$" if is_letter(name) else name


def label(name: str, roles: Mapping[str, str]) -> str:
    """Return a variable's role and symbol, such as ``prey $x$``. A role stays plain text."""
    return (roles.get(name, "").replace("$", r"\$") + " " + symbol(name)).strip()


def legend_entries(*all_axes: Axes) -> tuple[list[Any], list[str]]:
    """Return handles and labels without repeats. A marker and a line may share a label."""
    entries: dict[tuple[str, bool], Any] = {}
    for ax in all_axes:
        for handle, text in zip(*ax.get_legend_handles_labels(), strict=True):
            is_marker = isinstance(handle, Line2D) and handle.get_linestyle() == "None"
            entries.setdefault((text, is_marker), handle)
    labels = {key: key[0] for key in entries}
    # A node and a focus have the same marker, so one entry serves both.
    for stability in ("stable", "unstable"):
        node, focus = (f"{stability} node", True), (f"{stability} focus", True)
        if node in labels and focus in labels:
            labels[node] += " or focus"
            del labels[focus]
    return [entries[key] for key in labels], list(labels.values())


def legend(ax: Axes, *, columns: int | None = None) -> Axes:
    """Put one legend under the figure, where it can hide no data, for all axes that have none."""
    figure, root = ax.figure, ax.get_figure(root=True)
    handles, labels = legend_entries(*(a for a in figure.axes if a is ax or not a.get_legend()))
    for old in list(figure.legends):
        old.remove()
    if root is not None and labels:
        width = 0.55 + 0.07 * max(len(text.replace("$", "")) for text in labels)
        rows = math.ceil(len(labels) / max(root.get_figwidth() // width, 1))
        figure.legend(
            handles,
            labels,
            loc="outside lower center" if root.get_constrained_layout() else "upper center",
            bbox_to_anchor=None if root.get_constrained_layout() else (0.5, 0),
            ncols=columns or math.ceil(len(labels) / rows),
            frameon=False,
            fontsize="small",
        )
    return ax
