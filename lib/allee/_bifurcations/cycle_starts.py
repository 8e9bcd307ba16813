"""Where the paths of cycles begin: at Hopf points, and at cycles that a search meets."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.errors import LostError, SolverError
from .._core.model import Model
from .._cycles.closed_orbit import BY_STATE, FEWEST_STRETCHES, SIZES, ClosedOrbit, Flow
from .._cycles.periodic_bvp import close_orbit
from .._cycles.ray_search import RaySearch
from .._cycles.return_map import ReturnMap
from .cycle_branches import (
    ARC_TOLERANCE,
    STALLED,
    CyclePath,
    End,
    EndTest,
    direction,
    flow_around,
    grow,
    grow_both_ways,
    is_neutral,
    nonlinearity,
)
from .cycle_ends import loop_at_end, without_tails
from .equilibrium_branches import EquilibriumPath
from .space import Space
from .special_points import Event, Linearisation, zeros_along

#: Where in the range to look for cycles that no Hopf point in it leads to.
_SEARCHED = (0.002, 0.27, 0.51, 0.74, 0.998)
#: A gap between two special points is searched too, if it is this share of the range or more.
_WORTH_A_SEARCH = 1e-4
#: The first cycle is given this `nonlinearity`, keyed by the number of free parameters. With two
#: it must be larger, since a tiny cycle has a multiplier of one whether or not it is at a fold.
_FIRST_NONLINEARITY = {1: 0.005, 2: 0.03}
#: The first radius if the equations are linear as far as can be seen.
_ANY_RADIUS = 1e-3
#: Special points this close in the parameter are treated as simultaneous.
_SAME_VALUE = 1e-13
#: A shrinking path ends within this distance of its Hopf point.
_NEAR_HOPF = 0.05


def small_cycle(flow: Flow, point: Array, room: Array) -> tuple[ClosedOrbit, Array]:
    """Return a cycle just born at a Hopf point, and the tangent along which it grows.

    `point` holds the state and the parameters, which move by a small part of `room` at most.
    """
    centre, parameters = flow.coordinates.encode(point[:2]), point[2:]
    (a, b), (c, d) = flow.evaluate(centre, parameters)[:2, BY_STATE]
    frequency = math.sqrt(a * d - b * c)
    vector = np.array([b, 1j * frequency - a]) / abs(b)
    times = np.linspace(0, 2 * math.pi / frequency, FEWEST_STRETCHES + 1)

    def ellipse(radius: float) -> ClosedOrbit:
        def path(t: Array) -> Array:
            return centre + radius * np.outer(np.exp(1j * frequency * t), vector).real

        return ClosedOrbit.through(flow, path, times, parameters)

    wanted = _FIRST_NONLINEARITY[len(parameters)]
    # The search goes outwards, since equations that saturate look linear again from far away.
    with np.errstate(all="ignore"):
        radii = (r for r in 2.0 ** np.arange(-60, 40) if nonlinearity(ellipse(2 * r)) >= wanted)
        radius = next(radii, _ANY_RADIUS)
    larger = [] if len(parameters) == 1 else [2, 4, 8]
    for factor in (1, *larger, *3.0 ** -np.arange(1, 20)):
        guess = ellipse(factor * radius)
        outwards = direction(guess, SIZES, 1 / math.sqrt(2))
        target = float(outwards @ guess.features)
        with suppress(LostError):
            orbit, tangent = close_orbit(guess, ARC_TOLERANCE, outwards, target)
            if (abs(orbit.parameters - parameters) < wanted**2 * 10 * room).all():
                return orbit, tangent
    raise LostError


def grow_from_hopf(
    flow: Flow, point: Array, room: Array, bounds: Array, end_of: EndTest
) -> CyclePath:
    """Follow the path that is born at a Hopf point. It is empty if no first cycle is found."""
    try:
        orbits, end = grow(*small_cycle(flow, point, room), bounds, end_of)
    except LostError:
        orbits, end = [], STALLED
    return CyclePath(orbits, (End("hopf", point), end))


def _born_at(hopf: Event, space: Space, events: Sequence[Event], end_of: EndTest) -> CyclePath:
    flow, bounds = flow_around(space, hopf.point), space.bounds[2:]
    gaps = [abs(event.point[-1] - hopf.point[-1]) for event in events]
    room = min([np.ptp(bounds), *(gap for gap in gaps if gap > _SAME_VALUE)])
    path = grow_from_hopf(flow, hopf.point, np.array([room]), bounds, end_of)
    # A path between two close Hopf points needs a unit that is as small as it is.
    if path.ends[1] is STALLED and room < flow.units[0] / 10:
        flow = replace(flow, units=(room / 5,))
        finer = grow_from_hopf(flow, hopf.point, np.array([room]), bounds, end_of)
        return path if finer.ends[1] is STALLED else finer
    return path


def _with_hopf_points(path: CyclePath, space: Space, hopfs: Sequence[Event]) -> CyclePath:
    """Give each end at which the cycles vanish its Hopf point, unless that is outside the box."""

    def completed(side: int) -> End:
        end = path.ends[side]
        if end.kind != "hopf" or end.point is not None:
            return end
        orbit = path.orbits[side]
        centre = orbit.states(np.arange(len(orbit.nodes), dtype=float)).mean(axis=0)
        gaps = {e: space.distance(e.point, np.append(centre, orbit.parameters)) for e in hopfs}
        nearest = min(gaps, key=gaps.__getitem__, default=None)
        return End("hopf", nearest.point) if nearest and gaps[nearest] < _NEAR_HOPF else end

    return CyclePath(path.orbits, (completed(0), completed(-1)))


def _searched_values(space: Space, events: Sequence[Event]) -> list[float]:
    low, high = space.bounds[-1]
    values = [low + part * (high - low) for part in _SEARCHED]
    for a, b in pairwise(np.unique([low, high, *(event.point[-1] for event in events)])):
        if b - a > _WORTH_A_SEARCH * (high - low) and not any(a < value < b for value in values):
            values.append((a + b) / 2)
    return values


def _cycles_at(value: float, branch: EquilibriumPath) -> Iterator[ClosedOrbit]:
    """Yield the cycles that a quick search finds around a branch, at one value of the parameter."""
    space = branch.system.space
    for position in zeros_along(branch, lambda point: point[-1] - value):
        point = branch.at(position)
        flow = flow_around(space, point)
        if Linearisation(space).determinant(point) > 0 and flow.coordinates.signs.all():
            fixed = Flow(flow.form, flow.coordinates, flow.all_values([value]))
            return_map = ReturnMap(fixed, flow.coordinates.encode(point[:2]), None, "quick")
            for fixed_point in RaySearch(return_map).fixed_points():
                with suppress(SolverError):
                    if orbit := return_map.cycle(*fixed_point, ARC_TOLERANCE):
                        yield replace(orbit, flow=flow, parameters=np.array([value]))


def trace_cycles(
    model: Model, branches: Sequence[EquilibriumPath], events: Sequence[Event], bar: Any
) -> list[CyclePath]:
    """Follow the path from each Hopf point, and then that of each other cycle that is found."""
    space, hopfs = (branches[0].system.space, [event for event in events if event.kind == "hopf"])
    paths: list[CyclePath] = []

    def end_of(orbits: Sequence[ClosedOrbit], stalled: bool) -> End | None:
        bar.update(0)
        return loop_at_end(model, events, orbits, stalled)

    def add(path: CyclePath) -> None:
        around_a_centre = len(path.orbits) > 1 and is_neutral(path.orbits)
        # The cycles from a Hopf point on the end of the range may all lie beyond it.
        beyond = path.orbits and not any(space.in_range(c.parameters) for c in path.orbits)
        if not (around_a_centre or beyond):
            paths.append(without_tails(_with_hopf_points(path, space, hopfs)))

    for hopf in hopfs:
        if not any(end.point is hopf.point for path in paths for end in path.ends):
            add(_born_at(hopf, space, events, end_of))
    interior = [branch for branch in branches if not branch.face.held]
    for value, branch in product(_searched_values(space, events), interior):
        bar.update(0)
        for orbit in _cycles_at(value, branch):
            if not any(path.passes(orbit) for path in paths):
                try:
                    add(grow_both_ways(orbit, space.bounds[2:], end_of))
                except LostError:
                    add(CyclePath([orbit]))
    return paths
