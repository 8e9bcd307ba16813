"""`bifurcation_diagram`: how the equilibria and the cycles change with one parameter."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .._core.checks import Array, check_box, check_range, exact_number, frozen
from .._core.coordinates import Coordinates
from .._core.errors import LostError, ModelError, SolverError
from .._core.model import Model, check_model
from .._core.printing import latex
from .._core.progress import progress
from .._core.tables import ByVariable, Table, Tabulated, in_prose, thinned
from .._cycles.closed_orbit import ClosedOrbit, Flow
from .._cycles.find import FINE, Cycle, as_cycle, multiplier
from .._equilibria.find import equilibria
from .cycle_branches import SAME_CYCLE, CyclePath, End, hold
from .cycle_starts import trace_cycles
from .equilibrium_branches import EquilibriumPath, trace_branches
from .space import SAME_POINT, Space
from .special_points import Event, Linearisation, distinct, lyapunov_coefficient
from .stability import stability

#: `equilibria` is called at these shares of the range. The model's own value replaces the second.
_THOROUGH = (0.0382, 0.9618)
#: A family of cycles that ends in a loop gets within this share of the range of it.
_AT_LOOP = 1e-5
_ENDS = {
    "hopf": "a Hopf point",
    "range": "the end of the range",
    "homoclinic": "a homoclinic loop",
    "heteroclinic": "a heteroclinic loop",
    "saddle-node loop": "a loop through a saddle-node",
    "closed": "their own start",
    "unbounded": "unbounded growth",
    "long period": "a period too long to follow",
    "stalled": "a place where the computation stalled",
}


@dataclass(frozen=True, eq=False)
class SpecialPoint(Tabulated):
    """A bifurcation.

    Attributes
    ----------
    kind : str
        Of equilibria: ``"fold"``, ``"transcritical"``, ``"pitchfork"``, ``"hopf"``,
        ``"branch point"`` where a whole curve of equilibria crosses, or ``"border collision"``
        where a branch turns back or changes stability at a corner of abs, min or max. Of cycles:
        ``"fold of cycles"``, ``"homoclinic"``, ``"heteroclinic"`` or ``"saddle-node loop"``.
    value : float
        The parameter's value.
    point : array
        The equilibrium; for a loop, a saddle on it; for a fold of cycles, a point of the cycle.
    lyapunov, frequency : float or None
        At a Hopf point, the first Lyapunov coefficient in Kuznetsov's normalisation, which is
        negative if the new cycle is stable, and the angular frequency. A coefficient within its
        rounding error is exactly 0: the point is degenerate.
    period : float or None
        At a Hopf point or a fold of cycles.
    """

    kind: str
    value: float
    point: Array
    lyapunov: float | None = None
    frequency: float | None = None
    period: float | None = None

    def table(self) -> Table:
        """Return a table of one row."""
        cells = {
            "kind": in_prose(self.kind),
            "parameter": self.value,
            "point": self.point.squeeze(),
            r"$\ell_1$": self.lyapunov,
            "frequency": self.frequency,
            "period": self.period,
        }
        known = {title: cell for title, cell in cells.items() if cell is not None}
        return Table(list(known), [known])


@dataclass(frozen=True, eq=False)
class Branch(ByVariable, Tabulated):
    """A curve of equilibria, with an entry or a row for each. ``branch["x"]`` is one variable.

    Attributes
    ----------
    values, states : array
        The parameter and the equilibrium.
    stable : array of bool
        False at a special point.
    ends : (str, str)
        Why it ends: ``"range"``, ``"box"``, ``"closed"``, ``"unbounded"``, ``"stalled"``, or
        ``"corner"`` where another branch takes over at a corner of abs, min or max.
    """

    values: Array
    states: Array
    stable: NDArray[np.bool_]
    ends: tuple[str, str]
    variables: tuple[str, ...] = field(repr=False)

    def table(self) -> Table:
        """Return the branch as a table, thinned to eight rows."""
        header = ["parameter", *map(sp.Symbol, self.variables), "stable"]
        columns = [self.values, *self.states.T, self.stable]
        return thinned(header, columns, "equilibria", f"Its ends: {' and '.join(self.ends)}.")


@dataclass(frozen=True, eq=False)
class CycleBranch(Tabulated):
    """A family of cycles, with an entry or a row for each. A Hopf point is a cycle of no size.

    Attributes
    ----------
    values, periods, multipliers, stable : array
    minima, maxima : array
        The extremes of each variable.
    states : array
        One point of each cycle.
    ends : (str, str)
        Why it ends: ``"hopf"``, ``"range"``, ``"homoclinic"``, ``"heteroclinic"``,
        ``"saddle-node loop"``, ``"closed"``, ``"unbounded"``, ``"long period"`` or ``"stalled"``.
    """

    values: Array
    periods: Array
    multipliers: Array
    stable: NDArray[np.bool_]
    minima: Array
    maxima: Array
    states: Array
    ends: tuple[str, str]
    #: For each cycle its signs, units, nodes, durations and parameter. These are plain arrays, so
    #: that a pickled diagram depends on no private class.
    _meshes: tuple[tuple[Any, ...], ...] = field(repr=False)

    def table(self) -> Table:
        """Return the family as a table, thinned to eight rows."""
        header = ["parameter", "period", "multiplier", "stable", "minima", "maxima"]
        measures = [self.values, self.periods, self.multipliers, self.stable]
        note = f"They run from {_ENDS[self.ends[0]]} to {_ENDS[self.ends[1]]}."
        return thinned(header, [*measures, self.minima, self.maxima], "cycles", note)


@dataclass(frozen=True, eq=False)
class Diagram(Tabulated):
    """A bifurcation diagram.

    Attributes
    ----------
    points : tuple of SpecialPoint
        By ascending value.
    branches : tuple of Branch
    cycles : tuple of CycleBranch
    parameter : str
    bounds : (float, float)
    model : Model
    """

    points: tuple[SpecialPoint, ...]
    branches: tuple[Branch, ...] = field(repr=False)
    cycles: tuple[CycleBranch, ...] = field(repr=False)
    parameter: str
    bounds: tuple[float, float]
    model: Model = field(repr=False)

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names."""
        return self.model.variables

    def _path(self, branch: CycleBranch) -> CyclePath:
        model, name = self.model, self.parameter
        form, free = model.form_with_free([name]), (list(model.parameters).index(name),)
        orbits = [
            ClosedOrbit(
                Flow(form, Coordinates.about(form, signs), model.values, free, units), *mesh
            )
            for signs, units, *mesh in branch._meshes
        ]
        return CyclePath(orbits, (End(branch.ends[0]), End(branch.ends[1])))

    def cycles_at(self, value: float) -> tuple[Cycle, ...]:
        """Return the diagram's cycles at one value of the parameter, the smallest first."""
        value, (low, high) = float(exact_number(value, "The value")), self.bounds
        if not low <= value <= high:
            raise ModelError(f"The value is {value:g}. Give one between {low:g} and {high:g}.")
        try:
            orbits = [
                orbit for branch in self.cycles for orbit in self._path(branch).with_value(value)
            ]
            found = [as_cycle(_polished(orbit, value), self.model) for orbit in orbits]
        except LostError:
            raise SolverError(f"A cycle at {value:g} was lost. Try limit_cycle there.") from None
        return tuple(sorted(found, key=lambda cycle: np.ptp(cycle.states[:, 0])))

    def table(self) -> Table:
        """Return a row for each special point, and a note on how the branches end."""
        name = sp.Symbol(self.parameter)

        def place(value: float) -> str:
            return f"${latex(name)} = {value:.6g}$"

        def ending(kind: str, value: float) -> str:
            # Quote the loop's own value, which is more accurate than that of the last cycle.
            same = (p.value for p in self.points if p.kind == kind)
            near = _AT_LOOP * np.ptp(self.bounds)
            value = next((v for v in same if abs(v - value) < near), value)
            return f"{_ENDS[kind]} ({place(value)})"

        notes = [] if self.points else ["No bifurcation was found."]
        notes += [
            f"The Hopf point at {place(p.value)} is degenerate."
            for p in self.points
            if p.lyapunov == 0
        ]
        for branch in self.cycles:
            first, last = (ending(branch.ends[i], branch.values[i]) for i in (0, -1))
            notes.append(f"Cycles run from {first} to {last}.")
        notes += [
            f"A branch of equilibria could not be followed beyond {place(branch.values[i])}."
            for branch in self.branches
            for i in (0, -1)
            if branch.ends[i] == "stalled"
        ]
        header = ["kind", name, *map(sp.Symbol, self.variables), r"$\ell_1$", "period"]
        rows = [(in_prose(p.kind), p.value, *p.point, p.lyapunov, p.period) for p in self.points]
        shown = len(header) - (0 if any(p.period for p in self.points) else 2)
        return Table(header[:shown], [row[:shown] for row in rows], note=" ".join(notes))


