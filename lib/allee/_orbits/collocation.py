"""One step of Radau collocation, and its error.

On the step the solution is the polynomial of degree 8 that obeys the equations at Radau's eight
nodes. The method is implicit, so the equations may be stiff and a step may be longer than a lag.
The error is judged by the jump in slope at the step's start, where the equations are not imposed.
For such methods with delay see Guglielmi and Hairer (2001), Computing 67, 1-12.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from .._core.checks import Array, Mask
from .._core.floats import LOG_BOUND, TINY
from .._core.newton import DIFFERENCE_STEP
from .events import Samples, safe_share
from .forcing import Forcing
from .levels import LARGE_LOGARITHM, Levelled, instant
from .path import DEGREE, NODES, TO_POWERS, Path

#: From the increments at the nodes to the slopes per step, at the start and at the nodes.
SLOPES = 2 * polynomial.polyval(np.append(-1, NODES), polynomial.polyder(TO_POWERS)).T
_INTEGRATE = np.linalg.inv(SLOPES[1:])
#: The share of a step that has passed at its start and at each node.
SHARES = np.append(0, (1 + NODES) / 2)
#: Newton's method has this many tries to come within this share of the allowed error.
_NEWTON_ITERATIONS, _NEWTON_SHARE = 8, 0.03
#: The size that stands in for that of an unknown which is zero and stays so for now.
_LEAST_SIZE = 1e-100
#: The estimate of a step's error magnifies rounding errors by up to this factor.
_NOISE_MARGIN = 10
#: A difference is taken as if the unknown were at least this many times its rounding error.
_ABOVE_NOISE = 1e10
#: An unknown that falls by more than this share in an instant cannot be followed.
_FASTEST_DECAY = 0.1


def _padded(entries: Any, row: Array) -> Any:
    """Add a zero for each past in a row. NumPy's pad would take as long as the rates."""
    return np.concatenate([entries, np.zeros(len(row) - len(entries), entries.dtype)])


class Trial(NamedTuple):
    """A step that has been solved, with the `rows` and `levels` at its nodes, pasts included."""

    times: Array
    increments: Array
    rows: Array
    levels: Array


