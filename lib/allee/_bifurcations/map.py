"""`bifurcation_curves`: where the bifurcations lie in a plane of two parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import Array, check_box, frozen, variable_index
from .._core.errors import ModelError
from .._core.model import Model, by_name, check_model
from .._core.progress import progress
from .._core.tables import Table, Tabulated, in_prose, thinned
from .diagram import check_parameter_range
from .map_curves import MapPath, trace_map
from .space import Space
from .special_points import Event, distinct


@dataclass(frozen=True, eq=False)
class CodimensionTwoPoint(Tabulated):
    """A point at which a bifurcation degenerates.

    Attributes
    ----------
    kind : str
        ``"bogdanov-takens"`` (two zero eigenvalues), ``"bautin"`` (a Hopf point whose first
        Lyapunov coefficient is zero), ``"cusp"`` (a fold without its quadratic term),
        ``"degenerate transcritical"`` (an invasion turns from forward to backward, and a curve of
        folds ends on the transcritical curve) or ``"fold-transcritical"`` (an equilibrium on an
        axis folds just as the absent species can invade it).
    values : dict
        The value of each of the two parameters.
    point : array
        The equilibrium.
    """

    kind: str
    values: dict[str, float]
    point: Array

    def table(self) -> Table:
        """Return a table of one row."""
        header = ["kind", *map(sp.Symbol, self.values), "point"]
        return Table(header, [(in_prose(self.kind), *self.values.values(), self.point.squeeze())])


@dataclass(frozen=True, eq=False)
class Curve(Tabulated):
    """A curve of bifurcations, with a row for each. ``curve["d"]`` is one parameter's column.

    Attributes
    ----------
    kind : str
        ``"fold"``, ``"transcritical"``, ``"pitchfork"``, ``"hopf"``, ``"fold of cycles"`` or
        ``"border collision"``. On the last an equilibrium lies on a corner of abs, min or max,
        which along a part of the curve may change nothing.
    values : array
        The two parameters.
    states : array
        The equilibrium, or a point of the cycle.
    lyapunov : array or None
        On a Hopf curve, the first Lyapunov coefficient. It is NaN at a Bogdanov-Takens point,
        and exactly 0 where it lies within its rounding error.
    ends : (str, str)
        Why it ends: ``"range"``, ``"box"``, ``"closed"``, ``"unbounded"``, ``"bogdanov-takens"``,
        ``"bautin"``, ``"long period"`` or ``"stalled"``.
    """

    kind: str
    values: Array = field(repr=False)
    states: Array = field(repr=False)
    lyapunov: Array | None = field(repr=False)
    ends: tuple[str, str]
    parameters: tuple[str, ...] = field(repr=False)

    def __getitem__(self, parameter: str) -> Array:
        return self.values[:, variable_index(self.parameters, parameter, "parameter")]

    def table(self) -> Table:
        """Return the curve as a table, thinned to eight rows."""
        header = [*map(sp.Symbol, self.parameters), "point"]
        columns = [*self.values.T, [state.squeeze() for state in self.states]]
        if self.lyapunov is not None:
            header, columns = [*header, r"$\ell_1$"], [*columns, self.lyapunov]
        first, last = map(in_prose, self.ends)
        note = f"Its kind: {_name(self)}. Its ends: {first} and {last}."
        return thinned(header, columns, "points", note)


def _name(curve: Curve) -> str:
    degenerate = curve.lyapunov is not None and not np.nan_to_num(curve.lyapunov).any()
    return "degenerate Hopf" if degenerate else in_prose(curve.kind)


@dataclass(frozen=True, eq=False)
class Curves(Tabulated):
    """A map of the bifurcations in a plane of two parameters.

    Attributes
    ----------
    points : tuple of CodimensionTwoPoint
        By ascending value of the first parameter.
    curves : tuple of Curve
    parameters : (str, str)
    bounds : ((float, float), (float, float))
    """

    points: tuple[CodimensionTwoPoint, ...]
    curves: tuple[Curve, ...]
    parameters: tuple[str, ...]
    bounds: tuple[tuple[float, float], ...]
    variables: tuple[str, ...] = field(repr=False)

    def table(self) -> Table:
        """Return a row for each point, and a note on the curves."""
        kinds = ", ".join(dict.fromkeys(map(_name, self.curves)))
        notes = [f"Curves found: {kinds or 'none'}."]
        notes += [] if self.points else ["No point of codimension two was found."]
        notes += [
            f"A {in_prose(curve.kind)} curve could not be followed beyond "
            f"({curve.values[i, 0]:.6g}, {curve.values[i, 1]:.6g})."
            for curve in self.curves
            for i in (0, -1)
            if curve.ends[i] == "stalled"
        ]
        header = ["kind", *map(sp.Symbol, self.parameters + self.variables)]
        rows = [(in_prose(p.kind), *p.values.values(), *p.point) for p in self.points]
        return Table(header, rows, note=" ".join(dict.fromkeys(notes)))


def _curve(map_path: MapPath, space: Space, names: tuple[str, ...]) -> Curve:
    points = space.tidy(map_path.points)
    values, states = points[:, -2:].copy(), points[:, :-2].copy()
    lyapunov = None if map_path.lyapunov is None else frozen(map_path.lyapunov)
    return Curve(map_path.kind, frozen(values), frozen(states), lyapunov, map_path.ends, names)


def _point(event: Event, space: Space, names: tuple[str, ...]) -> CodimensionTwoPoint:
    point = space.tidy(event.point)
    values = dict(zip(names, point[-2:].tolist(), strict=True))
    return CodimensionTwoPoint(event.kind, values, frozen(point[:-2].copy()))


def bifurcation_curves(
    model: Model, ranges: Mapping[Any, Any], *, box: Any = None, cycles: bool = True
) -> Curves:
    """Follow the bifurcations of a model as two parameters vary.

    Diagrams along a grid of lines supply the starting points. Each is continued as a solution of
    its defining equations: those of an equilibrium, and a zero determinant (a fold), a zero trace
    (a Hopf point) or a zero rate of invasion (a transcritical point on an axis). The points of
    codimension two that are sought on them are those of `CodimensionTwoPoint`.

    All this is numerical evidence. The grid has five lines each way, and one through the model's
    own values, and a curve that meets none of them is missed. Each variable should have units in
    which it lies between 1e-12 and 1e12. Homoclinic and heteroclinic loops are not followed. Nor
    are crossings of branches away from the axes, but the table says if one was met.

    Parameters
    ----------
    model : Model
        One or two variables.
    ranges : mapping
        A pair (low, high) for each of two parameters.
    box : sequence of (low, high), optional
        Where to look for equilibria. The default is the closed non-negative quadrant.
    cycles : bool
        Whether to follow folds of cycles too.

    Returns
    -------
    Curves

    Examples
    --------
    >>> model = Model.parse("x' = a + b*(x - 2) - (x - 2)^3", {"a": 0, "b": 0})
    >>> (point,) = bifurcation_curves(model, {"a": (-1, 1), "b": (-1, 1)}).points
    >>> point.kind, round(float(point.point[0]), 9)
    ('cusp', 2.0)
    """
    check_model(model, "bifurcation_curves", sizes=(1, 2), autonomous=True)
    given = by_name(ranges, "the ranges")
    if len(given) != 2:
        raise ModelError(
            f"bifurcation_curves needs ranges for two parameters, not {len(given)}. Give them as "
            '{"a": (0, 1), "b": (0, 2)}, or use bifurcation_diagram for one.'
        )
    spans = dict(check_parameter_range(model, *item) for item in given.items())
    names, limits = tuple(spans), np.array([*check_box(box, model.variables), *spans.values()])
    with progress(None, "Following curves") as bar:
        space, map_paths, events = trace_map(Space.of(model, names, limits), cycles, bar)
    points = [_point(e, space, names) for e in distinct(events, space) if space.in_range(e.point)]
    return Curves(
        tuple(sorted(points, key=lambda point: tuple(point.values.values()))),
        tuple(_curve(path, space, names) for path in map_paths if len(path.points)),
        names,
        tuple(spans.values()),
        model.variables,
    )