def _polished(orbit: ClosedOrbit, value: float) -> ClosedOrbit:
    """Refine a cycle at a fixed value, unless it is so near a fold that this would lose it."""
    try:
        finer, _ = hold(orbit, 0, value, FINE)
    except LostError:
        return orbit
    return finer if abs(finer.features - orbit.features).max() < SAME_CYCLE else orbit


def check_parameter_range(model: Model, name: Any, bounds: Any) -> tuple[str, tuple[float, float]]:
    """Return a parameter's name and a range that the model allows."""
    name = model.check_parameter(name)
    low, high = check_range(bounds, f"The range of {name}")
    if low < 0 and name in model.nonnegative:
        raise ModelError(f"The range of {name} begins at {low:g}. Give {name} >= 0.")
    return name, (low, high)


def _known_equilibria(model: Model, name: str, bounds: Array) -> list[Array]:
    """Return what `equilibria` finds at two values. It is slow, but sees roots of any size."""
    (low, high), own, results = bounds[-1], model.parameters[name], {}
    first, last = (float(f"{low + share * (high - low):.4g}") for share in _THOROUGH)
    for value in (first, own if low <= own <= high else last):
        with suppress(ModelError):  # The equations have no meaning at this value.
            results[value] = equilibria(model.at({name: value}), box=bounds[:-1])
    if len(results) > 1 and all(found.curves for found in results.values()):
        raise ModelError(
            f"The model has a whole curve of equilibria across the range of {name}, which a "
            "diagram cannot show. Use equilibria to see it, and give a box that leaves it out."
        )
    points = [(one, value) for value, found in results.items() for one in found]
    # Continuation cannot start where there is no Jacobian, as at an origin that reads 0/0.
    return [np.append(one.point, value) for one, value in points if np.isfinite(one.jacobian).all()]


