"""The paths of equilibria under one parameter, on every face, each with its special points."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._core.checks import Array
from .._core.factoring import per_capita
from .arclength import Path, System, follow_new
from .corners import corners
from .equilibrium_starts import find_starts, sample_values
from .invariant_axes import Face, faces
from .space import SAME_POINT, SAME_SINGULAR_POINT, Space
from .special_points import Event, Linearisation, crossings, invasions, turning_positions

#: A turning point within this distance of a pitchfork is that pitchfork.
_AT_FORK = 1e-3
#: A density below this many units is treated as lying on the axis.
_AS_GOOD_AS_ZERO = 1e-9


@dataclass(frozen=True, eq=False)
class EquilibriumPath(Path):
    """A branch of equilibria on one face, with its special points in order."""

    face: Face
    events: list[Event]


def _drain(starts: deque[Array], space: Space) -> Iterator[Array]:
    """Empty a queue that may still grow, skipping points outside the box or far out."""
    while starts:
        start = starts.popleft()
        if not (space.leaves(start.clip(*space.bounds.T), start) or space.is_remote(start)):
            yield start


def _locate(face: Face, path: Path, starts: deque[Array], earlier: Sequence[Event]) -> list[Event]:
    """Return a path's crossings, folds and Hopf points. `earlier` were found on other paths."""
    space, events = path.system.space, list(crossings(path, starts))
    for position in turning_positions(path, -1):
        point = path.at(position)
        # The side branch of a pitchfork turns back too, but that is no fold.
        forks = (event.point for event in (*earlier, *events) if event.kind == "pitchfork")
        if not any(space.distance(fork, point) < _AT_FORK for fork in forks):
            events.append(Event("fold", point, position))
    for event in (event for event in earlier if event.kind != "fold"):
        if (place := path.position_of(event.point)) is not None:
            events.append(replace(event, position=place))
    if space.size == 2 and not face.held:
        linear = Linearisation(space)
        for position in linear.zeros_of_trace(path):
            # With a negative determinant the eigenvalues are real: a neutral saddle.
            # At a fold or a crossing both eigenvalues are zero, though rounding may hide that.
            point = path.at(position)
            singular = any(space.distance(event.point, point) < SAME_POINT for event in events)
            if linear.frequency(point) > 0 and not singular:
                events.append(Event("hopf", point, position))
    return events


def _complete(face: Face, path: Path, events: list[Event], starts: deque[Array]) -> EquilibriumPath:
    """Complete a path's bifurcations and ends with its corners, and add starts beyond them."""
    system, found = path.system, corners(face, path)
    for corner in found:
        starts.extend(corner.starts(system))
        if corner.is_bifurcation(face, system):
            gap = partial(system.space.distance, corner.point)
            events = [event for event in events if gap(event.point) > SAME_SINGULAR_POINT]
            events.append(Event("border collision", corner.point, corner.position))
    at_corner = {corner.position for corner in found}
    first = "corner" if 0 in at_corner else path.ends[0]
    last = "corner" if len(path.points) - 1 in at_corner else path.ends[1]
    events = sorted(events, key=lambda event: event.position)
    samples = path.points, path.tangents, path.determinants
    return EquilibriumPath(system, *samples, (first, last), face, events)


def _is_new(face: Face, path: Path, axes: list[list[int]], paths: list[EquilibriumPath]) -> bool:
    """Say whether a path is new, and does not just run along an axis or repeat an earlier one."""
    flat = abs(path.points) < _AS_GOOD_AS_ZERO * path.system.space.scale(path.points)
    on_axis = np.any([flat[:, axis].all(axis=1) for axis in axes], axis=0)
    if not on_axis.any():
        return True
    clear = path.points[~on_axis]
    if not len(clear):
        return False
    known = (other for other in paths if other.face == face)
    return not any(all(k.position_of(z) is not None for z in clear[[0, -1]]) for k in known)


def _unfactored_axes(face: Face, others: Sequence[Face]) -> list[list[int]]:
    """Return the invariant axes whose equilibria also solve this face's equations.

    That happens where a rate vanishes with x but has no factor x to divide out, as in x^0.9 - x.
    Each axis is given as the variables that are zero on it.
    """
    rates, state = face.form.rates, face.form.state
    kept = {i for i in face.moving if per_capita(face.restrict(rates[i]), state[i]) is None}
    held = set(face.held)
    added = (set(other.held) - held for other in others if set(other.held) > held)
    return [sorted(axis) for axis in added if axis <= kept]


def trace_branches(space: Space, known: Sequence[Array] = ()) -> list[EquilibriumPath]:
    """Follow every branch that a search meets as the one free parameter varies.

    `known` holds equilibria, each with its parameter.
    """
    form, size, bounds = space.form, space.size, space.bounds
    inside = [f for f in faces(form) if all(bounds[i, 0] <= 0 <= bounds[i, 1] for i in f.held)]
    space = replace(space, parameter_samples=sample_values(space))
    searched = {face: find_starts(face, space) for face in inside}
    found = {face: [*searched[face][0], *_on_face(face, known)] for face in inside}
    samples = [point[:size] for f in inside for point in found[f] or searched[f][1]]
    space = replace(space, samples=np.reshape(samples, (-1, size)))
    systems = {frozenset(face.held): System(space, face.equations) for face in inside}
    paths: list[EquilibriumPath] = []
    for face in inside:
        system = systems[frozenset(face.held)]
        earlier = [e for path in paths for e in path.events if _solves(system, e.point)]
        middle = bounds[-1].mean()
        starts = deque(sorted(found[face], key=lambda point: abs(point[-1] - middle)))
        starts.extend(event.point for event in earlier if event.kind != "branch point")
        starts.extend(searched[face][1])
        axes = _unfactored_axes(face, inside)
        off_axes = (z for z in _drain(starts, space) if all(z[axis].any() for axis in axes))
        for path in follow_new(system, off_axes, []):
            events = [*_locate(face, path, starts, earlier), *invasions(face, path, systems)]
            earlier += (event for event in events if event.kind == "pitchfork")
            if _is_new(face, path, axes, paths):
                paths.append(_complete(face, path, events, starts))
    return paths


def _on_face(face: Face, points: Sequence[Array]) -> list[Array]:
    """Return the points that lie on this face and on no smaller one."""

    def home(point: Array) -> Face:
        return next(f for f in faces(face.form) if not point[list(f.held)].any())

    return [point for point in points if home(point) == face]


def _solves(system: System, point: Array) -> bool:
    rows = system.linearise(point)
    slack = SAME_SINGULAR_POINT * abs(rows[:, 1:]) @ system.space.scale(point)
    return bool((abs(rows[:, 0]) <= slack).all())
