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
from .._cycles.closed_orbit import ClosedOrbit
from .arclength import Arc, System, follow_new
from .corners import borders
from .cycle_branches import CycleArc, End, flow_around, grow_both_ways
from .cycle_ends import recent_drift
from .cycle_starts import grow_from_hopf
from .equilibrium_branches import trace_branches
from .invariant_axes import Face
from .space import SAME_SINGULAR_POINT, Space
from .special_points import (
    Event,
    Linearisation,
    distinct,
    lyapunov_coefficient,
    slope,
    turning_positions,
    zeros_along,
)

#: Where the lines of the grid lie in each range. The equations may be singular on an edge itself.
_EDGES = (0.0003, 0.9997)
_LINES = (*_EDGES, 0.23, 0.47, 0.76)
#: A function vanishes at a seed if it is the second share of its change over the first distance.
_SHIFT, _VANISHES = 1e-5, 1e-2
#: At a cusp both parameters move by less than this in a unit step.
_STANDSTILL = 1e-6
#: The Lyapunov coefficient has a pole at a Bogdanov-Takens point. Samples close in on it so.
_TOWARDS_POLE = np.array([1e-3, 1e-2, 0.1, 0.5])
#: Folds of cycles are given up when the parameters drift by fewer units as the period grows:
#: the first number, or the second if the arc has stalled.
_SETTLED, _NEARLY_SETTLED = 1e-5, 1e-3


@dataclass(frozen=True, eq=False)
class MapArc:
    """A curve of bifurcations. Each row of `points` holds a state and the two parameters."""

    kind: str
    points: Array
    ends: tuple[str, str]
    lyapunov: Array | None = None


@dataclass(frozen=True, eq=False)
class _Seed:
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


def _seeds(space: Space, bar: Any) -> tuple[list[_Seed], Array]:
    """Return the special points of the diagrams along the grid, and a sample of their states."""
    seeds, samples = [], [space.samples]
    for axis in (0, 1):
        (low, high), own = space.bounds[-1 - axis], space.values[space.free[1 - axis]]
        for part in (*_LINES, *([(own - low) / (high - low)] if low < own < high else [])):
            line = _line(space, axis, other := low + part * (high - low))
            for arc in trace_branches(line.form, line.values, line.free[0], line.bounds):
                samples.append(arc.system.space.samples)
                for event in arc.events:
                    point = np.insert(event.point, space.size + 1 - axis, other)
                    seeds.append(_Seed(event.kind, arc.face, point, axis, part in _EDGES))
            bar.update(0)
    return seeds, np.vstack(samples)


def _conditions(seed: _Seed, space: Space) -> Iterator[sp.Expr]:
    """Yield what vanishes on the curve through a seed, besides the rates."""
    if seed.kind == "fold":
        yield seed.face.determinant
    elif seed.kind == "hopf":
        yield space.form.jacobian[0] + space.form.jacobian[3]
    elif seed.kind in ("transcritical", "pitchfork"):
        yield from _vanishing(map(seed.face.invasion, seed.face.held), seed.point, space)
    elif seed.kind == "border collision":
        yield from _vanishing(borders(seed.face), seed.point, space)


def _vanishing(expressions: Iterable[sp.Expr], point: Array, space: Space) -> Iterator[sp.Expr]:
    for expression in expressions:
        function = space.function([expression])
        if abs(function(point)[0]) < _VANISHES * _variation(function, point, space):
            yield expression


def _variation(function: Any, point: Array, space: Space) -> float:
    """Return the most that a function changes when one coordinate moves a little."""
    shifts = _SHIFT * np.diag(space.scale(point))
    return float(np.nanmax([0, *(abs(function(point + s) - function(point))[0] for s in shifts)]))


def _cusps(face: Face, arc: Arc) -> Iterator[Event]:
    """At a cusp the equilibrium moves along the fold curve while both parameters stand still."""
    for position in (*turning_positions(arc, -2), *turning_positions(arc, -1)):
        point, space = arc.at(position), arc.system.space
        # They also stand still where a fold creeps towards an axis, as under a power x^p.
        gaps = abs(space.bounds.T - point) / space.scale(point)
        on_wall = (gaps[:, face.moving] < SAME_SINGULAR_POINT).any()
        speed = max(abs(slope(arc, position, index)) for index in (-2, -1))
        if speed < _STANDSTILL and not on_wall:
            yield Event("cusp", point, position)


def _with_events(arc: Arc, events: Sequence[Event]) -> Array:
    positions = np.unique([*range(len(arc.points)), *(event.position for event in events)])
    return np.array([arc.at(position) for position in positions])


