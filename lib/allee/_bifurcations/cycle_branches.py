"""Paths of cycles: under one parameter, or under two with the multiplier held at one.

This is the continuation of `arclength` again, with a cycle's `features` for its coordinates.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from .._core.checks import Array
from .._core.coordinates import Coordinates
from .._core.errors import LostError
from .._core.sign_changes import zeros
from .._cycles.closed_orbit import BY_STATE, PARAMETERS, SIZES, ClosedOrbit, Flow
from .._cycles.periodic_bvp import close_orbit
from .._cycles.return_map import NEUTRAL
from .arclength import ON_BOUND, passing_sides
from .space import Space

#: The tolerance of the mesh while a path is followed. `cycles_at` refines it further.
ARC_TOLERANCE = 1e-6
#: A parameter's unit is its range over this number.
_UNITS_IN_RANGE = 10
_LONGEST_STEP, _SHORTEST_STEP, _MOST_ORBITS = 0.3, 1e-8, 600
#: When failures have cut the step to this, we check whether the path has reached an end.
_STRUGGLING = 1e-3
#: A place between two cycles is found to this share of the way.
_POSITION_ERROR = 1e-9
#: Cycles whose features agree to this are the same cycle, on two meshes.
SAME_CYCLE = 1e-3
#: At a fold the parameter moves the same way on both sides, so the product of the two changes is
#: positive. This bound allows for rounding.
_TURNS_BACK = -1e-14
#: A path is given up when its period has grown by this factor.
_LONG_PERIOD = 1e5
#: Equations are often singular at the end of a range. A path this many units away has reached it.
_NEAR_END = 1e-4
#: A shrinking cycle has reached a Hopf point if the parameters move by less than the first number
#: in a unit step, and its `nonlinearity` is below the second. The key counts the free parameters.
_VANISHING = {1: (2e-3, 0.01), 2: (2e-2, 0.05)}


class End(NamedTuple):
    """Why a path of cycles ends, and the equilibrium and parameter there if it has any."""

    kind: str
    point: Array | None = None


STALLED = End("stalled")
#: Takes the cycles so far and whether the path has stalled, and names their end if it is reached.
EndTest = Callable[[Sequence[ClosedOrbit], bool], End | None]


def flow_around(space: Space, point: Array) -> Flow:
    """Return the flow in the quadrant of an equilibrium, with the space's parameters free."""
    units = np.ptp(space.bounds[space.size :], axis=1) / _UNITS_IN_RANGE
    coordinates = Coordinates.about(space.form, point[: space.size])
    return Flow(space.form, coordinates, space.values, space.free, tuple(units))


def is_neutral(orbits: Sequence[ClosedOrbit]) -> bool:
    """Say whether all the multipliers are one, as they are around a centre."""
    return all(abs(orbit.log_multiplier) < NEUTRAL / 100 for orbit in orbits)


