"""Curves defined by n equations in n + 1 unknowns, followed by pseudo-arclength continuation.

Each step goes along the tangent, and Newton's method returns to the curve within the plane normal
to it, so that a fold is no obstacle: Keller (1977), in Applications of Bifurcation Theory, 359-384.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy as sp

from .._core.checks import Array
from .._core.errors import LostError, SolverError
from .._core.floats import TINY
from .space import SAME_POINT, SAME_SINGULAR_POINT, Space, with_gradients

#: Steps and distances are in the units of `Space.scale`.
_LONGEST_STEP = 0.1
#: Two curves that pass within this distance are taken to cross.
_CROSSING_STEP = 2e-5
#: A turn that is still sharp at this step is a corner.
_CORNER_STEP = 1e-8
_MOST_POINTS = 5000
_MOST_PATHS = 60
#: Angles through which the tangent turns in one step. A sharp turn is rejected. After a gentle one
#: the step is doubled, and after next to none it is quadrupled.
_SHARP_TURN, _GENTLE_TURN, _NO_TURN = 0.15, 0.06, 0.01
_NEWTON_STEPS = 12
#: Newton's method stops at a step below `_CONVERGED`, or below `_STALLED` if it no longer shrinks.
_CONVERGED, _STALLED = 1e-10, SAME_POINT
#: The tangent is not unique if the scaled Jacobian has a singular value below this.
_SINGULAR = 1e-10
#: A point this near a bound lies on it, and no further step is taken.
ON_BOUND = 1e-9
#: Equations are often singular on a bound. A path that stalls this near one has reached it.
_NEAR_BOUND = 1e-5


class System:
    """The equations of a curve in a `Space`."""

    def __init__(self, space: Space, equations: Sequence[sp.Expr]) -> None:
        self.space = space
        self._function = space.function(with_gradients(tuple(equations), space.unknowns))

    def linearise(self, point: Array) -> Array:
        """Return a row for each equation: its value, and then its derivatives."""
        return self._function(point).reshape(len(point) - 1, -1)

    def correct(self, guess: Array, normal: Array) -> Array:
        """Return the point of the curve on the plane through `guess` with the given normal."""
        point, scale, before = guess, self.space.scale(guess), math.inf
        rows = np.zeros((len(guess), len(guess) + 1))
        rows[-1, 1:] = normal
        for count in range(_NEWTON_STEPS):
            rows[:-1] = self.linearise(point)
            try:
                step = np.linalg.solve(rows[:, 1:] * scale, rows[:, 0])
            except np.linalg.LinAlgError:
                break
            size = abs(step).max()
            must_shrink = count > 1 and size > _STALLED
            if not size < (before if must_shrink else 10):
                break
            point = point - step * scale
            if size < _CONVERGED or before / 2 < size < _STALLED:
                return point
            before = size
        raise LostError

    def tangent(self, point: Array, heading: Array | None = None) -> tuple[Array, float]:
        """Return the unit tangent, and a determinant that changes sign where curves cross."""
        scale = self.space.scale(point)
        rows = self.linearise(point)[:, 1:] * scale
        if not (np.isfinite(rows).all() and rows.any(axis=1).all()):
            raise LostError
        if heading is None:
            _, sizes, vectors = np.linalg.svd(rows / abs(rows).max(axis=1, keepdims=True))
            if sizes[-1] < _SINGULAR:
                raise LostError
            heading = vectors[-1] * scale * (1 if vectors[-1, -1] >= 0 else -1)
        matrix = np.vstack([rows, heading / scale])
        with np.errstate(divide="ignore"):  # NumPy takes the logarithm of a vanishing pivot.
            determinant = np.linalg.det(matrix)
        if determinant == 0:
            raise LostError
        direction = np.linalg.inv(matrix)[:, -1]
        length = math.hypot(*direction)
        return direction * scale / length, float(determinant * length)

    def trim(self, points: Array) -> Array:
        """Move the points that overshoot a range back along the curve to its end, or drop them.

        Nothing is left of a curve that only touches the range from outside.
        """
        kept = []
        for point, inside in zip(points, self.space.in_range(points), strict=True):
            end = point.clip(*self.space.bounds.T)
            with suppress(LostError):  # The curve turns back at the end, or is singular there.
                moved = point if inside else self.correct(end, end != point)
                kept.append(np.where(end == point, moved, end))
        extends = any(self.space.distance(kept[0], point) > SAME_SINGULAR_POINT for point in kept)
        return self.space.tidy(np.array(kept) if extends else points[:0])


def passing_sides(offsets: Array, share: float) -> Iterator[tuple[int, float]]:
    """Yield each side of a polygon that passes a point, with the fraction at which it is nearest.

    `offsets` runs from each corner to the point. A side passes it within `share` of its length.
    """
    sides = offsets[:-1] - offsets[1:]
    squares = (sides**2).sum(axis=1) + TINY
    fractions = ((offsets[:-1] * sides).sum(axis=1) / squares).clip(0, 1)
    gaps = ((offsets[:-1] - fractions[:, None] * sides) ** 2).sum(axis=1)
    for index in np.flatnonzero(gaps < share**2 * squares + SAME_SINGULAR_POINT**2).tolist():
        yield index, float(fractions[index])


def _position_on(system: System, points: Array, point: Array) -> float | None:
    scale = system.space.scale(point)
    offsets = (point - points) / scale
    distances = abs(offsets).max(axis=1)
    if distances.min() < SAME_SINGULAR_POINT:
        return float(distances.argmin())
    for index, fraction in passing_sides(offsets, _SHARP_TURN):
        side = points[index + 1] - points[index]
        with suppress(LostError):
            found = system.correct(points[index] + fraction * side, side / scale**2)
            if system.space.distance(point, found) < SAME_SINGULAR_POINT:
                return index + fraction
    return None


@dataclass(frozen=True, eq=False)
class Path:
    """Points along a curve. The position k + s lies the fraction s of the way from point k on.

    `ends` says why each end is one: "range", "box", "closed", "unbounded" or "stalled".
    """

    system: System
    points: Array
    tangents: Array
    determinants: Array
    ends: tuple[str, str]

    def chord(self, position: float) -> tuple[Array, Array]:
        """Return the point at a position on the polygon, and the polygon's side there."""
        index = min(int(position), len(self.points) - 2)
        side = self.points[index + 1] - self.points[index]
        return self.points[index] + (position - index) * side, side

    def at(self, position: float) -> Array:
        """Return the point of the curve at a position."""
        if position == int(position):
            return self.points[int(position)]
        guess, side = self.chord(position)
        try:
            return self.system.correct(guess, side / self.system.space.scale(guess) ** 2)
        except LostError:  # On a crossing. The sides are very short there.
            return guess

    def position_of(self, point: Array) -> float | None:
        """Return the position of a point, or None if it is not on this path."""
        return _position_on(self.system, self.points, point)


