"""The box that a picture shows, which the caller need not give, and the equilibria in it."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from .._core.checks import Array, Box, in_box
from .._core.model import Model
from .._core.sign_changes import bisect
from .._equilibria.find import Equilibria, equilibria

#: More than `_ENDLESS` equilibria suggest an infinite family, such as the zeros of sin(x). The
#: default box then holds only the first `_MOST_MARKS`.
_MOST_MARKS, _ENDLESS = 5, 50
#: A rate is sampled at `_SIZES` of one variable, with the other held at each of `_OTHERS`.
_SIZES, _OTHERS = np.geomspace(1e-15, 1e15, 600), (1e-9, 1.0)
#: A zero counts as fixed if it moves by less than this share when the other variable doubles.
_STILL = 0.1


def _landmark(model: Model, index: int) -> float | None:
    """Return where, along one variable, a rate or its slope first changes its sign."""
    form, size = model.form, len(model.variables)
    slopes = form.jacobian[index::size]
    for other, expression in product(_OTHERS, [*form.rates, *slopes]):
        function = model.on_arrays(expression)
        points = np.where(np.arange(size)[:, None] == index, _SIZES, other)
        signs = np.sign(function(points))
        changes = np.flatnonzero(signs[1:] * signs[:-1] < 0)
        zeros, genuine = bisect(function, points[:, changes], points[:, changes + 1])
        # A zero that moves with the other variable, as on the line x = y, gives no scale.
        moved = np.where(np.arange(size)[:, None] == index, zeros, 2 * other)
        fixed = function(moved * (1 + _STILL)) * function(moved * (1 - _STILL)) < 0
        if (genuine & fixed).any():
            return float(zeros[index, genuine & fixed][0])
    return None


def _default_box(model: Model, found: Equilibria, paths: Iterable[Array]) -> Box:
    """Return a box that holds the origin, the equilibria and the paths, with room to spare.

    Where these give a variable no range, it reaches twice as far as its `_landmark`. So the
    threshold of an epidemic is shown, and the peak of a growth curve that never reaches zero.
    """
    size = len(model.variables)
    points = [one.point for one in found[: _MOST_MARKS if len(found) > _ENDLESS else None]]
    stacked = np.vstack([np.zeros(size), *points, *paths])
    low, high = 1.2 * stacked.min(axis=0), 1.2 * stacked.max(axis=0)
    marks = {index: _landmark(model, index) for index in np.flatnonzero(low == high).tolist()}
    reaches = {index: 2 * mark for index, mark in marks.items() if mark}
    # A variable without a landmark uses the other's range, as I uses that of S in an epidemic.
    usual = max(reaches.values(), default=1.0)
    for index in np.flatnonzero(high == 0).tolist():
        high[index] = -low[index] / 6 or reaches.get(index, usual)
    return tuple(zip(low.tolist(), high.tolist(), strict=True))


def view(model: Model, box: Box | None, paths: Iterable[Array]) -> tuple[Box, Equilibria]:
    """Return the caller's box or the default one, with its equilibria."""
    if box is None:
        found = equilibria(model)
        box = _default_box(model, found, paths)
        holds_all = all(in_box(one.point, box) for one in found)
        if found.complete and holds_all and not any(low for low, _ in box):
            return box, found
    return box, equilibria(model, box=box)
