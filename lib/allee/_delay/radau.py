"""Any kernels, by Radau collocation with a step that adapts to the error.

On each step the solution is the polynomial of degree 8 that obeys the equations at Radau's eight
nodes. The polynomials are kept, and ``past(x)`` is their integral against the kernel, by Gauss's
rule between the joins of both. The method is implicit, so the equations may be stiff and a step
may be longer than a lag. The error of a step is judged by the jump in slope at its start, where
the equations are not imposed. Within a step it is of order 9 in the step's length. For such
methods see Guglielmi and Hairer (2001), Computing 67, 1-12.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NoReturn

import numpy as np
import sympy as sp
from numpy.polynomial import polynomial

from .._core.checks import Array
from .._core.codegen import Form, safe_symbol
from .._core.coordinates import Coordinates
from .._core.errors import SolverError
from .._core.floats import (
    HUGE,
    LOG_BOUND,
    MATH_ERRORS,
    ROUNDING,
    SHORTEST_STEP,
    TIME_ROUNDING,
    TINY,
)
from .._core.newton import difference_jacobian
from .._core.progress import progress
from .._orbits.budget import Budget, Limit
from .._orbits.forcing import Forcing
from .._orbits.integrate import DIP, UNKNOWN_SIZE
from .history import History
from .kernels import Discrete
from .model import DelayModel
from .polynomials import DEGREE
from .record import NODES, TO_POWERS, Record

#: From the increments at the nodes to the slopes per step, at the start and at the nodes.
_SLOPES = 2 * polynomial.polyval(np.append(-1, NODES), polynomial.polyder(TO_POWERS)).T
_INTEGRATE = np.linalg.inv(_SLOPES[1:])
#: The share of a step that has passed at each node.
_SHARES = (1 + NODES) / 2
#: Gauss's rule follows the exponential of a logarithm that changes by no more than this in a step.
_LOG_CHANGE = 4.0
#: Newton's method has this many tries to come within this share of the allowed error.
_NEWTON_ITERATIONS, _NEWTON_SHARE = 8, 0.03
#: The first step is this share of the run or of the briefest mean delay.
_FIRST_STEP = 1e-3
#: At t = 0 a step is too short if it would be so at this share of the first step.
_EARLIEST = 1e-6
#: The share of the longest possible step that is tried, and the most that a step may change.
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.85, 0.3, 4.0
#: The least share of a step that is kept when the joins of the past crowd its start.
_LEAST_HORIZON = 1e-3
#: The limit is a few hours' work. Even on a cycle the steps lengthen as the time loses digits.
_LIMIT = Limit(most=2e7, patience=4000, quickening=1.3)
#: A plain variable's error is measured against no less than this share of its peak.
_PEAK_SHARE = 1e-3
#: What falls far below its peak may return, so even in such a dip it keeps this relative accuracy,
_DIP_TOLERANCE = 1e-7
#: unless this many tries do not get it through: then only rounding noise is left of it.
_DIP_TRIES = 1500


def _joins(lags: list[float], jumps: Array, t_end: float) -> Array:
    """Return the jumps, the times to which discrete lags carry the corner at t = 0, and the end."""
    sums = [sum(c) for n in range(1, 5) for c in combinations_with_replacement(lags, n)]
    times = np.unique([t for t in sums if 0 < t < t_end] + [t_end])
    times = times[np.append(np.diff(times) > ROUNDING * times[1:], True)]
    return np.union1d(times, jumps[jumps < t_end])


@lru_cache(maxsize=64)
def _with_levels(lifted: Form, size: int) -> Form:
    """Write each past as a value times exp(level), with the latter as one more variable."""
    factors = {past: safe_symbol("level", i) for i, past in enumerate(lifted.state[size:])}
    scaled = {past: past * factor for past, factor in factors.items()}
    rates = (*(rate.xreplace(scaled) for rate in lifted.rates), *[sp.S.Zero] * len(factors))
    return Form((*lifted.state, *factors.values()), lifted.parameters, rates)


class Radau:
    """The solution of a delay model from its history.

    The rates take an *input*: the coordinates, then the value of each past, then its level.
    """

    def __init__(
        self, model: DelayModel, history: History, tolerance: float, forcing: Forcing
    ) -> None:
        self.names, self.size, self.forcing = model.variables, len(model.variables), forcing
        self.start, self.tolerance, self.values = history.start, tolerance, model.lifted.values
        self.coordinates = Coordinates.about(model.lifted.form, history.start)
        self.record = Record(model, history, self.coordinates)
        pasts, self.all_logged = len(model.kernels), bool(self.coordinates.logged.all())
        self.logged_inputs = np.append(self.coordinates.logged, np.repeat([False, True], pasts))
        inputs = Coordinates(
            self.logged_inputs, np.append(self.coordinates.signs, np.ones(2 * pasts))
        )
        self.code = inputs.scalar_rates(_with_levels(model.lifted.form, self.size))
        self.floors = np.append(history.floors(model), np.full(pasts, -np.inf))
        sizes = abs(history.start)
        self.peak = np.where(sizes > 0, sizes, UNKNOWN_SIZE * min(sizes.max() or 1, 1))
        #: The rounding error of each variable's latest increments, and the tries in this dip.
        self.noise, self.dip_tries = np.zeros(self.size), 0

    def _rates(self, times: Array, inputs: Array) -> Array:
        if self.forcing.stops.size:
            times = times.clip(*self.forcing.between_jumps(self.record.now))
        pairs = zip(times.tolist(), np.maximum(inputs, self.floors).tolist(), strict=True)
        return np.array([self.code(t, row, self.values) for t, row in pairs], float)[:, : self.size]

    def _scale(self, increments: Array) -> Array:
        """Return what each variable's error is measured against."""
        size = abs(self.record.row + increments).max(axis=0)
        logarithmic = self.tolerance * (1 + size / 100)
        if self.all_logged:
            return logarithmic
        plain = self.tolerance * np.maximum(size, _PEAK_SHARE * self.peak)
        if self.dip_tries < _DIP_TRIES:
            in_dip = max(self.tolerance, _DIP_TOLERANCE) * size + self.noise + TINY
            # A variable that is just leaving zero has no size yet.
            plain = np.where(self.record.row == 0, plain, np.minimum(plain, in_dip))
        return np.where(self.coordinates.logged, logarithmic, plain)

    def _newton_matrix(self, times: Array, inputs: Array, links: Sequence[Array]) -> Array:
        """Return the inverse Jacobian of a step's equations, with differences at a middle node."""
        size, step = self.size, times[-1] - self.record.now
        t, varied = float(times[DEGREE // 2]), size + len(links)
        middle = np.maximum(inputs[DEGREE // 2], self.floors).tolist()
        sizes = np.where(self.logged_inputs, 1, abs(inputs).max(axis=0))[:varied]

        def rates(row: Array) -> list[float]:
            return self.code(t, row.tolist() + middle[varied:], self.values)[:size]

        slopes = difference_jacobian(
            rates, np.array(middle[:varied]), np.where(sizes > 0, sizes, UNKNOWN_SIZE)
        )
        # Each input brings its rounding error, which a stiff decay keeps from adding up.
        duration = step / (1 + step * abs(slopes.diagonal()))
        self.noise = TIME_ROUNDING * duration * (abs(slopes) @ sizes)
        coupling = np.einsum("ij,ab->iajb", _INTEGRATE, slopes[:, :size])
        for column, link, slope in zip(self.record.columns, links, slopes.T[size:], strict=True):
            coupling[..., column] += np.einsum("ij,a->iaj", _INTEGRATE @ link, slope)
        unknowns = DEGREE * size
        return np.linalg.inv(np.eye(unknowns) - step * coupling.reshape(unknowns, unknowns))

    def _increments(self, end: float, slope: Array) -> Array | None:
        """Solve one step by Newton's method, or return None if that fails."""
        record, now = self.record, self.record.now
        times = now + (end - now) * _SHARES
        times[-1] = end
        pasts = [record.past(memory, times, slope) for memory in range(len(record.kernels))]
        levels = [past.levels for past in pasts]
        increments, last = (times - now)[:, None] * slope, np.inf
        for iteration in range(_NEWTON_ITERATIONS):
            values, links = zip(*(past.values(increments) for past in pasts), strict=True)
            inputs = np.array([*(record.row + increments).T, *values, *levels]).T
            try:
                residual = (end - now) * _INTEGRATE @ self._rates(times, inputs) - increments
                if iteration in (0, 2):
                    inverse = self._newton_matrix(times, inputs, links)
            except MATH_ERRORS:
                return None
            change = (inverse @ residual.ravel()).reshape(increments.shape)
            increments = increments + change
            size = (abs(change) / self._scale(increments)).max()
            if iteration and size * min(size / (last + TINY), 1) < _NEWTON_SHARE:
                return increments
            if not size < 2 * last:
                return None
            last = size
        return None

    def _error(self, increments: Array, step: float, slope: Array) -> float:
        """Return a step's error as a multiple of what is allowed."""
        record, sizes = self.record, abs(increments).max(axis=0)
        # A jump in a rate cannot be placed more exactly than the time is rounded.
        rounding = TIME_ROUNDING * record.now / step * sizes
        # An error in the first slope acts only until the first node.
        errors = _SHARES[0] * abs(_SLOPES[0] @ increments - step * slope)
        errors /= self._scale(increments) + rounding
        for column, kernel in zip(record.columns, record.kernels, strict=True):
            spread = self.coordinates.logged[column] and not isinstance(kernel, Discrete)
            if spread and record.row[column] + increments[:, column].max() > -LOG_BOUND:
                errors[column] = max(errors[column], (sizes[column] / _LOG_CHANGE) ** (DEGREE + 1))
        return float(errors.max())

    def _end_of_step(self, step: float, stops: Array) -> float:
        """Shorten a step to the next stop, and lest it miss a brief event that the past recalls."""
        now = self.record.now
        end = now + step
        for memory, kernel in enumerate(self.record.kernels):
            knots = self.record.knots_between(memory, now - kernel.mean, end - kernel.mean)
            if len(knots) > DEGREE:
                end = max(knots[DEGREE] + kernel.mean, now + _LEAST_HORIZON * (end - now))
        stop = stops[stops.searchsorted(now, side="right")]
        # A step that ends just short of a stop would leave a sliver.
        return stop if end > stop - 0.01 * (end - now) else end

    def _keep(self, end: float, increments: Array) -> None:
        self.record.append(end, increments)
        row, logged = self.record.row, self.coordinates.logged
        self.peak = np.maximum(self.peak, abs(row))
        if self.all_logged or (logged | (row == 0) | (abs(row) > DIP * self.peak)).all():
            self.dip_tries = 0
        if (row[logged] > LOG_BOUND).any() or self.peak.max() > HUGE:
            self._fail()

    def _fresh_slope(self) -> Array:
        """Return the slope from the equations, as is needed at the start and after a jump."""
        record = self.record
        start = np.array([record.now])
        pasts = [record.past(m, start, np.zeros(self.size)) for m in range(len(record.kernels))]
        values = [past.values(np.empty(0))[0] for past in pasts]
        inputs = np.concatenate([record.row, *values, *(past.levels for past in pasts)])
        try:
            return self._rates(start, inputs[None])[0]
        except MATH_ERRORS:
            self._fail()

    def run(self, t_end: float) -> None:
        """Integrate from now to `t_end`."""
        record, forcing = self.record, self.forcing
        lags = [kernel.lag for kernel in record.kernels if isinstance(kernel, Discrete)]
        stops, budget = _joins(lags, forcing.stops, t_end), Budget(t_end, _LIMIT)
        first = _FIRST_STEP * min([t_end, *(k.mean for k in record.kernels if k.mean)])
        step, growth = first, _MOST_FACTOR
        with np.errstate(all="ignore"), progress(t_end, "Integrating") as bar:
            slope = self._fresh_slope()
            while (now := record.now) < t_end:
                if step < SHORTEST_STEP * max(now, _EARLIEST * first):
                    if self.dip_tries >= _DIP_TRIES:
                        self._fail()
                    step, self.dip_tries = first, _DIP_TRIES
                self.dip_tries += 1
                end = self._end_of_step(min(step, forcing.max_step), stops)
                taken, increments = end - now, self._increments(end, slope)
                error = np.inf if increments is None else self._error(increments, taken, slope)
                factor = _SAFETY * (error + TINY) ** (-1 / (DEGREE + 1))
                if increments is None or not error <= 1:
                    step, growth = taken * np.fmax(factor, _LEAST_FACTOR), 1.0
                    continue
                self._keep(end, increments)
                bar.update(taken)
                jumped = end == forcing.stop_after(now)
                slope = self._fresh_slope() if jumped else _SLOPES[-1] @ increments / taken
                # A stop may cut a step to a sliver, which says nothing about the next.
                at_stop = end == stops[stops.searchsorted(end)]
                step = max(taken * min(factor, growth), step if at_stop else 0)
                growth = _MOST_FACTOR
                budget.spend(1, end)
                if budget.stalled:
                    self._fail()

    def at(self, times: Array) -> tuple[Array, Array]:
        """Return the states at `times`, and the number of nodes up to each."""
        record = self.record
        rows = np.column_stack([record.path(column)(times) for column in range(self.size)])
        states = np.maximum(self.coordinates.decode(rows), self.floors[: self.size])
        states[times == 0] = self.start
        nodes = DEGREE * np.arange(record.count + 1.0)
        return states, np.interp(times, record.knots[: record.count + 1], nodes)

    def first_dip(self) -> tuple[int, Array] | None:
        """Return the first plain variable to come out of a dip, and when it went in and out."""
        knots = self.record.knots[: self.record.count + 1]
        sizes = abs(self.at(knots)[0])
        peaks = np.maximum.accumulate(sizes)
        # One low value is only a change of sign.
        low = np.maximum(sizes[1:], sizes[:-1]) < DIP * peaks[1:]
        out = np.maximum.accumulate(low) & (sizes > 100 * DIP * peaks)[1:]
        for step, column in np.argwhere(out & ~self.coordinates.logged)[:1].tolist():
            return column, knots[[low[:, column].argmax(), step + 1]]
        return None

    def _fail(self) -> NoReturn:
        now, state = self.record.now, self.coordinates.decode(self.record.row)
        place = ", ".join(f"{name} = {x:.6g}" for name, x in zip(self.names, state, strict=True))
        raise SolverError(
            f"The solution cannot be continued past t = {now:.6g}, where {place}. It blows "
            "up, or the equations are undefined or change too abruptly there: look for a division "
            "by zero, a root or logarithm of a negative number, or a rate that jumps.",
            time=now,
        )
