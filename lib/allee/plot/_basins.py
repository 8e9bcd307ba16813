"""Basins of attraction and the manifolds of saddles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from .._basins.grid import Basins, RunningOut, describe
from .._basins.manifolds import Manifolds
from .._core.errors import ModelError
from .._equilibria.find import Equilibrium
from . import _style
from ._phase import equilibria, frame
from ._style import COLOURS, FAINT, INK

#: The species keep the first two colours. These tints also differ in lightness.
_TINTS = ((COLOURS[4], 0.25), (COLOURS[2], 0.45), (COLOURS[3], 0.6), (COLOURS[5], 0.3))


def basins(found: Basins, *, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Tint each basin and mark its attractor. Undecided cells are grey."""
    if not isinstance(found, Basins):
        raise ModelError("plot.basins needs the result of basins(model, box).")
    ax, image = _style.axes(ax), np.zeros((*found.labels.shape, 4))
    for label in np.unique(found.labels):
        colour, alpha = _TINTS[label % len(_TINTS)] if label >= 0 else (FAINT, 0.5)
        image[found.labels == label] = tint = to_rgba(colour, alpha ** (1 + max(label, 0) // 4 / 2))
        text = describe(found.attractors[label]) if label >= 0 else "undecided"
        if label >= 0 and not isinstance(found.attractors[label], RunningOut):
            text = f"to the {text}"
        ax.fill([], [], color=tint, linewidth=0, label=text)
    (left, right), (bottom, top) = found.box
    extent = (left, right, bottom, top)
    ax.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="nearest")
    for attractor in found.attractors:
        if isinstance(attractor, Equilibrium):
            equilibria([attractor], ax=ax)
        elif not isinstance(attractor, RunningOut):
            ax.plot(*attractor.states.T, color=INK, linewidth=2.2, label="stable cycle")
    frame(ax, found.model, found.box)
    return _style.legend(ax) if legend else ax


def saddle_manifolds(found: Manifolds, *, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw the saddles, with their stable manifolds solid and their unstable ones dashed."""
    if not isinstance(found, Manifolds):
        raise ModelError("plot.saddle_manifolds needs the result of saddle_manifolds(model, box).")
    ax = frame(ax, found.model, found.box)
    for branch in found:
        style, name = ("-", "stable") if branch.stable else ("--", "unstable")
        ax.plot(*branch.states.T, style, color=INK, linewidth=1.3, label=f"{name} manifold")
    equilibria(dict.fromkeys(branch.saddle for branch in found), ax=ax)
    return _style.legend(ax) if legend else ax