@dataclass(frozen=True, eq=False)
class CyclePath:
    """Cycles in a row. The position k + s lies the fraction s of the way from cycle k on."""

    orbits: Sequence[ClosedOrbit]
    ends: tuple[End, End] = (STALLED, STALLED)

    @cached_property
    def features(self) -> Array:
        return np.array([orbit.features for orbit in self.orbits])

    def at(self, position: float) -> ClosedOrbit:
        """Return the cycle at a position."""
        index = min(int(position), len(self.orbits) - 2)
        start, side = self.features[index], self.features[index + 1] - self.features[index]
        target = side @ (start + (position - index) * side)
        return close_orbit(self.orbits[round(position)], ARC_TOLERANCE, side, target)[0]

    def _measure(self, test: Callable[[ClosedOrbit], float], position: float) -> float:
        try:
            whole = position == int(position)
            return test(self.orbits[int(position)] if whole else self.at(position))
        except LostError:
            return math.nan

    def folds(self) -> list[tuple[float, ClosedOrbit]]:
        """Return the places where the multiplier passes one and the parameter turns back.

        It does not turn back where the path passes through the closed orbits of a centre.
        """
        if len(self.orbits) < 2:
            return []
        growth = partial(self._measure, lambda orbit: orbit.log_multiplier)
        parameter = partial(self._measure, lambda orbit: orbit.features[PARAMETERS][0])
        values = [0 if is_neutral([orbit]) else orbit.log_multiplier for orbit in self.orbits]
        found = zeros(growth, np.array(values), _POSITION_ERROR)
        rooms = np.diff([0, *found, len(self.orbits) - 1]).clip(max=1) / 2
        folds = []
        for position, back, on in zip(found, rooms, rooms[1:], strict=False):
            before, here, after = (parameter(position + shift) for shift in (-back, 0, on))
            if (before - here) * (after - here) > _TURNS_BACK:
                folds.append((position, self.at(position)))
        return folds

    def with_value(self, value: float) -> list[ClosedOrbit]:
        """Return the cycles at one value of the parameter."""
        offsets = np.array([orbit.parameters[0] - value for orbit in self.orbits])
        # A closed path holds its first cycle twice.
        first = 1 if self.ends[0].kind == "closed" else 0
        found = [orbit for orbit in self.orbits[first:] if orbit.parameters[0] == value]
        for index in np.flatnonzero(offsets[:-1] * offsets[1:] < 0).tolist():
            piece = CyclePath(self.orbits[index : index + 2])
            offset = partial(piece._measure, lambda orbit: orbit.parameters[0] - value)
            try:
                position = scipy.optimize.brentq(offset, 0, 1, xtol=_POSITION_ERROR, disp=False)
            except ValueError:
                raise LostError from None
            found.append(piece.at(position))
        return found

    def passes(self, orbit: ClosedOrbit) -> bool:
        """Say whether a cycle belongs to this path."""
        if len(self.orbits) < 2:
            return False
        flow = self.orbits[0].flow
        if orbit.flow.coordinates.quadrant != flow.coordinates.quadrant:
            return False
        orbit = replace(orbit, flow=flow)
        for index, fraction in passing_sides(orbit.features - self.features, 0.25):
            with suppress(LostError):
                own = self.at(index + fraction)
                shift = (own.mean - orbit.mean) / np.sqrt(orbit.variance)
                if abs(np.append(own.features - orbit.features, shift)).max() < SAME_CYCLE:
                    return True
        return False


def direction(orbit: ClosedOrbit, part: int | slice, weights: Any = 1.0) -> Array:
    """Return a vector in the space of features that is zero outside one part of them."""
    vector = np.zeros(len(orbit.features))
    vector[part] = weights
    return vector


def hold(
    orbit: ClosedOrbit, index: int, value: float, tolerance: float = ARC_TOLERANCE
) -> tuple[ClosedOrbit, Array]:
    """Return the cycle nearby at which one parameter has the given value."""
    held = np.arange(len(orbit.parameters)) == index
    target = value / orbit.flow.units[index]
    orbit, tangent = close_orbit(orbit, tolerance, direction(orbit, PARAMETERS, held), target)
    return replace(orbit, parameters=np.where(held, value, orbit.parameters)), tangent


def nonlinearity(orbit: ClosedOrbit) -> float:
    """Measure how much the Jacobian varies along a cycle, against the cycle's frequency."""
    size = np.sqrt(orbit.variance)
    jacobians = orbit.rates[:, :, :2, BY_STATE] * size / size[:, None]
    return float(np.ptp(jacobians, axis=(0, 1)).max() * orbit.period / (2 * math.pi))


def _advance(
    orbit: ClosedOrbit, tangent: Array, step: float, bounds: Array
) -> tuple[ClosedOrbit, Array, bool]:
    """Return the next cycle, the tangent there, and whether the range ends there."""
    # The step is corrected before the range is checked, so that it can round a fold on the end.
    new, turned = close_orbit(orbit, ARC_TOLERANCE, tangent, float(tangent @ orbit.features) + step)
    ahead = new.parameters
    ends = ahead.clip(*bounds.T)
    outside = np.flatnonzero(ahead != ends)
    if outside.size:
        fractions = (ends - orbit.parameters)[outside] / (ahead - orbit.parameters)[outside]
        index = int(outside[fractions.argmin()])
        if fractions.min() < ON_BOUND:
            return orbit, tangent, True
        new, turned = hold(orbit, index, ends[index])
        turned = turned * np.sign(turned @ tangent)
    if turned @ tangent < 0.9 or np.linalg.norm(new.features - orbit.features) > 1.2 * step:
        raise LostError
    return new, turned, bool(outside.size)


