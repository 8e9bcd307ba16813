"""A root of equations that are not polynomial, refined by Newton's method in high precision."""

from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from .._core.checks import Array
from .._core.floats import TINY
from .._core.model import Model
from .._core.newton import Closeness, cramer
from .precision import Root, evaluate

#: A guess is rejected if Newton's method moves it further than this.
_WANDERED = Closeness(1e-2, 1e-2)
#: We give up after this many steps that are no shorter than the one before.
_MOST_SETBACKS = 4
#: A root that takes more steps than this is multiple: Newton's method converges only linearly.
_SLOW = 30
#: These extra digits put rounding error below `TINY`, so that any larger coordinate is genuine.
_GUARD_DIGITS = 300
#: At a multiple root, a coordinate is taken as zero once it has shrunk by this factor.
_SHRUNK = 1e-20
#: At a root the rates must be less than `_VANISHED` times what they are a relative step of
#: `_BESIDE` away.
_BESIDE, _VANISHED = 1e-3, 1e-4


class Subsystem:
    """One or two equations in the `free` variables. The others keep the values that they have."""

    def __init__(self, model: Model, equations: Sequence[sp.Expr], free: Sequence[int]) -> None:
        self.model, self.equations, self.free = model, list(equations), list(free)
        derivatives = [f.diff(model.form.state[i]) for f in equations for i in free]
        self.expressions = (*equations, *derivatives)

    def newton_step(self, values: Any) -> list[Any]:
        """Return the step to subtract, given the values of `expressions`."""
        size = len(self.free)
        return cramer([values[size * row : size * (row + 1)] for row in (1, 2)], values[:size])


class NumericalRoot(Root):
    """A root that Newton's method refines on demand."""

    def __init__(self, system: Subsystem, guess: Array) -> None:
        self.system, self.size = system, len(guess)
        self.known: dict[int, list[Any]] = {}
        self.best = [mpmath.mpf(x) for x in guess]
        self.multiple = False

    def refine(self, digits: int) -> bool:
        """Iterate until the point stops moving. A multiple root is slow and needs more digits."""
        point, largest = np.array(self.best), np.abs(self.best)
        previous, setbacks = mpmath.inf, 0
        with mpmath.workdps(3 * digits + _GUARD_DIGITS):
            tolerance = mpmath.mpf(10) ** (-digits // 2)
            for taken in range(12 * digits):
                self.multiple |= taken > _SLOW
                if (step := self._step(point)) is None:
                    return False
                point -= step
                length, largest = max(abs(step)), np.maximum(largest, abs(point))
                setbacks += length >= previous
                previous = length
                if setbacks > _MOST_SETBACKS or not _WANDERED.holds(point - self.best, point):
                    return False
                settled = abs(step) <= abs(point) * tolerance
                shrunk = self.multiple & (abs(point) < _SHRUNK * largest)
                zero = (abs(point) < TINY) | shrunk
                if (settled | zero).all():
                    break
            else:
                return False
            point[zero] = mpmath.mpf(0)
            if not self._is_isolated_zero(point):
                return False
        self.best = self.known[digits] = list(point)
        return True

    def _step(self, point: Any) -> Any:
        """Return Newton's step, or None where the equations or the step have no value."""
        system, step = self.system, np.zeros_like(point)
        if (residuals := evaluate(system.model, system.equations, point)) is None:
            return None
        if any(residuals):
            if (values := evaluate(system.model, system.expressions, point)) is None:
                return None
            try:
                step[system.free] = system.newton_step(values)
            except ZeroDivisionError:
                return None
        return step

    def _is_isolated_zero(self, point: Any) -> bool:
        """Say whether the equations are far smaller at a point than beside it.

        A short step does not show that. Far out, 1 - tanh(x) is zero to any number of digits, and
        the steps for 2 + sin(x) are short compared with x.
        """
        system = self.system
        shifts = np.diag([_BESIDE * (abs(x) or 1) for x in point])[system.free]
        places = [point, *(point + shifts), *(point - shifts)]
        here, *beside = (evaluate(system.model, system.equations, place) for place in places)
        # `grows` has a row for each place inside the domain, and a column for each equation.
        grows = np.array([np.abs(here or 0) < _VANISHED * np.abs(row) for row in beside if row])
        return bool(grows.size and grows.any(axis=0).all() and grows.any(axis=1).all())

    def coordinates(self, digits: int) -> list[Any]:
        if digits not in self.known:
            self.refine(digits)
        return self.known.get(digits, self.best)
