"""Figures. Each function takes a model or a result and ``ax=``, and returns the axes.

None of them calls ``show``. The first variable is always blue and the second always orange.
Stable objects are filled or solid, and unstable ones are hollow or dashed.
"""

from ._basins import basins, saddle_manifolds
from ._bifurcation import bifurcation_curves, bifurcation_diagram, cycle
from ._diffusion import dispersion, field
from ._phase import direction_field, equilibria, nullclines, orbits, phase_line, phase_portrait
from ._series import compare, time_series
from ._style import COLOURS, legend, panels

__all__ = [
    "COLOURS",
    "basins",
    "bifurcation_curves",
    "bifurcation_diagram",
    "compare",
    "cycle",
    "direction_field",
    "dispersion",
    "equilibria",
    "field",
    "legend",
    "nullclines",
    "orbits",
    "panels",
    "phase_line",
    "phase_portrait",
    "saddle_manifolds",
    "time_series",
]
