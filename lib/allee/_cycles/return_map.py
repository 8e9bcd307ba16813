"""The search for cycles: fixed points of the return map on a ray from an equilibrium.

Every cycle in the plane surrounds an equilibrium that is not a saddle, and so crosses each ray
from it. Whether an orbit comes back further out or further in changes at a cycle. For return maps
see Parker and Chua (1989), Practical Numerical Algorithms for Chaotic Systems.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy

from .._core.checks import Array
from .._core.errors import LostError, SolverError
from .._core.floats import MATH_ERRORS, TINY
from .._core.newton import difference_jacobian
from .._core.sign_changes import split_dip
from .closed_orbit import BY_STATE, ClosedOrbit, Flow
from .periodic_bvp import close_orbit

#: A closed orbit whose multiplier is nearer to one than this cannot be told from a centre's.
NEUTRAL = 1e-9
#: An orbit whose x turns this often within one round is circling something else.
_MOST_TURNS = 16
#: The displacement of an orbit that falls into the equilibrium without going round it.
_SWALLOWED = -30.0
#: An orbit has escaped when the logarithm of a density has risen this far above the equilibrium's.
_HIGHEST = 20.0
#: Or when it has gone this many times as far out as it began, or run this many natural times.
_ENDLESS = 1e9
#: The logarithm of the distance is never taken beyond this, either way.
_FARTHEST = 28
#: A point this near the equilibrium is the equilibrium, and gives the ray no direction.
_AT_CENTRE = 1e-9
#: The search begins no nearer to the equilibrium than this.
_NEAREST_START = 1e-4
#: A few roundings of the centre's coordinates, as a share of them.
_CENTRE_ERROR = 1e-15
#: A drift below this many times the error of a step has no sign, and a distance is nothing.
_DRIFT_NOISE, _DISTANCE_NOISE = 300, 1e3
#: A smaller change of x may be the solver's error, and is no turn.
_LEAST_TURN = 1e-7
#: An orbit that drifts by less than this in a round may be closed.
_CLOSED = 1e-4
#: The longest step along the ray, about a doubling of the distance.
_STRIDE = 0.7


class Effort(NamedTuple):
    """How closely a ray is searched."""

    tolerance: float
    most_steps: int
    first_stride: float
    innermost_place: float
    halvings_at_an_edge: int
    depth_at_an_edge: int
    resolution_in_a_dip: float


THOROUGH = Effort(1e-11, 20_000, 0.001, -12, 30, 2, 1e-4)
#: This is several times faster, and may miss a cycle that is tiny or close to another.
QUICK = Effort(1e-8, 4000, _STRIDE, -5, 8, 0, 1e-2)


@dataclass
class ReturnMap:
    """A ray from the equilibrium `centre` through `near`, both in the coordinates of `flow`.

    A place on the ray is the logarithm of its distance from the centre.
    """

    flow: Flow
    centre: Array
    near: Array | None = None
    effort: Effort = THOROUGH
    known: dict[tuple[float, int], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        (a, b), (c, d) = self.flow.evaluate(self.centre, np.zeros(0))[:, BY_STATE].tolist()
        # In these units the flow turns at much the same rate in both directions.
        self.units = np.array([1.0, math.sqrt(abs(c / b)) if 0 < abs(b * c) < math.inf else 1])
        speed = math.sqrt(abs(a * d - b * c))
        self.growth = a + d if a * d > b * c and self.effort is THOROUGH else 0
        self.time_unit = 1 / speed if 0 < speed < math.inf else 1.0
        offset = np.zeros(2) if self.near is None else self.near - self.centre
        self.logarithmic = self.flow.coordinates.logged
        if any(self.logarithmic):
            self.units /= self.units[self.logarithmic].max()
        else:
            self.units *= (abs(np.array([self.centre, offset])) / self.units).max() or 1
        distance = math.hypot(*offset / self.units)
        self.ray, self.start = np.array([0.8, 0.6]), -2.0
        if distance > _AT_CENTRE:
            self.ray = offset / self.units / distance
            self.start = math.log(max(distance, _NEAREST_START))
        self.tolerance = self.effort.tolerance
        self.code = self.flow.coordinates.scalar_rates(self.flow.form)

    def _solver(self, place: float, direction: int) -> Any:
        """Start an orbit. Its state is the offset from the centre, in units of the first one."""
        code, values = self.code, self.flow.values
        (x, y), (width, height) = self.centre.tolist(), (self.units * math.exp(place)).tolist()

        def rate(t: float, offset: Array) -> tuple[float, float]:
            u, v = offset.tolist()
            f, g = code(0.0, (x + width * u, y + height * v), values)
            return direction * f / width, direction * g / height

        def jacobian(t: float, offset: Array) -> Array:
            return difference_jacobian(partial(rate, t), offset, abs(offset) + 1)

        error = self.tolerance + self._rounding(place)
        return scipy.integrate.LSODA(
            rate, 0, self.ray, _ENDLESS * self.time_unit, rtol=error, atol=error, jac=jacobian
        )

    def _rounding(self, place: float) -> float:
        return float(_CENTRE_ERROR * (1 + abs(self.centre / self.units).max()) / math.exp(place))

    def _go_round(self, place: float, direction: int, pieces: list[Any] | None = None) -> Any:
        """Return the time of one round and the displacement, which is NaN if there is no return."""
        solver = self._solver(place, direction)
        (a, b), turns, heading, angle = self.ray.tolist(), 0, 0.0, 0.0
        u, v = a, b
        right, top = np.where(self.logarithmic, _HIGHEST / self.units / math.exp(place), np.inf)
        for _ in range(self.effort.most_steps):
            solver.step()
            x, y = solver.y.tolist()
            escaped = x > right or y > top or not math.hypot(x, y) < _ENDLESS
            halted = solver.status != "running" or solver.t == solver.t_old
            if escaped or halted or turns > _MOST_TURNS:
                break
            if math.hypot(x, y) < _DISTANCE_NOISE * self.tolerance:
                return math.nan, _SWALLOWED
            if pieces is not None:
                pieces.append(solver.dense_output())
            angle += math.atan2(u * y - v * x, u * x + v * y)
            if abs(angle) >= 2 * math.pi:
                path = solver.dense_output()
                time = scipy.optimize.brentq(
                    lambda t, path=path: path(t) @ (-b, a), path.t_old, path.t, xtol=TINY
                )
                return time, math.log(math.hypot(*path(time)))
            if abs(x - u) > _LEAST_TURN:
                turns, heading = turns + ((x - u) * heading < 0), x - u
            u, v = x, y
        return math.nan, math.nan

    def go_round(self, place: float, direction: int, pieces: list[Any] | None = None) -> Any:
        """Like `_go_round`, where leaving the domain of the equations is one way not to return."""
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._go_round(place, direction, pieces)
        except MATH_ERRORS:
            return math.nan, math.nan

    def drift(self, place: float, first: int = 1) -> float:
        """Return how far out an orbit moves in a round, trying time's direction `first` first."""
        for direction in (first, -first):
            if (place, direction) not in self.known:
                self.known[place, direction] = direction * self.go_round(place, direction)[1]
            if not math.isnan(self.known[place, direction]):
                break
        return self.known[place, direction]

    def _is_noise(self, place: float) -> bool:
        return abs(self.drift(place)) < _DRIFT_NOISE * (self.tolerance + self._rounding(place))

    def _places(self, side: int) -> Iterator[float]:
        """Walk away from the start in growing steps, and further while orbits still move out."""
        place, step = self.start, self.effort.first_stride
        least, most = self.effort.innermost_place, max(self.start + 1, 3)
        while True:
            place, step = place + side * step, min(1.6 * step, _STRIDE)
            yield place
            # Until orbits move as the linearisation does, a cycle may lie further in.
            if place < least and self.growth and not self.drift(place) * self.growth > 0:
                least = least if self._is_noise(place) else -_FARTHEST
            beyond_all_cycles = place > most and not self.drift(place) > _CLOSED
            if beyond_all_cycles or not least <= place <= _FARTHEST:
                return

    def _towards_edge(self, inside: float, outside: float) -> Iterator[float]:
        """Close in on where the orbits cease to return, as long as a cycle may lie ahead."""
        for _ in range(self.effort.halvings_at_an_edge):
            # A cycle between the two would hold back the orbit that drifts towards the edge.
            towards = 1 if self.drift(inside) * (outside - inside) > 0 else -1
            self.drift(inside, towards)
            if not abs(self.known[inside, towards]) < abs(outside - inside):
                return
            middle = (inside + outside) / 2
            if math.isnan(self.drift(middle)):
                outside = middle
            else:
                yield (inside := middle)

    def _between(self, inner: float, outer: float, depth: int) -> Iterator[float]:
        """Yield places between two, unless an orbit passes from one to the other in a round."""
        inner_drift, outer_drift = self.drift(inner), self.drift(outer)
        passed = max(inner_drift, -outer_drift) > outer - inner
        if depth and inner_drift * outer_drift > 0 and not passed:
            yield (middle := (inner + outer) / 2)
            yield from self._between(inner, middle, depth - 1)
            yield from self._between(middle, outer, depth - 1)

    def _at_edge(self, inside: float, outside: float) -> Iterator[tuple[float, float]]:
        """Look for cycles just short of an edge. Beside a saddle's loop, two may lie very close."""
        places = sorted([inside, *self._towards_edge(inside, outside)])
        depth = self.effort.depth_at_an_edge
        places += [place for pair in pairwise(places) for place in self._between(*pair, depth)]
        places = sorted(place for place in places if not self._is_noise(place))
        for pair in pairwise(places):
            if self.drift(pair[0]) * self.drift(pair[1]) < 0:
                yield pair
        for first in range(len(places) - 2):
            yield from self._in_dip(places[first : first + 3])

    def _in_dip(self, places: list[float]) -> Iterator[tuple[float, float]]:
        """Look for two cycles where the drift comes close to zero and turns back."""
        (inner, _, outer), drifts = places, np.array([self.drift(place) for place in places])
        if abs(drifts).argmin() == 1:
            between = split_dip(self.drift, inner, outer, drifts, self.effort.resolution_in_a_dip)
            if between is not None and not self._is_noise(between):
                yield from ((inner, between), (between, outer))

    def _brackets(self, places: list[float], new: float) -> Iterator[tuple[float, float]]:
        """Yield the pairs of places around a cycle that the place `new`, at one end, reveals."""
        if len(places) < 2:
            return
        old = places[1] if new == places[0] else places[-2]
        if self.drift(new) * self.drift(old) < 0:
            yield old, new
        elif math.isnan(self.drift(new)) != math.isnan(self.drift(old)):
            yield from self._at_edge(*((old, new) if math.isnan(self.drift(new)) else (new, old)))
        elif len(places) > 2:
            yield from self._in_dip(places[:3] if new == places[0] else places[-3:])

    def crossings(self) -> Iterator[tuple[float, int]]:
        """Yield places of cycles, nearest first, each with the direction of time that attracts."""
        places = [] if self._is_noise(self.start) else [self.start]
        walks = [self._places(-1), self._places(1)]
        while batch := [place for walk in walks if (place := next(walk, None)) is not None]:
            found = []
            for place in (place for place in batch if not self._is_noise(place)):
                places = sorted([*places, place])
                for inner, outer in map(sorted, self._brackets(places, place)):
                    direction = 1 if self.drift(inner) > 0 else -1
                    try:
                        root = scipy.optimize.brentq(
                            self.drift, inner, outer, (direction,), 100 * self.tolerance
                        )
                    except ValueError:  # Some orbits between the two do not return.
                        continue
                    found.append((root, direction))
            yield from sorted(found, key=lambda pair: abs(math.exp(pair[0] - self.start) - 1))

    def orbit(self, place: float, direction: int, tolerance: float) -> ClosedOrbit | None:
        """Return the cycle at a crossing, or None if the drift only jumps there."""
        pieces: list[Any] = []
        period, drift = self.go_round(place, direction, pieces)
        if not abs(drift) < _CLOSED:
            return None
        steps = np.array([0, *(piece.t for piece in pieces)])
        path, size = scipy.integrate.OdeSolution(steps, pieces), self.units * math.exp(place)
        mesh = np.append(steps[: -2 : min(4, 1 + len(steps) // 40)], period)
        guess = ClosedOrbit.through(
            self.flow,
            lambda t: self.centre + size * path(t if direction > 0 else period - t).T,
            mesh if direction > 0 else period - mesh[::-1],
            np.zeros(0),
        )
        try:
            orbit, _ = close_orbit(guess, tolerance)
        except LostError:
            if self.effort is QUICK:
                return None
            point = self.flow.coordinates.decode(self.centre + size * self.ray)
            raise SolverError(
                f"An orbit of period about {period:.6g} closes near ({point[0]:.6g}, "
                f"{point[1]:.6g}), but could not be refined into a cycle. Try simulate."
            ) from None
        return orbit if abs(orbit.log_multiplier) > NEUTRAL else None
