"""The space in which a path runs: a state and the free parameters, with a measure of distance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from .._core.checks import Array, Mask, in_box
from .._core.codegen import Form
from .._core.floats import MATH_ERRORS
from .._core.model import Model

#: Two computations of one regular point agree to this distance, a hundred times Newton's error.
SAME_POINT = 1e-8
#: At a crossing or a corner Newton's method is less exact, and they agree only to this.
SAME_SINGULAR_POINT = 1e-6
#: A coordinate that passes its bound by less than this many units has done so only by rounding.
_NO_DISTANCE = 1e-11
#: A variable that hardly varies still gets a unit of this share of its size. With a smaller one,
#: the short steps over a crossing of branches would be lost in rounding error.
_LEAST_SPREAD = 0.1
#: A variable without a bound is taken to run away at this many times its largest sample.
_REMOTE = 1e4
#: A quotient that reads 0/0 on an axis is evaluated this many units beside it.
_BESIDE_AXIS = 1e-10
#: A coordinate below this many units is rounding error, and is reported as zero.
_ZERO = 1e-13
#: A test function must change sign at a special point, so paths run the share `_OVERSHOOT` beyond
#: each end of a range. A point that is beyond an end by less than `_ON_END` lies on it.
_OVERSHOOT, _ON_END = 1e-5, 1e-9


class _Measures(NamedTuple):
    """For each coordinate, the statistics of the samples from which `Space.scale` sets its unit.

    The unit is at least `floor`. It is at most `spread`, plus the distance from `middle` where
    `grow` is 1, as it is for a variable but not for a parameter.
    """

    floor: Array
    spread: Array
    middle: Array
    grow: Array
    largest: Array


@lru_cache(maxsize=256)
def with_gradients(
    equations: tuple[sp.Expr, ...], unknowns: tuple[sp.Symbol, ...]
) -> tuple[sp.Expr, ...]:
    """Return each equation followed by its derivatives."""
    return tuple(e for f in equations for e in (f, *(f.diff(x) for x in unknowns)))


@dataclass(frozen=True, eq=False)
class Space:
    """Points that hold a state and then the free parameters, with bounds and a measure of length.

    `free` holds those parameters' places in `values`. `bounds` has a row for each coordinate, and
    `samples` holds some states, which show how large each variable is and how much it varies.
    `parameter_samples` holds the values at which a diagram searches for equilibria.
    """

    form: Form
    values: tuple[float, ...]
    free: tuple[int, ...]
    bounds: Array
    samples: Array
    parameter_samples: Sequence[float] | Array = ()

    @classmethod
    def of(cls, model: Model, names: Sequence[str], bounds: Array) -> "Space":
        """Return the space in which the named parameters vary. It has no samples yet."""
        free = tuple(map(list(model.parameters).index, names))
        samples = np.zeros((0, len(model.variables)))
        return cls(model.form_with_free(names), model.values, free, bounds, samples)

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.form.state)

    @property
    def unknowns(self) -> tuple[sp.Symbol, ...]:
        return (*self.form.state, *(self.form.parameters[i] for i in self.free))

    def _widened(self, share: float) -> Array:
        """Return the bounds with each end of a range moved out by a share of its own size."""
        ranges = self.bounds[self.size :]
        sizes = np.where(ranges == 0, np.ptp(ranges, axis=1, keepdims=True), abs(ranges))
        return np.vstack([self.bounds[: self.size], ranges + share * sizes * (-1, 1)])

    @cached_property
    def limits(self) -> Array:
        """The bounds at which paths stop: those of the box, and a little beyond the ranges."""
        return self._widened(_OVERSHOOT)

    def in_range(self, points: Array) -> Mask:
        """Say of each point whether its parameters, which come last, lie in their ranges."""
        return in_box(points[..., -len(self.free) :], self._widened(_ON_END)[self.size :])

    @cached_property
    def _measures(self) -> _Measures:
        rows = []
        for column in self.samples.T:
            seen = column[column != 0] if column.any() else np.array([-1.0, 1.0])
            low, middle, high = np.percentile(seen, [0, 50, 90])
            spread = max(high - low, _LEAST_SPREAD * abs(middle))
            rows.append((0.3 * np.percentile(abs(seen), 25), spread, middle, 1, abs(seen).max()))
        for low, high in self.bounds[self.size :]:
            rows.append(((high - low) / 200, (high - low) / 6, 0, 0, np.inf))
        return _Measures(*np.array(rows).T)

    def scale(self, point: Array) -> Array:
        """Return the unit of each coordinate: its size, or less if it varies by less."""
        floor, spread, middle, grow, _ = self._measures
        return np.minimum(np.maximum(abs(point), floor), spread + grow * abs(point - middle))

    def longest_step(self, point: Array, tangent: Array) -> float:
        """Return a step along a tangent that passes at most two samples of the parameter."""
        steps = np.subtract(self.parameter_samples, point[-1]) / (tangent[-1] or np.nan)
        return float(min(np.sort(steps[steps > 0])[2:], default=np.inf))

    def is_remote(self, point: Array) -> bool:
        """Say whether a variable without a bound has outgrown all the samples by far."""
        beyond = abs(point) > _REMOTE * self._measures.largest
        return bool(beyond.any() and np.isinf(self.bounds[beyond]).any())

    def distance(self, point: Array, other: Array) -> float:
        """Return the greatest difference in a coordinate, in the units at `point`."""
        return float(abs((point - other) / self.scale(point)).max())

    def tidy(self, points: Array) -> Array:
        """Remove the rounding error from coordinates that are zero, or on a bound."""
        return np.where(abs(points) > _ZERO * self.scale(points), points, 0.0).clip(*self.bounds.T)

    def leaves(self, inside: Array, point: Array) -> tuple[int, Array] | None:
        """Return the first coordinate to pass its limits on the way to `point`, and where."""
        clipped = point.clip(*self.limits.T)
        if (clipped == point).all():
            return None
        out = np.flatnonzero(abs(clipped - point) > _NO_DISTANCE * self.scale(inside))
        if not out.size:
            return None
        fractions = (clipped - inside)[out] / (point - inside)[out]
        index = int(out[fractions.argmin()])
        place = inside + fractions.min() * (point - inside)
        place[index] = clipped[index]
        return index, place

    def on_columns(self, expressions: Sequence[sp.Expr], columns: Array) -> Array:
        """Evaluate expressions at many points, one in each column, with a row for each."""
        free = dict(zip(self.free, columns[self.size :], strict=True))
        values = [free.get(index, value) for index, value in enumerate(self.values)]
        return self.form.on_arrays(expressions)(0.0, columns[: self.size], values)

    def function(self, expressions: Sequence[sp.Expr]) -> Callable[[Array], Array]:
        """Compile expressions as a function of a point. Outside their domain it gives NaN."""
        code, values, size = self.form.compile(expressions), list(self.values), self.size

        def evaluate(point: Array) -> Array:
            numbers = point.tolist()
            for index, value in zip(self.free, numbers[size:], strict=True):
                values[index] = value
            try:
                return np.array(code(0.0, numbers[:size], values), dtype=float)
            except MATH_ERRORS:
                if point[:size].all():
                    return np.full(len(expressions), np.nan)
                # A quotient such as (1 - exp(-x))/x has a limit on the axis, but no value.
                return evaluate(np.where(point == 0, _BESIDE_AXIS * self.scale(point), point))

        return evaluate