@dataclass
class _Map:
    """Collects the curves and their special points."""

    space: Space
    map_arcs: list[MapArc] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    known: dict[tuple[Face, sp.Expr], list[Arc]] = field(default_factory=lambda: defaultdict(list))

    def follow(self, seed: _Seed) -> None:
        """Follow the curve through a seed unless it is known, and those that branch from it."""
        for condition in _conditions(seed, self.space):
            system = System(self.space, [*seed.face.equations, condition])
            for arc in follow_new(system, [seed.point], self.known[seed.face, condition]):
                events = self._hopf(arc) if seed.kind == "hopf" else self._steady(seed, arc)
                self.events += events
                for event in (event for event in events if event.kind == "bogdanov-takens"):
                    kind = "fold" if seed.kind == "hopf" else "hopf"
                    self.follow(replace(seed, kind=kind, point=event.point))

    def _steady(self, seed: _Seed, arc: Arc) -> list[Event]:
        events = list(_cusps(seed.face, arc)) if seed.kind == "fold" else []
        if seed.kind == "fold" and len(seed.face.moving) == 2:
            positions = Linearisation(self.space).zeros_of_trace(arc)
            events += [Event("bogdanov-takens", arc.at(s), s) for s in positions]
        self.map_arcs.append(MapArc(seed.kind, _with_events(arc, events), arc.ends))
        return events

    def _hopf(self, arc: Arc) -> list[Event]:
        """Cut a curve of zero trace where the determinant vanishes; drop the neutral saddles."""
        linear, last, events = Linearisation(self.space), len(arc.points) - 1, []
        cuts = zeros_along(arc, linear.determinant)
        marks = [0, *cuts, last]
        for low, high in pairwise(marks):
            if not linear.frequency(arc.at((low + high) / 2)) > 0:
                continue
            near = min(1, (high - low) / 2) * _TOWARDS_POLE
            positions = [low, high, *range(math.ceil(low), math.ceil(high))]
            positions += [*(low + near if low else []), *(high - near if high < last else [])]
            start = arc.ends[0] if low == 0 else "bogdanov-takens"
            end = arc.ends[1] if high == last else "bogdanov-takens"
            points = np.array([arc.at(position) for position in np.unique(positions)])
            events += self._bautin_points(replace(arc, points=points, ends=(start, end)))
        return events + [Event("bogdanov-takens", arc.at(cut)) for cut in cuts]

    def _bautin_points(self, arc: Arc) -> list[Event]:
        lyapunov = lyapunov_coefficient(self.space)
        events = [Event("bautin", arc.at(s), s) for s in zeros_along(arc, lyapunov)]
        points = _with_events(arc, events)
        values = np.array([lyapunov(point) for point in points])
        values[[i for i in (0, -1) if arc.ends[i] == "bogdanov-takens"]] = np.nan
        self.map_arcs.append(MapArc("hopf", points, arc.ends, values))
        return events


def _settled(orbits: Sequence[ClosedOrbit], stalled: bool) -> End | None:
    drift, _ = recent_drift(orbits)
    return End("long period") if drift < (_NEARLY_SETTLED if stalled else _SETTLED) else None


def _born_at(space: Space, point: Array) -> CycleArc:
    bounds = space.bounds[2:]
    return grow_from_hopf(
        flow_around(space, point), point, np.ptp(bounds, axis=1), bounds, _settled
    )


def _folds_on_line(space: Space, seed: _Seed) -> Iterator[ClosedOrbit]:
    """Yield the folds of the cycles that are born at a Hopf point, with both parameters freed."""
    other = space.size + 1 - seed.axis
    line, point = _line(space, seed.axis, seed.point[other]), np.delete(seed.point, other)
    for _, orbit in _born_at(line, point).folds():
        parameters = np.insert(orbit.parameters, 1 - seed.axis, seed.point[other])
        yield replace(orbit, flow=flow_around(space, seed.point), parameters=parameters)


def _folds_of_cycles(
    space: Space, bautin: Sequence[Event], seeds: Sequence[_Seed]
) -> Iterator[MapArc]:
    """Follow the folds of cycles from the Bautin points, and those that enter through an edge."""
    bounds, arcs, unused = space.bounds[2:], [], list(bautin)

    def map_arc(arc: CycleArc, first: Sequence[Array]) -> MapArc:
        arcs.append(arc)
        rows = [np.append(c.states(c.turning_points)[0], c.parameters) for c in arc.orbits]
        ends = ["bautin" if end.kind == "hopf" else end.kind for end in arc.ends]
        if ends[1] == "bautin" and unused:
            twin = min(unused, key=lambda event: space.distance(event.point, rows[-1]))
            if space.distance(twin.point, rows[-1]) < 0.5:
                unused.remove(twin)
                rows.append(twin.point)
        return MapArc("fold of cycles", np.array([*first, *rows]), (ends[0], ends[1]))

    while unused:
        point = unused.pop().point
        yield map_arc(_born_at(space, point), [point])
    for seed in (seed for seed in seeds if seed.kind == "hopf" and seed.on_edge):
        try:
            for orbit in _folds_on_line(space, seed):
                if not any(arc.passes(orbit) for arc in arcs):
                    yield map_arc(grow_both_ways(orbit, bounds, _settled, 1 - seed.axis), [])
        except LostError:  # The fold is too degenerate to be followed.
            continue


def trace_map(space: Space, cycles: bool, bar: Any) -> tuple[Space, list[MapArc], list[Event]]:
    """Return the space with its scales, the curves, and the points of codimension two."""
    seeds, samples = _seeds(space, bar)
    found = _Map(space := replace(space, samples=samples))
    for seed in seeds:
        found.follow(seed)
        bar.update(0)
    if cycles:
        bautin = distinct([event for event in found.events if event.kind == "bautin"], space)
        found.map_arcs += _folds_of_cycles(space, bautin, seeds)
    return space, found.map_arcs, found.events