def _advance(system: System, point: Array, tangent: Array, step: float) -> tuple[Array, int | None]:
    """Return the next point, and the coordinate whose bound stopped it, if any."""
    space = system.space
    guess = new = point + step * tangent
    if not (bound := space.leaves(point, guess)):
        new = system.correct(guess, tangent / space.scale(point) ** 2)
        bound = space.leaves(point, new)
    if bound:
        index, guess = bound
        if space.distance(point, guess) < ON_BOUND:
            return point, index
        new = system.correct(guess, np.eye(len(point))[index])
        new[index] = guess[index]
    if space.leaves(point, new) or space.distance(guess, new) > 0.2 * step + 10 * _CORNER_STEP:
        raise LostError
    return new, bound[0] if bound else None


def _end_at(space: Space, point: Array) -> str:
    """Say why a path could go no further: it is at the end of a range or the box, or stalled."""
    gaps = abs(space.bounds.T - point).min(axis=0) / space.scale(point)
    if gaps[space.size :].min() < _NEAR_BOUND or not space.in_range(point):
        return "range"
    return "box" if gaps.min() < _NEAR_BOUND else "stalled"


def _room(determinants: Sequence[float], steps: Sequence[float]) -> float:
    """Return a step that stops short of the next crossing, or clears it if it is close.

    A longer one might pass two crossings, or land on the other curve. The determinant is
    extrapolated by a parabola 1 + b*s + c*s^2.
    """
    values = [determinant / determinants[-1] for determinant in determinants]
    slopes = [(new - old) / s for old, new, s in zip(values, values[1:], steps, strict=False)]
    c = (slopes[-1] - slopes[0]) / sum(steps)
    b = slopes[-1] + c * steps[-1]
    nearness = (math.sqrt(max(b * b - 4 * c, 0)) - b) / 2
    ahead = 1 / nearness if nearness > 0 else math.inf
    return 0.6 * ahead if ahead > _CROSSING_STEP / 2 else max(2 * ahead, _CROSSING_STEP / 4)


