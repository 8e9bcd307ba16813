"""Stability where the Taylor series decides nothing or does not exist, from the flow close by.

An equilibrium is unstable if a variable runs away along a line that orbits keep to. It is stable
if one variable returns to its value whatever the other does, and the other then returns along
that line. The signs are read at sample points, so this is numerical evidence.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from .._core.factoring import at_zero
from .._core.model import Model
from .precision import DIGITS, Root, evaluate

#: A probe lies this share of a coordinate away from it, far beyond the error of a precise root.
_NEAR = 1e-15
#: Beside an axis it lies at this distance, where a rate has the sign of its leading term.
_RARE = 1e-30
#: Near the origin, the other variable takes these values: zero, and far below, at and far above
#: `_RARE`. They sample every direction of approach.
_DIRECTIONS = (0, _RARE**2, _RARE, _NEAR)


def _leading(model: Model, rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return a rate's leading term as x falls to zero, if it has fractional powers of x.

    A sample could not tell which term leads: at `_RARE`, x^0.99 hardly differs from x.
    """
    if any(power.base.has(x) and not power.exp.is_Integer for power in rate.atoms(sp.Pow)):
        exact = dict(zip(model.form.parameters, model.exact.values(), strict=True))
        with suppress(sp.PoleError, NotImplementedError, ValueError):
            return rate.xreplace(exact).as_leading_term(x, cdir=1)
    return rate


@dataclass(frozen=True)
class _Probes:
    """Samples of the flow near `point`. A `one_sided` variable is zero, and cannot be negative."""

    model: Model
    point: Sequence[Any]
    one_sided: Sequence[bool]

    def _sides(self, index: int) -> tuple[int, ...]:
        return (1,) if self.one_sided[index] else (1, -1)

    def _outward(self, index: int, side: int, rate: sp.Expr, base: Sequence[Any]) -> Any:
        """Return how fast a variable moves away, just to one side of `base`."""
        place = list(base)
        place[index] += side * (abs(base[index]) * _NEAR or mpmath.mpf(_RARE))
        if (values := evaluate(self.model, [rate], place)) is not None:
            return side * values[0]
        # sqrt(x) has no value below zero. No orbit can leave that way, so it counts as inward.
        beyond = any(x < 0 and at == 0 for x, at in zip(place, self.point, strict=True))
        return -1 if beyond else 0

    def _near_axis(self, index: int, side: int, rate: sp.Expr) -> sp.Expr:
        on_axis = side > 0 and self.point[index] == 0
        return _leading(self.model, rate, self.model.form.state[index]) if on_axis else rate

    def stays_zero(self, index: int) -> bool:
        """Say whether the point lies on an axis that orbits keep to."""
        form = self.model.form
        vanishes = form.rates[index].xreplace({form.state[index]: sp.S.Zero}) == 0
        return bool(self.point[index] == 0 and (vanishes or form.sealed[index]))

    def is_uncoupled(self, index: int) -> bool:
        """Say whether a variable's rate is free of the other variable."""
        form = self.model.form
        return not form.rates[index].has(*form.state[:index], *form.state[index + 1 :])

    def drift(self, index: int) -> Any:
        """Return the greatest outward speed of one variable, with the other at the point."""
        form = self.model.form
        absent = [x for i, x in enumerate(form.state) if i != index and not self.point[i]]
        rate = at_zero(form.rates[index], *absent)
        return max(
            self._outward(index, side, self._near_axis(index, side, rate), self.point)
            for side in self._sides(index)
        )

    def settles(self, index: int) -> bool:
        """Say whether one of two variables returns to the point whatever the other does nearby."""
        if self.is_uncoupled(index):
            return bool(self.drift(index) < 0)
        if not self.stays_zero(index):
            return False
        return all(self._falls_to_axis(index, side) for side in self._sides(index))

    def _falls_to_axis(self, index: int, side: int) -> bool:
        rate, other = self.model.form.rates[index], 1 - index

        def speeds(rate: sp.Expr, values: Iterable[Any]) -> list[Any]:
            bases = ([mpmath.mpf(value if i == other else 0) for i in (0, 1)] for value in values)
            return [self._outward(index, side, rate, base) for base in bases]

        if self.point[other] == 0:
            return bool(max(speeds(rate, np.outer(self._sides(other), _DIRECTIONS).flat)) < 0)
        values = [self.point[other] * (1 + mpmath.mpf(shift)) for shift in (0, _NEAR, -_NEAR)]
        found = speeds(self._near_axis(index, side, rate), values)
        # Require speeds that are negative and within a factor of two. If they vary more, the
        # leading coefficient vanishes at the point, and its sign nearby proves nothing.
        return bool(max(found) < min(found) / 2)


def stable_by_probes(model: Model, root: Root, one_sided: Sequence[bool]) -> bool | None:
    """Say whether an equilibrium attracts, or return None if the probes cannot tell."""
    with mpmath.workdps(4 * DIGITS):
        probes = _Probes(model, root.coordinates(2 * DIGITS), one_sided)
        drifts = [probes.drift(index) for index in range(root.size)]
        uncoupled = any(map(probes.is_uncoupled, range(root.size)))
        for index, drift in enumerate(drifts):
            if drift > 0 and (uncoupled or probes.stays_zero(1 - index)):
                return False
        attracts = max(drifts) < 0 and any(map(probes.settles, range(root.size)))
        return attracts or None
