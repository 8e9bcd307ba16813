"""One orbit by Radau collocation: slower than LSODA, but able to meet every difficulty.

On each step the solution is the polynomial of degree 8 that obeys the equations at Radau's eight
nodes. The method is implicit, so the equations may be stiff and a step may be longer than a lag.
It needs nothing from earlier steps, so each may have its own levels and may end at an event. The
error of a step is judged by the jump in slope at its start, where the equations are not imposed.
For such methods with delay see Guglielmi and Hairer (2001), Computing 67, 1-12.
"""

from typing import NamedTuple, NoReturn

import numpy as np
from numpy.polynomial import polynomial

from .._core.checks import Array
from .._core.floats import LOG_BOUND, TINY
from .._core.newton import DIFFERENCE_STEP
from .._core.progress import progress
from .budget import STALLED, Budget, Limit
from .endings import Fading, Growth
from .failure import explain_failure
from .forcing import Forcing
from .levels import LARGE_LOGARITHM, RECOVERY, SHORTEST, Levelled, decays_steadily, instant
from .path import DEGREE, NODES, TO_POWERS, Path

#: From the increments at the nodes to the slopes per step, at the start and at the nodes.
_SLOPES = 2 * polynomial.polyval(np.append(-1, NODES), polynomial.polyder(TO_POWERS)).T
_INTEGRATE = np.linalg.inv(_SLOPES[1:])
#: The share of a step that has passed at its start and at each node.
_SHARES = np.append(0, (1 + NODES) / 2)
#: Newton's method has this many tries to come within this share of the allowed error.
_NEWTON_ITERATIONS, _NEWTON_SHARE = 8, 0.03
#: The first step is this share of the run.
_FIRST_STEP = 1e-3
#: The share of the longest possible step that is tried, and the most that a step may change.
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.85, 0.3, 4.0
#: The limit is a few hours' work. Even on a cycle the steps lengthen as the time loses digits.
_LIMIT = Limit(most=2e7, patience=4000, quickening=1.3)
#: The size that stands in for that of an unknown which is zero and stays so for now.
_LEAST_SIZE = 1e-100
#: The estimate of a step's error magnifies rounding errors by up to this factor.
_NOISE_MARGIN = 10
#: A difference is taken as if the unknown were at least this many times its rounding error.
_ABOVE_NOISE = 1e10


def _padded(entries: Array, row: Array) -> Array:
    """Add a zero for each past in a row. NumPy's pad would take as long as the rates."""
    return np.concatenate([entries, np.zeros(len(row) - len(entries), entries.dtype)])


class _Trial(NamedTuple):
    """A step that has been solved, with the `rows` and `levels` at its nodes, pasts included."""

    times: Array
    increments: Array
    rows: Array
    levels: Array