def _has_meaning(model: Model, name: str, value: float) -> bool:
    """Say whether the equations exist. A branch may turn where they do not: at K = 0 under x/K."""
    with suppress(ModelError):
        return bool(model.at({name: value}))
    return False


def _branch(path: EquilibriumPath, model: Model) -> Branch:
    """Merge a path's special points into it. Neighbouring ones get a point between them."""
    space = path.system.space
    special = {event.position: event.point for event in path.events}
    between = [(a + b) / 2 for a, b in pairwise(special) if b - a <= 1]
    positions = np.unique([*range(len(path.points)), *special, *between])
    points = np.array([special[s] if s in special else path.at(s) for s in positions])
    points = path.system.trim(points)
    is_special = [any(space.distance(z, s) < SAME_POINT for s in special.values()) for z in points]
    stable = stability(model, path, points, np.array(is_special, dtype=bool))
    values, states = frozen(points[:, -1].copy()), frozen(points[:, :-1].copy())
    return Branch(values, states, frozen(stable), path.ends, model.variables)


def _special_point(event: Event, space: Space) -> SpecialPoint:
    point = space.tidy(event.point)
    value, state = float(point[-1]), frozen(point[:-1].copy())
    if event.kind != "hopf":
        return SpecialPoint(event.kind, value, state)
    frequency = Linearisation(space).frequency(event.point)
    lyapunov = lyapunov_coefficient(space)(point)
    known = lyapunov if math.isfinite(lyapunov) else None
    return SpecialPoint("hopf", value, state, known, frequency, 2 * math.pi / frequency)


def _cycle_row(orbit: ClosedOrbit, fold: bool) -> tuple[Any, ...]:
    extremes = orbit.states(orbit.turning_points)
    stable = orbit.log_multiplier < 0 and not fold
    measures = orbit.parameters[0], orbit.period, multiplier(orbit), stable
    return *measures, extremes.min(axis=0), extremes.max(axis=0), extremes[0]