class _Sample(NamedTuple):
    """A point of a path, with what `System.tangent` finds there."""

    point: Array
    tangent: Array
    determinant: float


def _step(system: System, here: _Sample, step: float) -> tuple[_Sample, float, int | None]:
    """Return the next sample, the angle turned, and the coordinate whose bound stopped it.

    Raises `LostError` if the step is too long to be trusted.
    """
    point, bound = _advance(system, here.point, here.tangent, step)
    new = _Sample(point, *system.tangent(point, here.tangent))
    scale = system.space.scale(here.point)
    direction = new.tangent / math.hypot(*new.tangent / scale)
    turn = math.hypot(*(direction - here.tangent) / scale)
    if turn > _SHARP_TURN and step > _CORNER_STEP:
        raise LostError
    # The determinant also changes sign if the step has jumped to a neighbouring curve.
    if (new.determinant < 0) != (here.determinant < 0) and step > _CROSSING_STEP:
        raise LostError
    return new, turn, bound


def _has_closed(system: System, samples: Sequence[_Sample], step: float) -> bool:
    """Say whether the latest step has passed through the first point."""
    start = samples[0].point
    if len(samples) <= 12 or system.space.distance(samples[-1].point, start) >= 2 * step:
        return False
    latest = np.array([sample.point for sample in samples[-2:]])
    return _position_on(system, latest, start) is not None


def _walk(system: System, start: Array, heading: Array) -> tuple[list[_Sample], str]:
    """Follow a curve one way from a point, and say why it ends."""
    space, step, steps = system.space, 10 * _CROSSING_STEP, []
    samples = [_Sample(start, *system.tangent(start, heading))]
    while step >= _CORNER_STEP / 10 and len(samples) <= _MOST_POINTS:
        try:
            new, turn, bound = _step(system, samples[-1], step)
        except LostError:
            step /= 2
            continue
        if new.point is not samples[-1].point:
            samples.append(new)
        if bound is not None:
            return samples, "range" if bound >= space.size else "box"
        if space.is_remote(new.point):
            return samples, "unbounded"
        if _has_closed(system, samples, step):
            return [*samples[:-1], samples[0]], "closed"
        steps.append(step)
        room = _room([sample.determinant for sample in samples[-3:]], steps[-2:])
        growth = 4 if turn < _NO_TURN else 2 if turn < _GENTLE_TURN else 1
        step = min(step * growth, room, space.longest_step(new.point, new.tangent), _LONGEST_STEP)
    return samples, _end_at(space, samples[-1].point)


def follow(system: System, start: Array) -> Path:
    """Follow a curve both ways from a point on it."""
    heading, _ = system.tangent(start)
    samples, last = _walk(system, start, heading)
    if last == "closed":
        # A zero of a test function on the first point would be missed, and a start often has the
        # same round value as a special point. So begin the closed curve three points further on.
        samples, first = samples[3:] + samples[1:4], last
    else:
        behind, first = _walk(system, start, -heading)
        samples[:0] = [_Sample(s.point, -s.tangent, -s.determinant) for s in behind[:0:-1]]
    points, tangents, determinants = map(np.array, zip(*samples, strict=True))
    return Path(system, points, tangents, determinants, (first, last))


def follow_new(system: System, starts: Iterable[Array], known: list[Path]) -> Iterator[Path]:
    """Follow the curve through each start that lies on no `known` path, and add it to them."""
    for start in starts:
        if any(path.position_of(start) is not None for path in known):
            continue
        try:
            path = follow(system, start)
        except LostError:  # The start is a singular point, and other starts will lead to it.
            continue
        if len(path.points) > 1:
            known.append(path)
            if len(known) > _MOST_PATHS:
                raise SolverError(f"There are over {_MOST_PATHS} branches. Give a smaller box.")
            yield path