class Radau:
    """The solution of some `equations` up to `t_end`, which is added to a `path` step by step.

    Attributes
    ----------
    ran_out : dict
        The time at which each population first reached zero.
    """

    def __init__(
        self, equations: Levelled, path: Path, tolerance: float, forcing: Forcing, t_end: float
    ) -> None:
        self.equations, self.path, self.size = equations, path, equations.size
        self.tolerance, self.forcing, self.t_end = tolerance, forcing, t_end
        self.ran_out: dict[str, float] = {}
        self._sealed = ~equations.plain[: self.size]
        self._held, self._slope = np.zeros(self.size, dtype=bool), np.zeros(self.size)
        #: The part of each unknown's increments that is rounding error.
        self._noise = np.zeros(self.size)
        self._growth = Growth()
        self._last_event, self._fading = -np.inf, Fading(equations.system.form)

    @property
    def _instant(self) -> float:
        return instant(self.path.now, self.t_end)

    @property
    def _logarithmic(self) -> Array:
        return self._sealed | self.path.by_level

    def _between_jumps(self, times: Array) -> Array:
        stops = self.forcing.stops.size
        return times.clip(*self.forcing.between_jumps(self.path.now)) if stops else times

    def _rates(self, times: Array, rows: Array, levels: Array) -> Array:
        """Return the rate of whatever moves in this step: the row's entry, or else the level."""
        rates = self.equations.rates(self._between_jumps(times), rows, levels, self._held)
        return rates / np.where(self.path.by_level, self.path.row, 1)

    def _inputs(self, pasts: list, increments: Array) -> tuple[Array, Array, list[Array]]:
        """Return the rows and levels at the nodes, and how each past depends on the increments."""
        rows, levels = self.path.moved(increments)
        if not pasts:
            return rows, levels, []
        values, links = zip(*(past.values(increments) for past in pasts), strict=True)
        levels = np.array([*levels.T, *(past.levels for past in pasts)]).T
        return np.array([*rows.T, *values]).T, levels, list(links)

    def _present(self) -> tuple[Array, Array, Array]:
        """Return the time, the row and the levels now, each as a table of one line."""
        now = np.array([self.path.now])
        rows, levels, _ = self._inputs(self.path.pasts(now, self._slope), np.zeros((1, self.size)))
        return self._between_jumps(now), rows, levels

    def _allowed(self, increments: Array) -> Array:
        """Return the error that each unknown may have in a step."""
        rows, levels = self.path.moved(increments)
        sizes = np.maximum(abs(rows).max(axis=0), abs(self.path.row))
        logarithms = np.where(self._sealed, sizes, abs(levels).max(axis=0))
        sizes = np.where(self._logarithmic, 1 + logarithms / LARGE_LOGARITHM, sizes)
        return self.tolerance * sizes + self._noise + TINY

    def _slopes(self, t: float, row: Array, levels: Array, sizes: Array) -> Array:
        """Return the Jacobian of `_rates` by differences, with a column for each past as well."""
        nudges = DIFFERENCE_STEP * sizes
        # Just ahead, the equations may switch. So look back, unless that passes zero.
        rising = _padded(self._slope > 0, row) & (nudges < abs(row))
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
        sizes = abs(rows).max(axis=0) + _padded(_ABOVE_NOISE * self._noise, row) + _LEAST_SIZE
        logarithms = 1 + DIFFERENCE_STEP * abs(row + level)
        sizes = np.where(_padded(self._logarithmic, row), logarithms, sizes)
        slopes = self._slopes(t, row, level, sizes)
        if self.equations.any_plain:
            noise = self.equations.noise(t, row, level) / np.where(path.by_level, abs(path.row), 1)
            # A stiff decay keeps the rounding errors from adding up.
            self._noise = _NOISE_MARGIN * noise * step / (1 + step * abs(slopes.diagonal()))
        coupling = np.einsum("ij,ab->iajb", _INTEGRATE, slopes[:, :size])
        for column, link, slope in zip(path.remembered, links, slopes.T[size:], strict=True):
            coupling[..., column] += np.einsum("ij,a->iaj", _INTEGRATE @ link, slope)
        matrix = np.eye(DEGREE * size) - step * coupling.reshape(DEGREE * size, -1)
        # In units of each unknown's size, the errors of a large one do not leak into a small one.
        units = np.tile(sizes[:size], DEGREE)
        return np.linalg.inv(matrix * (units / units[:, None])) * (units[:, None] / units)

    def _try(self, end: float) -> _Trial | None:
        """Solve one step by Newton's method, or return None if that fails."""
        now = self.path.now
        times = np.append(now + (end - now) * _SHARES[1:-1], end)
        pasts = self.path.pasts(times, self._slope)
        increments, last = (times - now)[:, None] * self._slope, np.inf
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
            change = (inverse @ residual.ravel()).reshape(increments.shape)
            increments = np.where(self._held, 0, increments + change)
            size = (abs(change) / self._allowed(increments)).max()
            if iteration and size * min(size / (last + TINY), 1) < _NEWTON_SHARE:
                return _Trial(times, increments, *self._inputs(pasts, increments)[:2])
            if not size < 2 * last:
                return None
            last = size
        return None

    def _error(self, trial: _Trial) -> float:
        """Return a step's error as a multiple of what is allowed."""
        increments, step = trial.increments, trial.times[-1] - self.path.now
        if self.equations.logarithms(*self.path.moved(increments[-1])).max() > LOG_BOUND + 1:
            return np.inf
        # A jump in a rate cannot be placed more exactly than to an instant.
        unavoidable = self._instant / step * abs(increments).max(axis=0)
        # An error in the first slope acts only until the first node.
        errors = _SHARES[1] * abs(_SLOPES[0] @ increments - step * self._slope)
        error = (errors / (self._allowed(increments) + unavoidable)).max()
        return float(np.maximum(error, self.path.error_in_pasts(increments)))

    def _safe_share(self, trial: _Trial) -> float:
        """Return the share of a step that lies before its first event."""
        step = trial.times[-1] - self.path.now
        if not self.equations.has_events or step <= 2 * self._instant:
            return 1.0
        at_nodes = (self._between_jumps(trial.times), trial.rows, trial.levels)
        samples = map(np.concatenate, zip(self._present(), at_nodes, strict=True))
        return float(self.equations.safe_share(_SHARES, *samples, self._held, self.tolerance))

    def _slope_at(self, row: Array, levels: Array) -> Array:
        """Move to a row and levels, and return the slope that the equations give there."""
        self.path.row, self.path.levels = row, levels
        return self.equations.rates(*self._present())[0]

    def _prepare(self, jumped: bool) -> None:
        """Hold at zero what has run out, and choose the levels."""
        path, names = self.path, self.equations.system.model.variables
        if jumped:
            self._slope = self._slope_at(path.row, path.levels)
        if self.equations.any_plain:
            path.row, path.levels, self._slope, self._held = self.equations.prepare(
                path.row, path.levels, self._slope, self._instant, self._slope_at
            )
            for column in np.flatnonzero(self._held & np.isfinite(self._growth.peaks)):
                self.ran_out.setdefault(names[column], path.now)

    def _keep(self, end: float, increments: Array, jumped: bool) -> None:
        """Add a step to the path, and get ready for the next."""
        path, step = self.path, end - self.path.now
        levels, before = path.levels, self.equations.logarithms(path.row, path.levels)
        path.append(end, increments)
        self._slope = _SLOPES[-1] @ increments / step * np.where(path.by_level, path.row, 1)
        path.by_level = np.zeros(self.size, dtype=bool)
        logarithms = self.equations.logarithms(path.row, path.levels)
        if self._growth.explodes(end, logarithms):
            self._fail(exploding=True)
        self._prepare(jumped)
        forecast = step * self._slope / path.row
        path.by_level = decays_steadily(path.levels, logarithms - before, forecast)
        self._slope /= np.where(path.by_level, path.row, 1)
        self._noise *= (levels == path.levels) & ~path.by_level  # Otherwise its unit has changed.
        if self._fading.is_over(logarithms) and end < self.t_end:
            path.append(self.t_end, np.zeros_like(increments))

    def _leap(self) -> float:
        """Cross an instant by Euler's method, where no step succeeds. Return its length.

        An inflow that begins there overflows in an unknown of low level, until that is raised.
        """
        if not (self.path.levels < 0).any():
            self._fail()
        length = self._instant
        self._keep(self.path.now + length, length * _SHARES[1:, None] * self._slope, jumped=True)
        return length

    def _fail(self, exploding: bool = False) -> NoReturn:
        now = self.path.now
        times = self.path.knots[: self.path.count + 1]
        trapped = now - self._last_event < STALLED * now
        raise explain_failure(self.equations.system, self.at, times, exploding, trapped)

    def run(self, stops: Array, runs: int = 1) -> None:
        """Integrate to the end, with a step's end at each of the `stops` and the forcing's own.

        The work is judged as that of so many like `runs`.
        """
        path, longest = self.path, self.forcing.longest_step(np.diff(_SHARES).max())
        stops = np.unique([*stops, *self.forcing.stops, self.t_end]).clip(max=self.t_end)
        budget = Budget(self.t_end, _LIMIT, self.forcing, runs)
        step, meant, growth = _FIRST_STEP * self.t_end, 0.0, _MOST_FACTOR
        with np.errstate(all="ignore"), progress(self.t_end, "Integrating") as bar:
            self._growth.peaks = self.equations.logarithms(path.row, path.levels)
            self._prepare(jumped=True)
            while (now := path.now) < self.t_end:
                if budget.stalled or not np.isfinite(self._slope).all():
                    self._fail()
                if step < SHORTEST * self._instant:
                    step = self._leap()
                    budget.spend(1, now)
                    continue
                end = path.latest_end(now + min(step, longest))
                stop = stops[stops.searchsorted(now, side="right")]
                # A step that ends just short of a stop would leave a sliver.
                end = stop if end > stop - 0.01 * (end - now) else end
                taken, trial = end - now, self._try(end)
                if trial is not None and (share := self._safe_share(trial)) < 1:
                    self._last_event = now
                    step, meant = max(share * taken, self._instant), max(meant, taken)
                    continue
                error = np.inf if trial is None else self._error(trial)
                factor = _SAFETY * (error + TINY) ** (-1 / (DEGREE + 1))
                if trial is None or not error <= 1:
                    step, meant, growth = taken * np.fmax(factor, _LEAST_FACTOR), 0.0, 1.0
                    continue
                self._keep(end, trial.increments, jumped=end == self.forcing.stop_after(now))
                bar.update(taken)
                budget.spend(1, end)
                # A stop may cut a step to a sliver, which says nothing about the next.
                resumed = step if end == stop else min(meant, RECOVERY * taken)
                step, growth = max(taken * min(factor, growth), resumed), _MOST_FACTOR
                meant = meant if step < meant else 0.0

    def at(self, times: Array) -> tuple[Array, Array]:
        """Return the model's variables at `times`, and the number of nodes up to each."""
        path, system = self.path, self.equations.system
        unknowns = np.tile(system.starts, (len(times), 1))
        if path.count:
            rows = np.column_stack([path.entry(column)(times) for column in range(self.size)])
            levels = np.column_stack([path.level(column)(times) for column in range(self.size)])
            unknowns = self.equations.unknowns(rows, levels)
        states = system.states(unknowns)
        nodes = DEGREE * np.arange(path.count + 1.0)
        return states, np.interp(times, path.knots[: path.count + 1], nodes)
