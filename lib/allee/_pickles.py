"""The migration of pickles from the first release.

They name each class and function by a private module that has since moved. So this module knows
those paths, and what the objects held. Later pickles use public names: see `_core/public.py`.
"""

import sys
from collections.abc import Mapping
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ._bifurcations.diagram import CycleBranch
from ._core.model import Model
from ._delay.densities import Measure
from ._delay.model import DelayModel
from ._diffusion.solve import Field
from ._orbits.path import Piecewise
from ._orbits.simulate import Orbit

#: The private modules of the first release that have moved, and what was pickled from each.
_MOVED = {
    "_analysis": "",
    "_analysis.basins": "Basins Manifold Manifolds basins saddle_manifolds",
    "_analysis.bifurcations": "Branch CycleBranch Diagram SpecialPoint bifurcation_diagram",
    "_analysis.collocation": "Flow Loop",
    "_analysis.curves": "CodimensionTwoPoint Curve Curves bifurcation_curves",
    "_analysis.cycles": "Cycle limit_cycle",
    "_analysis.delays": "Crossing Crossings critical_delays",
    "_analysis.dispersion": "dispersion",
    "_analysis.equilibria": "Equilibria Equilibrium equilibria",
    "_analysis.families": "Family",
    "_analysis.symbolic": "centre_manifold dulac_divergence jacobian orbital_derivative",
    "_core.delayed": "DelayModel _restore",
    "_core.densities": "Measure",
    "_core.display": "Table",
    "_core.kernels": "Discrete Gamma Kernel",
    "_core.piecewise": "Piecewise",
    "_solve": "",
    "_solve.diffusion": "Field simulate_diffusion",
    "_solve.ensemble": "final_states",
    "_solve.orbits": "Orbit simulate",
}


def _load_cycle_branch(branch: CycleBranch, state: dict[str, Any]) -> None:
    """Set a branch's fields. In the first release it held a `Family` of `Loop`s."""
    fields = dict(state)
    if "_family" in fields:
        fields["_meshes"] = tuple(map(_mesh, fields.pop("_family").loops))
    vars(branch).update(fields)


def _load_solution(solution: Orbit | Field, state: dict[str, Any]) -> None:
    """Set the fields of an orbit or a field. In the first release no population ran out."""
    vars(solution).update({"ran_out": {}, **state})


def _mesh(loop: Any) -> tuple[Any, ...]:
    signs = np.array([1.0 if sign is None else sign for sign in loop.flow.signs])
    return signs, loop.flow.units, loop.nodes, loop.durations, loop.parameters


def _restore_model(equations: Any, parameters: Any, nonnegative: Any, roles: Any) -> Model:
    return Model(equations, parameters, nonnegative=nonnegative, roles=roles)


def _restore_delay_model(equations: Any, parameters: Any, options: Any) -> DelayModel:
    return DelayModel(equations, parameters, **options)


def register(public: Mapping[str, Any]) -> None:
    """Lead the first release's paths to the public classes and functions."""
    # A released `Flow` also holds a `Form`, which still loads from its old place and is not used.
    things = {
        **public,
        **dict.fromkeys(["Family", "Flow", "Loop"], SimpleNamespace),
        "Measure": Measure,
        "Piecewise": Piecewise,
        "_restore": _restore_delay_model,
    }
    for path, names in _MOVED.items():
        module = sys.modules[f"allee.{path}"] = ModuleType(f"allee.{path}")
        vars(module).update({name: things[name] for name in names.split()})
    vars(sys.modules["allee._core.model"]).update(_restore=_restore_model)
    CycleBranch.__setstate__ = _load_cycle_branch  # type: ignore[attr-defined]
    Orbit.__setstate__ = Field.__setstate__ = _load_solution  # type: ignore[attr-defined]
