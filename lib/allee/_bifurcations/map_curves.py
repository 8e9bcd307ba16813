"""Curves of folds, Hopf points and invasions under two parameters, and where they degenerate."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import Array
from .._core.errors import LostError
from .._core.switches import switches
from .._cycles.closed_orbit import ClosedOrbit
from .arclength import Path, System, follow_new
from .cycle_branches import CyclePath, End, flow_around, grow_both_ways
from .cycle_ends import recent_drift
from .cycle_starts import grow_from_hopf
from .equilibrium_branches import trace_branches
from .invariant_axes import Face, faces
from .space import Space
from .special_points import Event, Linearisation, cusps, distinct, lyapunov_coefficient, zeros_along

#: Where the lines of the grid lie in each range. The equations may be singular on an edge itself.
_EDGES = (0.0003, 0.9997)
_LINES = (*_EDGES, 0.23, 0.47, 0.76)
_CROSSINGS = ("transcritical", "pitchfork")
#: A function counts as zero at a point if it is below `_VANISHES` times its change over `_SHIFT`.
_SHIFT, _VANISHES = 1e-5, 1e-2
#: The Lyapunov coefficient has a pole at a Bogdanov-Takens point, and may change sign just before
#: it. So we add samples at these fractions of a step from that point.
_TOWARDS_POLE = np.array([1e-3, 1e-2, 0.1, 0.5])
#: A curve of folds of cycles ends when the period grows while the parameters move less than this,
#: in their units. The second, looser value applies once the continuation has stalled.
_SETTLED, _NEARLY_SETTLED = 1e-5, 1e-3


@dataclass(frozen=True, eq=False)
class MapPath:
    """A curve of bifurcations. Each row of `points` holds a state and the two parameters."""

    kind: str
    points: Array
    ends: tuple[str, str]
    lyapunov: Array | None = None


@dataclass(frozen=True, eq=False)
class _Start:
    """A bifurcation on a line of the grid, along which the parameter number `axis` varies."""

    kind: str
    face: Face
    point: Array
    axis: int
    on_edge: bool


def _line(space: Space, axis: int, other: float) -> Space:
    """Return the space in which one parameter varies and the other has the value `other`."""
    values = list(space.values)
    values[space.free[1 - axis]] = float(other)
    bounds = np.delete(space.bounds, space.size + 1 - axis, axis=0)
    return replace(space, values=tuple(values), free=(space.free[axis],), bounds=bounds)


def _starts(space: Space, bar: Any) -> tuple[list[_Start], Array]:
    """Return the special points of the diagrams along the grid, and a sample of their states."""
    starts, samples = [], [space.samples]
    for axis in (0, 1):
        (low, high), own = space.bounds[-1 - axis], space.values[space.free[1 - axis]]
        for part in (*_LINES, *([(own - low) / (high - low)] if low < own < high else [])):
            line = _line(space, axis, other := low + part * (high - low))
            for path in trace_branches(line):
                samples.append(path.system.space.samples)
                for event in path.events:
                    point = np.insert(event.point, space.size + 1 - axis, other)
                    starts.append(_Start(event.kind, path.face, point, axis, part in _EDGES))
            bar.update(0)
    return starts, np.vstack(samples)


def _conditions(start: _Start, space: Space) -> Iterator[sp.Expr]:
    """Yield the test function that defines the curve through a start, together with the rates."""
    if start.kind == "fold":
        yield start.face.determinant
    elif start.kind == "hopf":
        yield space.form.jacobian[0] + space.form.jacobian[3]
    elif start.kind in _CROSSINGS:
        yield from _vanishing(map(start.face.invasion, start.face.held), start.point, space)
    elif start.kind == "border collision":
        yield from _vanishing(switches(start.face.equations), start.point, space)


def _vanishing(expressions: Iterable[sp.Expr], point: Array, space: Space) -> Iterator[sp.Expr]:
    """Yield those of the expressions that are zero at a point, to within its error."""
    shifts = _SHIFT * np.diag(space.scale(point))
    for expression in expressions:
        function = space.function([expression])
        changes = [abs(function(point + shift) - function(point))[0] for shift in shifts]
        if abs(function(point)[0]) < _VANISHES * np.nanmax([0, *changes]):
            yield expression


def _meetings_with_folds(face: Face, path: Path, invasion: sp.Expr) -> Iterator[Event]:
    """Find where one of the two branches that cross on a transcritical curve has a fold too."""
    residents = {i for i in face.held if face.invasion(i) != invasion}
    invaded = [other for other in faces(face.form) if set(other.held) == residents]
    tests = [("fold-transcritical", face), *(("degenerate transcritical", f) for f in invaded)]
    for kind, branch in tests:
        determinant = path.system.space.function([branch.determinant])
        for position in zeros_along(path, lambda point, f=determinant: f(point)[0]):  # type: ignore[misc]
            yield Event(kind, path.at(position), position)


def _with_events(path: Path, events: Sequence[Event]) -> Array:
    positions = np.unique([*range(len(path.points)), *(event.position for event in events)])
    return path.system.trim(np.array([path.at(position) for position in positions]))


@dataclass
class _Map:
    """Collects the curves and their special points."""

    space: Space
    map_paths: list[MapPath] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    known: dict[tuple[Face, sp.Expr], list[Path]] = field(default_factory=lambda: defaultdict(list))

    def follow(self, start: _Start) -> None:
        """Follow the curve through a start unless it is known, and those that branch from it."""
        for condition in _conditions(start, self.space):
            system = System(self.space, [*start.face.equations, condition])
            for path in follow_new(system, [start.point], self.known[start.face, condition]):
                if start.kind == "hopf":
                    events = self._hopf(path)
                else:
                    events = self._steady(start, path, condition)
                self.events += events
                for event in (event for event in events if event.kind == "bogdanov-takens"):
                    kind = "fold" if start.kind == "hopf" else "hopf"
                    self.follow(replace(start, kind=kind, point=event.point))

    def _steady(self, start: _Start, path: Path, condition: sp.Expr) -> list[Event]:
        """Record a curve of any kind but Hopf, and return its points of codimension two."""
        events = list(cusps(start.face, path)) if start.kind == "fold" else []
        if start.kind == "transcritical":
            events += _meetings_with_folds(start.face, path, condition)
        if start.kind == "fold" and len(start.face.moving) == 2:
            positions = Linearisation(self.space).zeros_of_trace(path)
            events += [Event("bogdanov-takens", path.at(s), s) for s in positions]
        self.map_paths.append(MapPath(start.kind, _with_events(path, events), path.ends))
        return events

    def _hopf(self, path: Path) -> list[Event]:
        """Cut a curve of zero trace where the determinant vanishes; drop the neutral saddles."""
        linear, last, events = Linearisation(self.space), len(path.points) - 1, []
        cuts = zeros_along(path, linear.determinant)
        marks = [0, *cuts, last]
        for low, high in pairwise(marks):
            if not linear.frequency(path.at((low + high) / 2)) > 0:
                continue
            near = min(1, (high - low) / 2) * _TOWARDS_POLE
            positions = [low, high, *range(math.ceil(low), math.ceil(high))]
            positions += [*(low + near if low else []), *(high - near if high < last else [])]
            start = path.ends[0] if low == 0 else "bogdanov-takens"
            end = path.ends[1] if high == last else "bogdanov-takens"
            points = np.array([path.at(position) for position in np.unique(positions)])
            events += self._bautin_points(replace(path, points=points, ends=(start, end)))
        return events + [Event("bogdanov-takens", path.at(cut)) for cut in cuts]

    def _bautin_points(self, path: Path) -> list[Event]:
        lyapunov = lyapunov_coefficient(self.space)
        events = [Event("bautin", path.at(s), s) for s in zeros_along(path, lyapunov)]
        points = _with_events(path, events)
        values = np.array([lyapunov(point) for point in points])
        values[[i for i in (0, -1) if path.ends[i] == "bogdanov-takens" and len(points)]] = np.nan
        self.map_paths.append(MapPath("hopf", points, path.ends, values))
        return events


def _settled(orbits: Sequence[ClosedOrbit], stalled: bool) -> End | None:
    drift, _ = recent_drift(orbits)
    return End("long period") if drift < (_NEARLY_SETTLED if stalled else _SETTLED) else None


def _born_at(space: Space, point: Array) -> CyclePath:
    bounds = space.bounds[2:]
    return grow_from_hopf(
        flow_around(space, point), point, np.ptp(bounds, axis=1), bounds, _settled
    )


def _folds_on_line(space: Space, start: _Start) -> Iterator[ClosedOrbit]:
    """Yield the folds of the cycles that are born at a Hopf point, with both parameters freed."""
    other = space.size + 1 - start.axis
    line, point = _line(space, start.axis, start.point[other]), np.delete(start.point, other)
    for _, orbit in _born_at(line, point).folds():
        parameters = np.insert(orbit.parameters, 1 - start.axis, start.point[other])
        yield replace(orbit, flow=flow_around(space, start.point), parameters=parameters)


def _folds_of_cycles(
    space: Space, bautin: Sequence[Event], starts: Sequence[_Start]
) -> Iterator[MapPath]:
    """Follow the folds of cycles from the Bautin points, and those that enter through an edge."""
    bounds, paths, unused = space.bounds[2:], [], list(bautin)

    def map_path(path: CyclePath, first: Sequence[Array]) -> MapPath:
        paths.append(path)
        rows = [np.append(c.states(c.turning_points)[0], c.parameters) for c in path.orbits]
        ends = ["bautin" if end.kind == "hopf" else end.kind for end in path.ends]
        if ends[1] == "bautin" and unused:
            twin = min(unused, key=lambda event: space.distance(event.point, rows[-1]))
            if space.distance(twin.point, rows[-1]) < 0.5:
                unused.remove(twin)
                rows.append(twin.point)
        points = np.array([*first, *rows])
        return MapPath("fold of cycles", points[space.in_range(points)], (ends[0], ends[1]))

    while unused:
        point = unused.pop().point
        yield map_path(_born_at(space, point), [point])
    for start in (start for start in starts if start.kind == "hopf" and start.on_edge):
        try:
            for orbit in _folds_on_line(space, start):
                if not any(path.passes(orbit) for path in paths):
                    yield map_path(grow_both_ways(orbit, bounds, _settled, 1 - start.axis), [])
        except LostError:  # The fold is too degenerate to be followed.
            continue


def trace_map(space: Space, cycles: bool, bar: Any) -> tuple[Space, list[MapPath], list[Event]]:
    """Return the space with its scales, the curves, and the points of codimension two."""
    starts, samples = _starts(space, bar)
    found = _Map(space := replace(space, samples=samples))
    for start in starts:
        found.follow(start)
        bar.update(0)
    # Where branches cross away from the axes, the defining equations of the curve are singular.
    # One point of each such kind is kept, as a curve that could not be followed. We take it from
    # an edge, since a line through the model's own values may pass through a cusp.
    off_axes = (s for s in starts if s.on_edge and space.tidy(s.point)[: space.size].all())
    crossings = {start.kind: start.point for start in off_axes if start.kind in _CROSSINGS}
    found.map_paths += [MapPath(k, z[None], ("stalled", "stalled")) for k, z in crossings.items()]
    if cycles:
        bautin = distinct([event for event in found.events if event.kind == "bautin"], space)
        found.map_paths += (c for c in _folds_of_cycles(space, bautin, starts) if len(c.points) > 1)
    return space, found.map_paths, found.events