class Collocation:
    """Tries steps of some `equations` from the end of a `path`, in a run up to `t_end`.

    Attributes
    ----------
    slope : array
        The present rate of whatever moves in the coming step.
    held : array of bool
        The populations that stay at zero all through it.
    noise : array
        The part of each unknown's increments that is rounding error.
    """

    def __init__(
        self, equations: Levelled, path: Path, tolerance: float, forcing: Forcing, t_end: float
    ) -> None:
        self.equations, self.path, self.size = equations, path, equations.size
        self.tolerance, self.forcing, self.t_end = tolerance, forcing, t_end
        self.slope, self.noise = np.zeros((2, self.size))
        self.held: Mask = np.zeros(self.size, dtype=bool)
        self._sealed = ~equations.plain[: self.size]

    @property
    def instant(self) -> float:
        """The shortest time that can now be resolved."""
        return instant(self.path.now, self.t_end)

    @property
    def _logarithmic(self) -> Mask:
        return self._sealed | self.path.by_level

    def _between_jumps(self, times: Array) -> Array:
        stops = self.forcing.stops.size
        return times.clip(*self.forcing.between_jumps(self.path.now)) if stops else times

    def _rates(self, times: Array, rows: Array, levels: Array) -> Array:
        """Return the rate of whatever moves in this step: the row's entry, or else the level."""
        rates = self.equations.rates(self._between_jumps(times), rows, levels, self.held)
        return rates / np.where(self.path.by_level, self.path.row, 1)

    def _inputs(self, pasts: list[Any], increments: Array) -> tuple[Array, Array, list[Array]]:
        """Return the rows and levels at the nodes, and how each past depends on the increments."""
        rows, levels = self.path.moved(increments)
        if not pasts:
            return rows, levels, []
        values, links = zip(*(past.values(increments) for past in pasts), strict=True)
        levels = np.array([*levels.T, *(past.levels for past in pasts)]).T
        return np.array([*rows.T, *values]).T, levels, list(links)

    def present(self) -> tuple[Array, Array, Array]:
        """Return the time, the row and the levels now, each as a table of one line."""
        now = np.array([self.path.now])
        rows, levels, _ = self._inputs(self.path.pasts(now, self.slope), np.zeros((1, self.size)))
        return self._between_jumps(now), rows, levels

    def _allowed(self, increments: Array) -> Array:
        """Return the error that each unknown may have in a step."""
        rows, levels = self.path.moved(increments)
        sizes = np.maximum(abs(rows).max(axis=0), abs(self.path.row))
        logarithms = np.where(self._sealed, sizes, abs(levels).max(axis=0))
        sizes = np.where(self._logarithmic, 1 + logarithms / LARGE_LOGARITHM, sizes)
        return self.tolerance * sizes + self.noise + TINY

    def _slopes(self, t: float, row: Array, levels: Array, sizes: Array) -> Array:
        """Return the Jacobian of `_rates` by differences, with a column for each past as well."""
        nudges = DIFFERENCE_STEP * sizes
        # Just ahead, the equations may switch. So look back, unless that passes zero.
        rising = _padded(self.slope > 0, row) & (nudges < abs(row))
        nudges = np.where(rising, -nudges, nudges)
        moves = np.eye(len(row) + 1, len(row), -1) * nudges
        by_level = moves * _padded(self.path.by_level, row)
        rates = self._rates(np.array(t), row + (moves - by_level), levels + by_level)
        return (rates[1:] - rates[0]).T / nudges

    def _newton_matrix(self, times: Array, rows: Array, levels: Array, links: list[Array]) -> Array:
        """Return the inverse Jacobian of a step's equations, with differences at a middle node."""
        path, size, middle = self.path, self.size, DEGREE // 2
        step, t, row, level = times[-1] - path.now, times[middle], rows[middle], levels[middle]
        # A difference must stand out from the rounding error of what is varied, and of its rate.
        sizes = abs(rows).max(axis=0) + _padded(_ABOVE_NOISE * self.noise, row) + _LEAST_SIZE
        logarithms = 1 + DIFFERENCE_STEP * abs(np.where(self.equations.plain, level, row))
        sizes = np.where(_padded(self._logarithmic, row), logarithms, sizes)
        slopes = self._slopes(t, row, level, sizes)
        if self.equations.any_plain:
            noise = self.equations.noise(t, row, level) / np.where(path.by_level, abs(path.row), 1)
            # A stiff decay keeps the rounding errors from adding up.
            self.noise = _NOISE_MARGIN * noise * step / (1 + step * abs(slopes.diagonal()))
        coupling = np.einsum("ij,ab->iajb", _INTEGRATE, slopes[:, :size])
        for column, link, slope in zip(path.remembered, links, slopes.T[size:], strict=True):
            coupling[..., column] += np.einsum("ij,a->iaj", _INTEGRATE @ link, slope)
        matrix = np.eye(DEGREE * size) - step * coupling.reshape(DEGREE * size, -1)
        # In units of each unknown's size, the errors of a large one do not leak into a small one.
        units = np.tile(sizes[:size], DEGREE)
        inverse = np.linalg.inv(matrix * (units / units[:, None])) * (units[:, None] / units)
        # Nor must they leak into one that does not depend on it at all, and may be exactly zero.
        depends = np.linalg.matrix_power(coupling.any(axis=(0, 2)) | np.eye(size, dtype=bool), size)
        return inverse * np.tile(depends, (DEGREE, DEGREE))

    def solve(self, end: float) -> Trial | None:
        """Solve one step by Newton's method, or return None if that fails."""
        now = self.path.now
        times = np.append(now + (end - now) * SHARES[1:-1], end)
        pasts = self.path.pasts(times, self.slope)
        increments = (times - now)[:, None] * self.slope
        change = np.full(increments.shape, np.inf)
        for iteration in range(_NEWTON_ITERATIONS):
            rows, levels, links = self._inputs(pasts, increments)
            residual = (end - now) * _INTEGRATE @ self._rates(times, rows, levels) - increments
            if not np.isfinite(residual).all():
                return None
            if iteration in (0, 2):
                try:
                    inverse = self._newton_matrix(times, rows, levels, links)
                except np.linalg.LinAlgError:
                    return None
            earlier, change = change, (inverse @ residual.ravel()).reshape(increments.shape)
            increments = np.where(self.held, 0, increments + change)
            allowed = self._allowed(increments)
            size, last = (abs(change) / allowed).max(), (abs(earlier) / allowed).max()
            if iteration and size * min(size / (last + TINY), 1) < _NEWTON_SHARE:
                return Trial(times, increments, *self._inputs(pasts, increments)[:2])
            if not size < 2 * last:
                return None
        return None

    def error(self, trial: Trial) -> float:
        """Return a step's error as a multiple of what is allowed."""
        increments, step = trial.increments, trial.times[-1] - self.path.now
        if self.equations.logarithms(*self.path.moved(increments[-1])).max() > LOG_BOUND + 1:
            return np.inf
        # A jump in a rate cannot be placed more exactly than to an instant.
        unavoidable = self.instant / step * abs(increments).max(axis=0)
        # That does not excuse a decay which is too fast to follow.
        decay = -self.slope / np.where(self._logarithmic, 1, self.path.row)
        unavoidable[(decay * self.instant > _FASTEST_DECAY) & (self.path.row != 0)] = 0
        # An error in the first slope acts only until the first node.
        errors = SHARES[1] * abs(SLOPES[0] @ increments - step * self.slope)
        error = (errors / (self._allowed(increments) + unavoidable)).max()
        return float(np.maximum(error, self.path.error_in_pasts(increments)))

    def safe_share(self, trial: Trial) -> float:
        """Return the share of a step that lies before its first event."""
        step = trial.times[-1] - self.path.now
        if not self.equations.has_events or step <= 2 * self.instant:
            return 1.0
        at_nodes = (self._between_jumps(trial.times), trial.rows, trial.levels)
        samples = Samples(SHARES, *map(np.concatenate, zip(self.present(), at_nodes, strict=True)))
        return float(safe_share(self.equations, samples, self.held, self.tolerance))
