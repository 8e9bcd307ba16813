"""Special points on a path of equilibria, as the zeros of test functions along it."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.errors import LostError
from .._core.floats import ROUNDING, TINY
from .._core.sign_changes import zeros
from .._equilibria.classify import Series, first_lyapunov, taylor_terms
from .arclength import Path, System
from .invariant_axes import Face
from .space import SAME_POINT, SAME_SINGULAR_POINT, Space

#: At a pitchfork the new branch is perpendicular to the parameter's axis. It is taken to be so if
#: the parameter changes by less than this in a step of unit length.
_LEVEL = 1e-7
#: It is also a pitchfork if steps of `_SYMMETRY_STEP` either way along the new branch change the
#: parameter by the same amount, to within the share `_SYMMETRIC`.
_SYMMETRY_STEP, _SYMMETRIC = 1e-4, 1e-3
#: A step long enough to leave a crossing behind, but too short to reach another special point.
CLEAR_STEP = 0.01
#: The step of a central difference, near the cube root of the rounding error.
_CENTRAL_STEP = 1e-5
#: At a crossing the Jacobian loses rank: scaled, its least singular value falls below this.
_RANK_LOST = 1e-4
#: At a cusp, both parameters change by less than this in a step of unit length.
_STANDSTILL = 1e-6


@dataclass(frozen=True, eq=False)
class Event:
    """A special point at a position on a path. As in `solve_ivp`, a test function's zero."""

    kind: str
    point: Array
    position: float = math.nan


def zeros_along(path: Path, test: Callable[[Array], float], noise: Any = 0.0) -> list[float]:
    """Return the positions at which a function of the point changes sign by more than `noise`."""
    values = np.array([test(point) for point in path.points])
    return zeros(lambda s: test(path.at(s)), np.where(abs(values) > noise, values, 0 * values))


def _slope(path: Path, position: float, index: int) -> float:
    """Return one component of the unit tangent."""
    point = path.at(position)
    tangent, _ = path.system.tangent(point, path.tangents[int(position)])
    return float(tangent[index] / path.system.space.scale(point)[index])


def turning_positions(path: Path, index: int) -> list[float]:
    """Return the positions at which one coordinate turns back."""
    values = path.tangents[:, index] / path.system.space.scale(path.points)[:, index]

    def test(position: float) -> float:
        try:
            return _slope(path, position, index)
        except LostError:
            return math.nan

    return zeros(test, np.where(abs(values) > ROUNDING, values, 0))


def cusps(face: Face, path: Path) -> Iterator[Event]:
    """At a cusp the equilibrium moves along the fold curve while both parameters stand still."""
    for position in (*turning_positions(path, -2), *turning_positions(path, -1)):
        point, space = path.at(position), path.system.space
        # They also stand still where a fold creeps towards an axis, as under a power x^p.
        gaps = abs(space.bounds.T - point) / space.scale(point)
        on_bound = (gaps[:, face.moving] < SAME_SINGULAR_POINT).any()
        speed = max(abs(_slope(path, position, index)) for index in (-2, -1))
        if speed < _STANDSTILL and not on_bound:
            yield Event("cusp", point, position)


class Linearisation:
    """The trace and the determinant of a planar system's Jacobian, at an interior equilibrium."""

    def __init__(self, space: Space) -> None:
        entries = list(space.form.jacobian)
        # The derivative of x*g is g + x*g', and g = 0 at an interior equilibrium. We leave g out,
        # because near an axis its rounding error would be larger than x*g'.
        for i, (x, rate) in enumerate(zip(space.form.state, space.form.per_capita, strict=True)):
            if rate is not None:
                entries[3 * i] = x * rate.diff(x)
        self.entries = space.function(entries)

    def trace(self, point: Array) -> float:
        a, _, _, d = self.entries(point).tolist()
        return a + d

    def determinant(self, point: Array) -> float:
        a, b, c, d = self.entries(point).tolist()
        return a * d - b * c

    def frequency(self, point: Array) -> float:
        """Return ω if the determinant is ω², and NaN if it is not clearly positive."""
        a, b, c, d = self.entries(point).tolist()
        clear = a * d - b * c > 100 * ROUNDING * (abs(a * d) + abs(b * c))
        return math.sqrt(a * d - b * c) if clear else math.nan

    def zeros_of_trace(self, path: Path) -> list[float]:
        a, b, c, d = np.array([self.entries(point) for point in path.points]).T
        return zeros_along(path, self.trace, ROUNDING * (abs(a) + abs(d) + abs(b * c) ** 0.5))


def _rounding_of_lyapunov(series: Series, frequency: float) -> float:
    """Estimate the rounding error of the first Lyapunov coefficient from the size of its terms."""
    b, c = series[0, 1][0], series[1, 0][1]
    units = np.sqrt(np.array([abs(b), abs(c)]) / (abs(b) + abs(c) + TINY)) + TINY
    terms = {key: abs(pair / units).max() * (units**key).prod() for key, pair in series.items()}
    second, third = (max(terms[key] for key in terms if sum(key) == order) for order in (2, 3))
    # Python's floats overflow to infinity quietly, which is right where the frequency vanishes.
    return ROUNDING * (float(second) * float(second) / frequency + float(third)) / frequency


