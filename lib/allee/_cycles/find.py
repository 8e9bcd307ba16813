"""`limit_cycle`, and the `Cycle` that it returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import Array, frozen
from .._core.codegen import saturating_exp
from .._core.coordinates import Coordinates
from .._core.errors import ModelError
from .._core.model import Model, check_model
from .._core.printing import latex
from .._core.progress import progress
from .._core.ratios import coordinates_about
from .._core.tables import ByVariable, Table, Tabulated
from .._equilibria.find import equilibria
from .closed_orbit import ClosedOrbit, Flow
from .ray_search import RaySearch
from .return_map import ReturnMap

#: The tolerance of the mesh for a cycle that is handed to the caller.
FINE = 1e-8
#: Cycles are sought around at most this many equilibria, the nearest. There may be infinitely many.
_MOST_CENTRES = 8


@dataclass(frozen=True, eq=False)
class Cycle(ByVariable, Tabulated):
    """An isolated periodic orbit. ``cycle["x"]`` is one variable's column.

    Attributes
    ----------
    period : float
    multiplier, log_multiplier : float
        The factor by which one round multiplies a small distance from the cycle, and its
        logarithm, which is still a float when the factor is not.
    stable : bool
        Whether the multiplier is less than one.
    t, states : array
        One round, from the greatest value of the first variable. The last row repeats the first.
    minimum, maximum : array
        Each variable's extremes.
    """

    period: float
    multiplier: float
    log_multiplier: float
    stable: bool
    t: Array = field(repr=False)
    states: Array = field(repr=False)
    minimum: Array
    maximum: Array
    variables: tuple[str, ...] = field(repr=False)
    roles: Mapping[str, str] = field(repr=False)

    def table(self) -> Table:
        """Return a table of one row."""
        ranges = [f"range of ${latex(sp.Symbol(name))}$" for name in self.variables]
        extremes = zip(self.minimum, self.maximum, strict=True)
        return Table(
            ["period", "multiplier", "stable", *ranges],
            [(self.period, self.multiplier, self.stable, *extremes)],
        )


def multiplier(orbit: ClosedOrbit) -> float:
    """Return the nontrivial Floquet multiplier, which may overflow to infinity."""
    return saturating_exp(orbit.log_multiplier)


def as_cycle(orbit: ClosedOrbit, model: Model) -> Cycle:
    """Sample a closed orbit densely enough to plot, with its extremes among the samples."""
    count, first = len(orbit.nodes), orbit.turning_points[0]
    even = np.linspace(0, count, max(600, 8 * count) + 1)
    positions = first + np.unique(np.append(even, (orbit.turning_points - first) % count))
    times, kept = np.unique(orbit.times(positions), return_index=True)
    t, states = times - times[0], orbit.states(positions[kept])
    t[-1], states[-1] = orbit.period, states[0]
    return Cycle(
        orbit.period,
        multiplier(orbit),
        orbit.log_multiplier,
        orbit.log_multiplier < 0,
        frozen(t),
        frozen(states),
        frozen(states.min(axis=0)),
        frozen(states.max(axis=0)),
        model.variables,
        dict(model.roles),
    )


def _return_map(model: Model, centre: Array, near: Array) -> ReturnMap | None:
    """Return the map about an equilibrium, unless an invariant line meets it or lies before it."""
    coordinates = coordinates_about(model, centre)
    middle, start = coordinates.encode(centre), coordinates.encode(near)
    if not (coordinates.signs.all() and np.isfinite(middle).all()) or np.isnan(start).any():
        return None
    flow = Flow(model.form, coordinates, model.values)
    return ReturnMap(flow, middle, start if np.isfinite(start).all() else None, "thorough")


def _nearest_on(return_map: ReturnMap, stable: bool | None, bar: Any) -> ClosedOrbit | None:
    for at, direction in RaySearch(return_map).fixed_points():
        bar.update(0)
        if stable in (None, direction > 0) and (orbit := return_map.cycle(at, direction, FINE)):
            return orbit
    return None


def limit_cycle(model: Model, near: Any, *, stable: bool | None = None) -> Cycle | None:
    """Find the limit cycle nearest to a point, be it stable or unstable.

    The return map on the ray from an equilibrium through `near` is searched for a fixed point,
    and the closed orbit is then solved for by collocation. Its multiplier is exp(∮ div f dt).
    A slowly damped spiral is not a cycle, and neither are the closed orbits around a centre.

    Parameters
    ----------
    model : Model
        Two variables.
    near : (x, y)
        Where to begin, in any form that `simulate` takes as a start. Cycles beyond a line that
        orbits cannot cross are left out, as are those on which a ``nonnegative`` variable runs out.
    stable : bool, optional
        Look only for a stable cycle, or only for an unstable one.

    Returns
    -------
    Cycle or None
        None if the search finds none, which is evidence and not proof. It cannot see a cycle
        whose multiplier is within about 1e-8 of one, nor one round a singular point. It may miss
        one that lasts 1e10 times as long as its quickest phase.

    Examples
    --------
    >>> van_der_pol = Model.parse("x' = y \\n y' = (1 - x^2)*y - x")
    >>> cycle = limit_cycle(van_der_pol, near=(2, 0))
    >>> round(cycle.period, 8), cycle.stable
    (6.66328686, True)
    """
    check_model(model, "limit_cycle", sizes=(2,), autonomous=True)
    point = model.check_states(near, "The point near")
    if not (stable is None or isinstance(stable, bool | np.bool_)):
        raise ModelError(f"stable is {stable!r:.80}. Give True, False or None.")
    quadrant = Coordinates.about(model.form, np.where(point == 0, 1, point)).quadrant
    centres = [e.point for e in equilibria(model, box=quadrant) if e.kind != "saddle"]
    centres.sort(key=lambda centre: math.dist(centre, point))
    maps = islice(filter(None, (_return_map(model, c, point) for c in centres)), _MOST_CENTRES)
    with progress(None, "Looking for a cycle") as bar:
        orbits = [_nearest_on(return_map, stable, bar) for return_map in maps]
    cycles = [as_cycle(orbit, model) for orbit in orbits if orbit]
    # On a closed orbit that passes below zero, a population would have run out.
    cycles = [cycle for cycle in cycles if (cycle.minimum[model.populations] >= 0).all()]
    if not cycles:
        return None
    size = np.max([cycle.maximum - cycle.minimum for cycle in cycles], axis=0)
    return min(cycles, key=lambda cycle: np.hypot(*((cycle.states - point) / size).T).min())
