"""Models and solvers for a course on the Allee effect in two-species models.

Write a `Model`, or take a paper's from `allee.models`. Ask for its `equilibria`, `simulate` it,
and draw the results with `allee.plot`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _pickles
from ._basins.grid import Basins, RunningOut, basins
from ._basins.manifolds import Manifold, Manifolds, saddle_manifolds
from ._bifurcations.diagram import Branch, CycleBranch, Diagram, SpecialPoint, bifurcation_diagram
from ._bifurcations.map import CodimensionTwoPoint, Curve, Curves, bifurcation_curves
from ._core.claims import Claim, Claims
from ._core.errors import ModelError, SolverError
from ._core.model import Model
from ._core.tables import Table
from ._core.tracebacks import shorten_tracebacks
from ._cycles.find import Cycle, limit_cycle
from ._delay.critical import Crossing, Crossings, critical_delays
from ._delay.kernels import Discrete, Gamma, Kernel
from ._delay.model import DelayModel
from ._diffusion.dispersion import dispersion
from ._diffusion.solve import Field, simulate_diffusion
from ._equilibria.find import Equilibria, Equilibrium, equilibria
from ._equilibria.symbolic import centre_manifold, dulac_divergence, jacobian, orbital_derivative
from ._orbits.ensemble import final_states
from ._orbits.simulate import Orbit, simulate

if TYPE_CHECKING:
    from . import models as models
    from . import plot as plot
    from ._widgets.explorer import explore
    from ._widgets.frames import interact

__all__ = [
    "Basins",
    "Branch",
    "Claim",
    "Claims",
    "CodimensionTwoPoint",
    "Crossing",
    "Crossings",
    "Curve",
    "Curves",
    "Cycle",
    "CycleBranch",
    "DelayModel",
    "Diagram",
    "Discrete",
    "Equilibria",
    "Equilibrium",
    "Field",
    "Gamma",
    "Kernel",
    "Manifold",
    "Manifolds",
    "Model",
    "ModelError",
    "Orbit",
    "RunningOut",
    "SolverError",
    "SpecialPoint",
    "Table",
    "basins",
    "bifurcation_curves",
    "bifurcation_diagram",
    "centre_manifold",
    "critical_delays",
    "dispersion",
    "dulac_divergence",
    "equilibria",
    "explore",
    "final_states",
    "interact",
    "jacobian",
    "limit_cycle",
    "orbital_derivative",
    "saddle_manifolds",
    "simulate",
    "simulate_diffusion",
]

_pickles.register({name: thing for name, thing in globals().items() if name in __all__})
shorten_tracebacks()

# matplotlib and the widgets take as long to import as all the rest, so they load on first use.
_LAZY = {"explore": "._widgets.explorer", "interact": "._widgets.frames"}


def __getattr__(name: str) -> Any:
    if name in ("models", "plot"):
        return import_module(f".{name}", __name__)
    if name in _LAZY:
        return getattr(import_module(_LAZY[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "models", "plot"]