def _end_of_range(orbit: ClosedOrbit, bounds: Array, within: float = _NEAR_END) -> End | None:
    gaps = abs(bounds.T - orbit.parameters) / orbit.flow.units
    return End("range") if gaps.min() < within else None


def _natural_end(orbits: Sequence[ClosedOrbit], tangent: Array, bounds: Array) -> End | None:
    """Name an end that shows in the cycles themselves, without a look at the equilibria."""
    last = orbits[-1]
    sizes = [orbit.features[SIZES].sum() for orbit in orbits]
    level, nearly_linear = _VANISHING[len(last.parameters)]
    shrinking = tangent[SIZES].max() < -0.5 and sizes[-1] < max(sizes) - 1.5
    if shrinking and abs(tangent[PARAMETERS]).max() < level and nonlinearity(last) < nearly_linear:
        return End("hopf")
    if len(last.parameters) == 1 and len(orbits) > 20 and is_neutral(orbits):
        return End("centre")
    if sizes[-1] > min(sizes) + 25:
        return _end_of_range(last, bounds) or End("unbounded")
    if last.period > _LONG_PERIOD * min(orbit.period for orbit in orbits):
        return _end_of_range(last, bounds) or End("long period")
    if len(orbits) > 8 and CyclePath(orbits[-2:]).passes(orbits[0]):
        return End("closed")
    return None


def _is_crawling(orbits: Sequence[ClosedOrbit]) -> bool:
    """Say whether the period is already very long, and twenty steps have hardly added to it."""
    if len(orbits) < 20 or orbits[-1].period < 200 * min(orbit.period for orbit in orbits):
        return False
    return bool(np.linalg.norm(orbits[-1].features - orbits[-20].features) < 1)


def grow(
    start: ClosedOrbit, tangent: Array, bounds: Array, end_of: EndTest
) -> tuple[list[ClosedOrbit], End]:
    """Follow a path one way from a cycle, and say why it ends."""
    orbits, step = [start], _LONGEST_STEP / 2
    while step > _SHORTEST_STEP and len(orbits) < _MOST_ORBITS:
        try:
            new, turned, left_range = _advance(orbits[-1], tangent, step, bounds)
        except LostError:
            step /= 2
            if step < _STRUGGLING:
                end = _end_of_range(orbits[-1], bounds) or end_of(orbits, True)
                if end:
                    return orbits, end
            continue
        if new is not orbits[-1]:
            orbits.append(new)
        if left_range:
            return orbits, End("range")
        end = _natural_end(orbits, turned, bounds) or end_of(orbits, False)
        if end and end.kind == "closed":
            orbits[-1] = start
        if end:
            return orbits, end
        if _is_crawling(orbits) and _end_of_range(new, bounds, within=0.1):
            return orbits, end_of(orbits, True) or End("long period")
        if turned @ tangent > 0.98:
            step = min(1.6 * step, _LONGEST_STEP)
        tangent = turned
    return orbits, end_of(orbits, True) or STALLED


def grow_both_ways(start: ClosedOrbit, bounds: Array, end_of: EndTest, index: int = 0) -> CyclePath:
    """Follow the path through a cycle to both its ends. The parameter at `index` varies there."""
    start, tangent = hold(start, index, start.parameters[index])
    ahead, last = grow(start, tangent, bounds, end_of)
    if last.kind == "closed":
        return CyclePath(ahead, (last, last))
    behind, first = grow(start, -tangent, bounds, end_of)
    return CyclePath([*behind[:0:-1], *ahead], (first, last))
