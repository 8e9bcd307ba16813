"""The search for cycles: zeros of the return map's displacement along a ray from an equilibrium.

Every cycle in the plane surrounds an equilibrium that is not a saddle, and so crosses each ray
from it. The ray is sampled inwards and outwards from a start, and a zero is bracketed in one of
three ways:

- The displacement changes sign between two neighbouring samples.
- It dips towards zero and turns back, which may hide two zeros close together.
- Orbits come back at one sample and not at the next. Such an *edge* of the map's domain is often a
  homoclinic loop, beside which cycles crowd, so it is sampled more finely.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from .._core.errors import LostError
from .._core.sign_changes import split_dip
from .return_map import NEARLY_CLOSED, ReturnMap

#: No position is sampled beyond this, either inwards or outwards.
_FARTHEST = 28
#: The ray is always sampled out to this position, about 20 units from the equilibrium.
_OUTERMOST = 3
#: Treat a displacement as zero if it is less than this multiple of the solver's error.
_NOISE = 300
#: The steps along the ray grow by this factor, until each about doubles the distance.
_STEP_GROWTH, _LONGEST_STEP = 1.6, 0.7
_FIRST_STEP = {"thorough": 0.001, "quick": _LONGEST_STEP}
#: The ray is always sampled in to this position. A thorough search may go further.
_INNERMOST = {"thorough": -12, "quick": -5}
#: How often the gap to an edge is halved, and then each gap between the samples so made.
_BISECTIONS = {"thorough": 30, "quick": 8}
_SUBDIVISIONS = {"thorough": 2, "quick": 0}
#: How exactly the bottom of a dip is located.
_DIP_RESOLUTION = {"thorough": 1e-4, "quick": 1e-2}


class FixedPoint(NamedTuple):
    """Where a cycle crosses the ray, and the direction of time, 1 or -1, in which it attracts."""

    position: float
    direction: int


class RaySearch:
    """The search for the fixed points of one return map, which remembers each orbit it follows."""

    def __init__(self, return_map: ReturnMap) -> None:
        self.map, self.effort = return_map, return_map.effort
        self._revolve = cache(self.map.revolve)

    def _returns(self, position: float) -> bool:
        return any(self._revolve(position, direction) for direction in (1, -1))

    def _displacement(self, position: float, first: int = 1) -> float:
        """Return the displacement in forward time, or raise `LostError` if there is none.

        The direction of time `first` is tried first. An orbit that moves in when time runs
        backwards moves out when it runs forwards, so either direction gives the sign.
        """
        for direction in (first, -first):
            if revolution := self._revolve(position, direction):
                return direction * revolution.displacement
        raise LostError

    def _moves(self, position: float, sign: float, least: float = 0) -> bool:
        """Say whether an orbit comes back further out, or for a negative `sign` further in."""
        return self._returns(position) and sign * self._displacement(position) > least

    def _is_noise(self, position: float) -> bool:
        noise = _NOISE * self.map.error(position)
        return self._returns(position) and abs(self._displacement(position)) < noise

    def _walk(self, side: int) -> Iterator[float]:
        """Yield the positions to sample: outwards if `side` is 1, and inwards if it is -1."""
        position, step, growth = self.map.start, _FIRST_STEP[self.effort], self.map.growth
        innermost, outermost = _INNERMOST[self.effort], max(position + 1, _OUTERMOST)
        while True:
            position += side * step
            step = min(_STEP_GROWTH * step, _LONGEST_STEP)
            yield position
            # Until orbits move as the linearisation says, a cycle may lie further in.
            in_doubt = position < innermost and growth and not self._moves(position, growth)
            if in_doubt and self.effort == "thorough" and not self._is_noise(position):
                innermost = -_FARTHEST
            # While orbits still move outwards, a cycle may lie further out.
            beyond_all_cycles = position > outermost and not self._moves(position, 1, NEARLY_CLOSED)
            if beyond_all_cycles or not innermost <= position <= _FARTHEST:
                return

    def _approach_edge(self, inside: float, outside: float) -> Iterator[float]:
        """Bisect towards an edge, and yield each new position from which the orbit comes back."""
        for _ in range(_BISECTIONS[self.effort]):
            # Run time so that the orbit moves towards the edge. It cannot cross a cycle, so there
            # is none in the gap if it is lost, or jumps the whole gap.
            revolution = self._revolve(inside, 1 if self._moves(inside, outside - inside) else -1)
            if revolution is None or abs(revolution.displacement) >= abs(outside - inside):
                return
            middle = (inside + outside) / 2
            if self._returns(middle):
                inside = middle
                yield middle
            else:
                outside = middle

    def _subdivide(self, inner: float, outer: float, depth: int) -> Iterator[float]:
        """Yield more positions between two whose orbits move alike, unless one jumps the gap."""
        gap, middle = outer - inner, (inner + outer) / 2
        alike = any(self._moves(inner, sign) and self._moves(outer, sign) for sign in (1, -1))
        if depth and alike and not (self._moves(inner, 1, gap) or self._moves(outer, -1, gap)):
            yield middle
            yield from self._subdivide(inner, middle, depth - 1)
            yield from self._subdivide(middle, outer, depth - 1)

    def _changes_sign(self, one: float, other: float) -> bool:
        return self._returns(one) and self._moves(other, -self._displacement(one))

    def _brackets_at_edge(self, inside: float, outside: float) -> Iterator[tuple[float, float]]:
        positions = sorted([inside, *self._approach_edge(inside, outside)])
        for inner, outer in list(pairwise(positions)):
            positions += self._subdivide(inner, outer, _SUBDIVISIONS[self.effort])
        positions = sorted(position for position in positions if not self._is_noise(position))
        yield from (pair for pair in pairwise(positions) if self._changes_sign(*pair))
        for first in range(len(positions) - 2):
            yield from self._brackets_in_dip(positions[first : first + 3])

    def _brackets_in_dip(self, positions: list[float]) -> Iterator[tuple[float, float]]:
        """Look for two zeros, if the middle one of three samples has the least displacement."""
        if not all(map(self._returns, positions)):
            return
        inner, _, outer = positions
        samples = np.array([self._displacement(position) for position in positions])

        def displacement(at: float) -> float:
            # The minimiser needs a value everywhere, and the largest sample keeps it away.
            return self._displacement(at) if self._returns(at) else max(samples, key=abs)

        if abs(samples).argmin() == 1:
            between = split_dip(displacement, inner, outer, samples, _DIP_RESOLUTION[self.effort])
            if between is not None and not self._is_noise(between):
                yield from ((inner, between), (between, outer))

    def _brackets(self, latest: list[float]) -> Iterator[tuple[float, float]]:
        """Yield the brackets that the first of two or three neighbouring samples reveals."""
        new, old = latest[:2]
        if self._changes_sign(old, new):
            yield old, new
        elif self._returns(old) != self._returns(new):
            inside, outside = (old, new) if self._returns(old) else (new, old)
            yield from self._brackets_at_edge(inside, outside)
        elif len(latest) == 3:
            yield from self._brackets_in_dip(sorted(latest))

    def _zeros(self, latest: list[float]) -> Iterator[FixedPoint]:
        """Solve for the zero in each bracket, with time running so that its cycle attracts."""
        for inner, outer in map(sorted, self._brackets(latest)):
            direction = 1 if self._moves(inner, 1) else -1
            # Between the two there may be orbits that do not come back, and then no zero is sure.
            with suppress(LostError, ValueError):
                root = scipy.optimize.brentq(
                    self._displacement, inner, outer, (direction,), xtol=100 * self.map.tolerance
                )
                yield FixedPoint(root, direction)

    def fixed_points(self) -> Iterator[FixedPoint]:
        """Yield the fixed points of the return map, those nearest to the start first."""
        start = self.map.start
        sampled = [] if self._is_noise(start) else [start]
        walks = [self._walk(-1), self._walk(1)]
        while batch := [position for walk in walks if (position := next(walk, None)) is not None]:
            found: list[FixedPoint] = []
            for position in batch:
                if not self._is_noise(position):
                    # The new sample is the innermost or the outermost, and is put first.
                    sampled = sorted([*sampled, position], reverse=position > start)
                    found += self._zeros(sampled[:3]) if len(sampled) > 1 else []
            yield from sorted(found, key=lambda zero: abs(math.exp(zero.position - start) - 1))