def _cycle_branch(path: CyclePath, folds: dict[float, ClosedOrbit], space: Space) -> CycleBranch:
    """Merge the folds and the Hopf points into a path of cycles."""
    ordered = sorted({**{float(k): orbit for k, orbit in enumerate(path.orbits)}, **folds}.items())
    rows = [_cycle_row(orbit, position in folds) for position, orbit in ordered]
    for place, end in zip((0, len(rows) + 1), path.ends, strict=True):
        if end.kind == "hopf" and end.point is not None:
            hopf = _special_point(Event("hopf", end.point), space)
            rows.insert(place, (hopf.value, hopf.period, 1.0, False, *[hopf.point] * 3))
    columns: Any = (frozen(np.array(column)) for column in zip(*rows, strict=True))
    meshes = tuple(
        (c.flow.coordinates.signs, c.flow.units, c.nodes, c.durations, c.parameters)
        for _, c in ordered
    )
    ends = path.ends[0].kind, path.ends[1].kind
    return CycleBranch(*columns, ends=ends, _meshes=meshes)  # type: ignore[misc]


def _fold_of_cycles(orbit: ClosedOrbit) -> SpecialPoint:
    point = frozen(orbit.states(orbit.turning_points)[0])
    return SpecialPoint("fold of cycles", float(orbit.parameters[0]), point, period=orbit.period)


def bifurcation_diagram(
    model: Model, parameter: str, bounds: Any, *, box: Any = None, cycles: bool = True
) -> Diagram:
    """Follow the equilibria and the cycles of a model as one parameter varies.

    Equilibria are sought at about sixty values of the parameter, in the interior and on each
    invariant axis, and the branch through each is followed round its folds. A special point is a
    zero of a test function on a branch: of the trace, for a Hopf point. It may lie on an end of
    the range. Cycles are followed from the Hopf points, and from a search between the special
    points.

    All this is numerical evidence. The values are closest where the equations change fastest, so
    as to resolve a branch or a peak that spans a thousandth of the range. A narrower one can be
    missed, and so can a family of cycles that has no Hopf point and meets no search.

    Parameters
    ----------
    model : Model
        One or two variables.
    parameter : str
    bounds : (low, high)
        The range of the parameter.
    box : sequence of (low, high), optional
        Where to look for equilibria. The default is the closed non-negative quadrant. A cycle
        around one of them may leave the box.
    cycles : bool
        Whether to follow the cycles too.

    Returns
    -------
    Diagram

    Notes
    -----
    A model with a whole curve of equilibria throughout the range is refused. A pole, such as the
    origin under y^2/x, is no equilibrium, so a branch that runs into one has no special point
    there. Cycles that cross a corner of abs, min or max can take minutes. Where cycles cannot be
    followed, as between two Hopf points that all but coincide, the table says so. Cycles that last
    1e10 times as long as their quickest phase reach the limit of floats, and may be listed twice.

    Examples
    --------
    >>> model = Model.parse('''x' = x*(1 - x/K) - x*y/(1 + x)
    ...                        y' = y*(x/(1 + x) - 0.2)''', {"K": 1})
    >>> diagram = bifurcation_diagram(model, "K", (0.1, 2), cycles=False)
    >>> [(point.kind, round(point.value, 9)) for point in diagram.points]
    [('transcritical', 0.25), ('hopf', 1.5)]
    """
    check_model(model, "bifurcation_diagram", sizes=(1, 2), autonomous=True)
    name, span = check_parameter_range(model, parameter, bounds)
    limits = np.array([*check_box(box, model.variables), span])
    with progress(None, "Following branches") as bar:
        known = _known_equilibria(model, name, limits)
        paths = trace_branches(Space.of(model, [name], limits), known)
        if not paths:
            return Diagram((), (), (), name, span, model)
        space = paths[0].system.space
        events = distinct([event for path in paths for event in path.events], space)
        cycle_paths = trace_cycles(model, paths, events, bar) if cycles and space.size == 2 else []
        ends = (end for path in cycle_paths for end in path.ends if end.kind != "hopf")
        loops = [Event(kind, point) for kind, point in ends if point is not None]
        events += distinct(loops, space)
        points = [_special_point(event, space) for event in events if space.in_range(event.point)]
        points = [point for point in points if point.value or _has_meaning(model, name, 0)]
        cycle_branches = []
        for cycle_path in cycle_paths:
            folds = dict(cycle_path.folds())
            cycle_branches.append(_cycle_branch(cycle_path, folds, space))
            points += map(_fold_of_cycles, folds.values())
    points.sort(key=lambda point: (point.value, *point.point))
    branches = tuple(branch for path in paths if len((branch := _branch(path, model)).values))
    return Diagram(tuple(points), branches, tuple(cycle_branches), name, span, model)
