"""Where a branch of equilibria meets a border: a place at which abs, min or max has a corner."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp

from .._core.checks import Array
from .._core.errors import LostError
from .._core.floats import ROUNDING
from .._core.sign_changes import zeros
from .._core.switches import switches
from .arclength import Path, System
from .invariant_axes import Face
from .space import SAME_SINGULAR_POINT, with_gradients

#: The slopes are compared at this distance to either side of a border.
_ACROSS = 1e-9
#: Slopes that differ by more than this share across that distance have a jump.
_JUMP = 1e-6
#: A new branch is started this far beyond a corner, so that it is not taken for the corner itself.
_BESIDE = 10 * SAME_SINGULAR_POINT


@dataclass(frozen=True, eq=False)
class Corner:
    """A point of a path on a border, and a step of unit length straight across that border."""

    point: Array
    position: float
    across: Array

    def starts(self, system: System) -> Iterator[Array]:
        """Yield the equilibria just beside the border. A path cannot turn a sharp corner."""
        normal = self.across / system.space.scale(self.point) ** 2
        for side in (_BESIDE, -_BESIDE):
            with suppress(LostError):
                yield system.correct(self.point + side * self.across, normal)

    def is_bifurcation(self, face: Face, system: System) -> bool:
        """Say whether the slopes jump here, so that the branch turns back or changes stability."""
        beside = [self.point + side * self.across for side in (_ACROSS, -_ACROSS)]
        scale, jacobian = system.space.scale(self.point), system.space.function(face.jacobian)
        slopes = np.array([system.linearise(point)[:, 1:] * scale for point in beside])
        if not (np.ptp(slopes, axis=0).max(axis=1) > _JUMP * abs(slopes).max(axis=(0, 2))).any():
            return False
        size = len(face.moving)
        first, second = (np.linalg.eigvals(jacobian(z).reshape(size, size)).real for z in beside)
        return sorted(np.sign(first)) != sorted(np.sign(second))


def _corners_on(path: Path, border: sp.Expr) -> Iterator[Corner]:
    system, space = path.system, path.system.space
    function = space.function(with_gradients((border,), space.unknowns))

    def distance(point: Array) -> float:
        row = function(point)
        return float(row[0] / (np.linalg.norm(row[1:] * space.scale(point)) or np.nan))

    values = np.array([distance(point) for point in path.points])
    values[abs(values) < ROUNDING] = 0
    positions = zeros(lambda position: distance(path.at(position)), values)
    for end, index in zip(path.ends, (0, len(values) - 1), strict=True):
        # A path that stalls on the end of the range is labelled "range".
        stalled = end in ("stalled", "range") and space.in_range(path.points[index])
        if stalled and abs(values[index]) < SAME_SINGULAR_POINT:
            gaps = {s: space.distance(path.at(s), path.at(index)) for s in positions}
            positions = [s for s, gap in gaps.items() if gap > SAME_SINGULAR_POINT]
            positions.append(index)
    for position in positions:
        point = path.at(position)
        gradient, scale = function(point)[1:], space.scale(point)
        with suppress(LostError), np.errstate(invalid="ignore"):
            across = gradient * scale**2 / np.linalg.norm(gradient * scale)
            point = system.correct(point - distance(point) * across, gradient)
            yield Corner(point, position, across)


def corners(face: Face, path: Path) -> list[Corner]:
    """Return the points at which a path crosses a border, or has stalled on one."""
    return [corner for border in switches(face.equations) for corner in _corners_on(path, border)]