def lyapunov_coefficient(space: Space) -> Callable[[Array], float]:
    """Return the first Lyapunov coefficient as a function of a Hopf point, and NaN elsewhere.

    It is zero where rounding would decide its sign.
    """
    terms, linear = taylor_terms(space.form, 3), Linearisation(space)
    function = space.function([f for pair in terms.values() for f in pair])

    def coefficient(point: Array) -> float:
        if not (frequency := linear.frequency(point)) > 0:
            return math.nan
        series = dict(zip(terms, function(point).reshape(-1, 2).tolist(), strict=True))
        value = float(first_lyapunov(series))
        return 0.0 if abs(value) <= _rounding_of_lyapunov(series, frequency) else value

    return coefficient


def _meeting_kind(system: System, point: Array, tangent: Array) -> str:
    """Name a crossing by the branch that leaves it along `tangent`, a vector of unit length."""
    scale = system.space.scale(point)

    def rise(step: float) -> float:
        """Return how much the parameter changes in a step along the branch, or NaN."""
        try:
            further = system.correct(point + step * tangent, tangent / scale**2)
        except LostError:
            return math.nan
        return float((further - point)[-1] / scale[-1])

    if not abs(tangent[-1]) < _LEVEL * scale[-1]:
        # For a quotient such as tanh(x)/x the tangent is inexact on the axis, so test for symmetry.
        ahead, behind = rise(_SYMMETRY_STEP), rise(-_SYMMETRY_STEP)
        return "pitchfork" if abs(ahead - behind) < _SYMMETRIC * abs(ahead) else "transcritical"
    # A branch that keeps one value of the parameter is a whole curve of equilibria.
    if abs(rise(5 * CLEAR_STEP)) <= ROUNDING:
        return "branch point"
    # The branch p = x^3 has the same tangent as a pitchfork's, but does not turn back.
    return "transcritical" if rise(CLEAR_STEP) * rise(-CLEAR_STEP) < -(ROUNDING**2) else "pitchfork"


def invasions(face: Face, path: Path, systems: dict[frozenset[int], System]) -> Iterator[Event]:
    """Find where a held variable begins to grow when rare. A branch leaves the face there."""
    for index in face.held:
        rate = path.system.space.function([face.invasion(index)])
        # If the invader produces the other absent variable, the new branch lies in the interior.
        larger = systems.get(frozenset(face.held) - {index}) or systems.get(frozenset())
        for position in zeros_along(path, lambda point, rate=rate: rate(point)[0]):  # type: ignore[misc]
            point = path.at(position)
            kind = "transcritical"
            if larger:
                with suppress(LostError):
                    kind = _meeting_kind(larger, point, larger.tangent(point)[0])
            yield Event(kind, point, position)


def _solve_crossing(system: System, point: Array, nearby: Array) -> tuple[Array, list[Array]]:
    """Refine a crossing within one face, and return it with the tangents of both branches.

    At a crossing, one linear combination ψ of the equations has zero gradient. The other equations
    define a plane, and the tangents are the two directions in it along which ψ's Hessian form is
    zero. This is the algebraic branching equation of Keller (1977).
    """
    scale = system.space.scale(point)
    sizes = abs(system.linearise(nearby)[:, 1:] * scale).max(axis=1, keepdims=True)

    def rows(z: Array) -> Array:
        return system.linearise(z) * np.append(1, scale) / sizes

    for _ in range(3):
        here = rows(point)
        left, singular, right = np.linalg.svd(here[:, 1:])
        psi, plane = left[:, -1], right[-2:]
        changes = [rows(point + s) - rows(point - s) for s in _CENTRAL_STEP * plane * scale]
        hessian = np.array([plane @ (psi @ change[:, 1:]) for change in changes])
        hessian /= 2 * _CENTRAL_STEP
        step = np.linalg.solve(hessian, plane @ (psi @ here[:, 1:])) @ plane
        step += (here[:, 0] @ left[:, :-1] / singular[:-1]) @ right[:-2]
        point = point - step * scale
    (down, up), vectors = np.linalg.eigh(hessian)
    if not (down * up < 0 and abs(step).max() < SAME_POINT and singular[-1] < _RANK_LOST):
        raise LostError
    weights = np.sqrt(np.array([up, -down]) / (up - down))
    return point, [vectors @ (weights * (1, side)) @ plane * scale for side in (1, -1)]


def crossings(path: Path, starts: deque[Array]) -> Iterator[Event]:
    """Find where another branch of the same face crosses, and add starts on it."""
    system, values = path.system, path.determinants
    for index in np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) < 0):
        position = index + values[index] / (values[index] - values[index + 1])
        guess, _ = path.chord(position)
        nearby = guess + CLEAR_STEP * path.tangents[index]
        try:
            point, tangents = _solve_crossing(system, guess, nearby)
        except (LostError, np.linalg.LinAlgError):  # A pole, or a crossing of higher order.
            continue
        # From a corner, Newton's method may run to a point that has no gradient but is no solution.
        if system.space.distance(guess, point) > CLEAR_STEP:
            continue
        scale = system.space.scale(point)
        steepest = min(tangents, key=lambda tangent: abs(tangent[-1]))
        yield Event(kind := _meeting_kind(system, point, steepest), point, position)
        for tangent in tangents if kind != "branch point" else []:
            with suppress(LostError):
                starts.append(system.correct(point + CLEAR_STEP * tangent, tangent / scale**2))


def distinct(events: Sequence[Event], space: Space) -> list[Event]:
    """Drop the repeats of points that were found on more than one path."""
    kept: list[Event] = []
    for event in events:
        same_kind = (other.point for other in kept if other.kind == event.kind)
        if not any(space.distance(point, event.point) < SAME_POINT for point in same_kind):
            kept.append(event)
    return kept
