"""Which equilibria of a branch attract, as `equilibria` would say of each.

Nearly all are clearly hyperbolic, and the signs of the trace and the determinant settle them in
floats. The others go to `classify`, which takes milliseconds for each, and so sees only a few.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from .._core.checks import Array, Mask
from .._core.errors import ModelError
from .._core.floats import ROUNDING
from .._core.model import Model
from .._equilibria.classify import classify
from .._equilibria.polish import NumericalRoot, Subsystem
from .._equilibria.precision import Root
from .equilibrium_branches import EquilibriumPath
from .invariant_axes import Face
from .space import SAME_POINT, Space

#: A sign is trusted if it survives moving the point by this many units, well beyond its error.
_PUSH = 10 * SAME_POINT


def _linear_tests(space: Space, points: Array) -> Array:
    """Return the numbers that are all positive where the Jacobian is stable, for each point."""
    entries = space.on_columns(space.form.jacobian, points.T)
    if space.size == 1:
        return -entries
    a, b, c, d = entries
    tests = np.array([-(a + d), a * d - b * c])
    terms = np.array([abs(a) + abs(d) + abs(b * c) ** 0.5, abs(a * d) + abs(b * c)])
    return np.where(abs(tests) > ROUNDING * terms, tests, 0)


def _classified(model: Model, face: Face, space: Space, point: Array) -> bool:
    try:
        model = model.at({list(model.parameters)[space.free[0]]: point[-1]})
    except ModelError:  # The equations have no meaning at this end of the range.
        return False
    root = Root(space.size)
    if face.moving:
        equations = [face.equations[index] for index in face.moving]
        root = NumericalRoot(Subsystem(model, equations, face.moving), point[:-1])
    *_, stable = classify(model, root, (space.bounds[: space.size, 0] >= 0).tolist())
    return bool(stable)


def _fill(verdict: Callable[[int], bool], first: int, last: int) -> list[bool]:
    """Classify consecutive points by bisection, assuming no change if ends and middle agree."""
    middle = (first + last) // 2
    if verdict(first) == verdict(middle) == verdict(last):
        return [verdict(first)] * (last - first + 1)
    return _fill(verdict, first, middle) + _fill(verdict, middle + 1, last)


def stability(model: Model, path: EquilibriumPath, points: Array, special: Mask) -> Mask:
    """Say of each of a path's points, in order, whether it attracts. A special one does not."""
    space = path.system.space
    with np.errstate(all="ignore"):
        tests = _linear_tests(space, points)
        clear = np.isfinite(tests) & (tests != 0)
        pushes, states = _PUSH * space.scale(points), points[:, :-1]
        # Under a power such as x^0.9, a branch comes nearer to the axis than any fixed push.
        np.minimum(pushes[:, :-1], abs(states) / 100, out=pushes[:, :-1], where=states != 0)
        for axis in np.delete(np.eye(space.size + 1), path.face.held, axis=0):
            pushed = _linear_tests(space, points + pushes * axis)
            clear &= abs(pushed - tests) < abs(tests) / 2
    unstable = special | (clear & (tests < 0)).any(axis=0)
    stable = ~unstable & clear.all(axis=0)
    verdict = cache(lambda index: _classified(model, path.face, space, points[index]))
    runs = np.flatnonzero(np.diff(~(stable | unstable), prepend=False, append=False))
    for first, beyond in runs.reshape(-1, 2).tolist():
        stable[first:beyond] = _fill(verdict, first, beyond - 1)
    return stable
