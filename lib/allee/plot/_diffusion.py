"""Dispersion relations, and densities in space and time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from .._core.checks import positive_number, real_array, variable_index, whole_number
from .._core.errors import ModelError
from .._core.floats import ROUNDING
from .._core.model import Model
from .._diffusion.dispersion import dispersion as growth_rates
from .._diffusion.solve import Field
from ._style import COLOURS, FAINT, INK, axes, label

#: The most wavenumbers that are marked. Far fewer markers already overlap into a solid line.
_MOST_WAVES = 100_000


def dispersion(
    model: Model,
    point: Any,
    diffusion: Any,
    wavenumbers: Any,
    *,
    length: float | None = None,
    ax: Axes | None = None,
    **line: Any,
) -> Axes:
    """Draw the growth rate of a small wave on a uniform steady state against its wavenumber.

    Parameters
    ----------
    model : Model
    point : point
        An equilibrium, to three figures or better.
    diffusion : sequence of float
        One rate for each variable.
    wavenumbers : array
        Where the curve is computed.
    length : float, optional
        Mark the waves that fit an interval of this length, of which there may be 100,000: filled
        if they decay, and hollow if not.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    line : keywords
        Matplotlib's options for the curve, such as its ``color`` or ``label``.
    """
    k = real_array(wavenumbers, "The wavenumbers")
    if k.ndim != 1 or k.size < 2:
        raise ModelError("Give the wavenumbers as a flat list, such as np.linspace(0, 2, 200).")
    rates = growth_rates(model, point, diffusion, k)
    ax = axes(ax)
    ax.axhline(0, color=FAINT, linewidth=1)
    (curve,) = ax.plot(k, rates, color=INK)
    curve.set(**line)
    if length is not None:
        spacing = np.pi / positive_number(length, "The length")
        first, last = np.ceil(k.min() / spacing), np.floor(k.max() / spacing + ROUNDING)
        count = whole_number(int(last - first) + 1, "The number of waves that fit", 0, _MOST_WAVES)
        modes = spacing * (first + np.arange(count))
        rates, colour = growth_rates(model, point, diffusion, modes), curve.get_color()
        for chosen, fill in ((rates < 0, colour), (rates >= 0, "white")):
            ax.plot(modes[chosen], rates[chosen], "o", color=colour, markerfacecolor=fill)
    ax.set(xlabel="wavenumber $k$", ylabel="growth rate")
    return ax


def field(found: Field, *, variable: str | None = None, ax: Axes | None = None) -> Axes:
    """Shade one variable, by default the first, over position and time, in its own colour."""
    if not isinstance(found, Field):
        raise ModelError("plot.field needs the result of simulate_diffusion.")
    if len(found.t) < 2:
        raise ModelError("plot.field needs two times or more. Give simulate_diffusion an end time.")
    index = variable_index(found.variables, variable or found.variables[0])
    shades = LinearSegmentedColormap.from_list("", ["white", COLOURS[index % len(COLOURS)], INK])
    ax = axes(ax)
    mesh = ax.pcolormesh(
        found.positions, found.t, found.states[:, index], cmap=shades, rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=label(found.variables[index], found.roles))
    ax.set(xlabel="position $s$", ylabel="time $t$", ylim=(found.t[0], found.t[-1]))
    return ax
