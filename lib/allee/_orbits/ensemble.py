"""`final_states`: many orbits at once, by DOP853 on arrays with a step size for each orbit.

The method and its control of the step are those of Hairer, Nørsett and Wanner (1993), Solving
Ordinary Differential Equations I, and the coefficients are SciPy's. An orbit that is stiff, or in
any doubt, is left to LSODA.
"""

from functools import partial
from itertools import count
from typing import Any

import numpy as np
import scipy

from .._core.checks import Array, Mask, positive_number
from .._core.coordinates import Coordinates
from .._core.errors import SolverError
from .._core.floats import HUGE, LOG_BOUND, TIME_ROUNDING, TINY
from .._core.model import Model, check_model
from .._core.progress import progress
from .budget import WorkError
from .forcing import Forcing, read_forcing
from .integrate import DIP, TIGHTEST, InitialValueProblem, check_tolerance
from .lsoda import LIMIT
from .negative import below_zero, check_orbit
from .sampling import sample_densely

#: Orbits in one batch: enough to hide the cost of calling NumPy, few enough for the cache.
_BATCH = 10_240
#: Below this many orbits, LSODA one by one is faster than arrays.
_FEW = 24
#: A stiff orbit goes to LSODA if it still needs this many explicit steps.
_STIFF_STEPS = 1500
#: So does any orbit that needs more steps than the first number, besides those that forcing asks
#: for, or that is on course for ten times as many after the second. LSODA's limit then applies.
_LONG_RUN, _PATIENCE = 100_000, 300
#: After this many orbits that seemed to blow up and did, the rest are believed.
_DOUBTS = 3
#: An orbit seems to blow up if it is this many times larger than any start, and also would grow
#: by a factor of e this many times in the time that it has run so far.
_LARGE, _EXPLOSIVE = 1e4, 1e10
#: The last digits of a large logarithm, and of a plain variable far below its peak, are let go.
_SIZE_SHARE = 1e-2
#: A step is stiff if its length times the largest eigenvalue exceeds this.
_STIFF = 3
#: A step that has shrunk to this at t = 0 will never be accepted.
_LEAST_STEP = 1e-200
#: The share of the longest possible step that is tried, and the most that a step may change.
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.9, 0.2, 6


class _Batch:
    """The orbits that are still under way. The last axis of each array counts them."""

    def __init__(self, model: Model, starts: Array, tolerance: float, forcing: Forcing) -> None:
        self.model, self.tolerance, self.forcing = model, tolerance, forcing
        self._use(Coordinates.about(model.form, starts))
        self.logged = self.coordinates.logged[:, None]
        self.floored = (model.form.under_roots & (starts.min(axis=0) >= 0))[:, None]
        self.floor = np.where(self.floored, 0, -np.inf) if self.floored.any() else None
        self.large = _LARGE * abs(starts).max(initial=1)
        self.index = np.arange(len(starts))
        self.t = np.zeros(len(starts))
        self.rows = self.coordinates.encode(starts).T.copy()
        self.slope = self._rates(self.t, self.rows)
        self.peak = abs(self.rows)
        #: Whether each of the starts has taken a variable below zero that should not go there.
        self.negative = np.zeros(len(starts), dtype=bool)
        #: For how many steps each variable has been in a dip.
        self.dips = np.zeros(self.rows.shape)

    def _use(self, coordinates: Coordinates) -> None:
        self.coordinates, form = coordinates, self.model.form
        self.code = coordinates.on_arrays(form, coordinates.rates(form), self.model.values)
        self.absent = None if coordinates.signs.all() else coordinates.signs.T == 0

    def _keep(self, going: Mask) -> None:
        self._use(self.coordinates.select(going))
        for name in ("index", "t", "rows", "slope", "peak", "dips"):
            setattr(self, name, getattr(self, name).compress(going, axis=-1))

    def _rates(self, t: Array, rows: Array) -> Array:
        if self.floor is not None:
            rows = np.maximum(rows, self.floor)
        if self.forcing.stops.size:
            t = t.clip(*self.forcing.between_jumps(self.t))
        rates = self.code(t, rows)
        if self.absent is not None:
            rates[self.absent] = 0
        return rates

    def _try_step(self, h: Array, ends: Array) -> tuple[Array, Mask]:
        """Move the orbits whose error is at most 1. Return the errors, and which were stiff."""
        method = scipy.integrate.DOP853
        stages = np.empty((method.n_stages + 1, *self.rows.shape))
        flat = stages.reshape(len(stages), -1)

        def combine(weights: Array) -> Array:
            return np.einsum("i,ij->j", weights, flat[: len(weights)]).reshape(self.rows.shape)

        stages[0] = self.slope
        for index in range(1, method.n_stages):
            trial = self.rows + h * combine(method.A[index, :index])
            stages[index] = self._rates(self.t + method.C[index] * h, trial)
        new = self.rows + h * combine(method.B)
        stages[-1] = self._rates(ends, new)
        # The last two stages share a time, so their difference estimates the largest eigenvalue.
        change = abs(stages[-1] - stages[-2]).max(axis=0)
        stiff = h * change > _STIFF * abs(new - trial).max(axis=0)
        error = h * self._error(new, combine(method.E5), combine(method.E3))
        accepted = error <= 1
        self.t = np.where(accepted, ends, self.t)
        self.rows = np.where(accepted, new, self.rows)
        self.slope = np.where(accepted, stages[-1], self.slope)
        if self.forcing.stops.size:  # The slope may have jumped.
            self.slope = self._rates(self.t, self.rows)
        return error, stiff

    def _error(self, new: Array, fifth: Array, third: Array) -> Array:
        """Blend DOP853's two estimates, as Hairer does, into the error for a unit step."""
        plain_size = np.maximum(abs(new), _SIZE_SHARE * self.peak) + TINY
        scale = self.tolerance * np.where(self.logged, 1 + _SIZE_SHARE * abs(new), plain_size)
        high = ((fifth / scale) ** 2).sum(axis=0)
        low = ((third / scale) ** 2).sum(axis=0)
        return high / np.sqrt((high + 0.01 * low) * len(new) + TINY)

    def _blowing_up(self) -> Mask:
        """Pick the orbits that overflow, or are large and grow explosively."""
        large = np.where(self.logged, self.rows > np.log(self.large), abs(self.rows) > self.large)
        if not large.any():
            return large[0]
        overflow = np.where(self.logged, self.rows > LOG_BOUND, abs(self.rows) > HUGE)
        growth = np.where(self.logged, self.slope, self.slope / self.rows)
        return (overflow | large & (self.t * growth > _EXPLOSIVE)).any(axis=0)

    def _watch_plain_variables(self, accepted: Mask) -> tuple[Array, Mask]:
        """Return the rows as they would be reported, and the orbits that cannot be trusted."""
        if self.logged.all():
            return self.rows, np.zeros_like(accepted)
        self.peak = np.maximum(self.peak, abs(self.rows))
        below = below_zero(self.model, self.rows.T, self.peak.T, self.tolerance)
        self.negative[self.index[below.any(axis=1)]] = True
        share = np.where(self.logged, 1, self.rows / (self.peak + TINY))
        self.dips += accepted & (abs(share) < DIP) & (self.peak > 0)
        # One low value is a change of sign. After more, a return rests on lost digits.
        high = abs(share) > 100 * DIP
        returned = high & (self.dips > 1)
        self.dips[high] = 0
        # A value within the error of zero must not make a population negative.
        negative = share < -10 * self.tolerance
        reported = np.where((share < 0) & ~negative, 0, self.rows)
        return reported, (returned | self.floored & negative).any(axis=0)

    def run(self, t_end: float, bar: Any) -> tuple[Array, Array]:
        """Return the final states, and the time at which each orbit seemed to blow up, or NaN.

        A final state is NaN if the orbit is better left to LSODA.
        """
        everyone, max_step = self.coordinates, self.forcing.max_step
        forced_steps = t_end / max_step + len(self.forcing.stops)
        allowed = _LONG_RUN + min(forced_steps, LIMIT.most / len(self.t))
        final = np.full(self.rows.shape, np.nan)
        blow_ups = np.full(len(self.t), np.nan)
        h = np.minimum(0.01 / (abs(self.slope).max(axis=0) + 1 / t_end), max_step)
        for taken in count(1):
            stop = np.minimum(self.forcing.stop_after(self.t), t_end)
            cut_short = h >= stop - self.t
            step = np.where(cut_short, stop - self.t, h)
            error, stiff = self._try_step(step, np.where(cut_short, stop, self.t + h))
            accepted = error <= 1
            factor = np.minimum(np.fmax(_SAFETY * error ** (-1 / 8), _LEAST_FACTOR), _MOST_FACTOR)
            h = np.where(accepted & cut_short, h, np.minimum(step * factor, max_step))

            exploding = self._blowing_up()
            blow_ups[self.index[exploding]] = self.t[exploding]
            reported, doubtful = self._watch_plain_variables(accepted)
            arrived = (self.t == t_end) & ~(doubtful | exploding)
            final[:, self.index[arrived]] = reported[:, arrived]
            bar.update(arrived.sum())

            steps_left = (t_end - self.t) / h
            slow = accepted & stiff & (steps_left > _STIFF_STEPS)
            if taken > _PATIENCE:
                slow |= (taken > allowed) | (taken * t_end > 10 * allowed * self.t)
            halted = ~(h > TIME_ROUNDING * self.t + _LEAST_STEP)
            going = ~(arrived | doubtful | exploding | slow | halted)
            # LSODA would start again from t = 0, so a few stragglers near their end are kept.
            left = steps_left.max(where=going, initial=0)
            if going.sum() * (taken - 1 + left) <= (_FEW - 1) * left:
                break
            if not going.all():
                self._keep(going)
                h = h[going]
        return everyone.decode(final.T), blow_ups


def _alone(
    model: Model, start: Array, t_end: float, tolerance: float, forcing: Forcing, runs: int
) -> Array:
    """Follow one of so many `runs` with LSODA: to its end, and all the way if it may go below 0."""
    # LSODA's error is larger than DOP853's at the same tolerance.
    tolerance = max(tolerance / 10, TIGHTEST)
    problem = InitialValueProblem.of(model, start)
    solve = partial(problem.solve, tolerance=tolerance, forcing=forcing, t_end=t_end, runs=runs)
    if model.may_turn_negative.any():
        return sample_densely(solve, t_end, forcing.stops)[1]
    return solve(np.array([t_end]))[0]


def follow_all(
    model: Model, starts: Array, t_end: float, tolerance: float, forcing: Forcing
) -> tuple[Array, dict[int, SolverError], Mask]:
    """Return the final states, an error for each orbit that failed, and which turned negative."""
    final, blow_ups = np.full(starts.shape, np.nan), np.full(len(starts), np.nan)
    negative = np.zeros(len(starts), dtype=bool)
    failures: dict[int, SolverError] = {}
    confirmed: list[bool] = []
    with progress(len(starts), "Following orbits") as bar:
        if len(starts) >= _FEW:
            for part in np.array_split(np.arange(len(starts)), -(-len(starts) // _BATCH)):
                with np.errstate(all="ignore"):
                    batch = _Batch(model, starts[part], tolerance, forcing)
                    final[part], blow_ups[part] = batch.run(t_end, bar)
                negative[part] = batch.negative
        left = np.flatnonzero(~np.isfinite(final).all(axis=1)).tolist()
        for index in left:
            final[index], suspect = np.nan, not np.isnan(blow_ups[index])
            if suspect and len(confirmed) >= _DOUBTS and all(confirmed):
                failures[index] = SolverError(f"It blows up near t = {blow_ups[index]:.6g}.")
            else:
                try:
                    states = _alone(model, starts[index], t_end, tolerance, forcing, len(left))
                except WorkError:
                    raise
                except SolverError as error:
                    failures[index] = error
                else:
                    final[index], peaks = states[-1], abs(states).max(axis=0)
                    negative[index] = below_zero(model, states, peaks, tolerance).any()
                confirmed += [index in failures] if suspect else []
            bar.update()
    return final, failures, negative


def final_states(
    model: Model,
    starts: Any,
    t_end: float,
    *,
    tolerance: float = 1e-10,
    max_step: float | None = None,
) -> Array:
    """Return the state at `t_end` for each of many starts.

    All orbits advance together on NumPy arrays, each with its own step size. Those that turn out
    to be stiff are handed to the solver of `simulate`.

    Parameters
    ----------
    model : Model
        Any number of variables. The equations may hold the time ``t``.
    starts : array of shape (n, variables)
        Or a list of points, or a dictionary or DataFrame with a column for each variable.
    t_end : float
        The end time. Every orbit starts at t = 0.
    tolerance : float
        The relative error allowed in each step.
    max_step : float, optional
        The longest step, as in `simulate`.

    Returns
    -------
    array of shape (n, variables)

    Raises
    ------
    SolverError
        If any orbit fails. The message names the starts. Also if the orbits would take over 1e9
        steps between them.

    Warns
    -----
    UserWarning
        If a ``nonnegative`` variable turns negative.

    Notes
    -----
    For a variable that is no factor of its own rate, an end below 1e-11 of its peak is noise.

    Examples
    --------
    >>> threshold = Model.parse("x' = x*(x - 0.3)*(1 - x)")
    >>> final_states(threshold, [[0.29], [0.31]], 200).round(6)
    array([[0.],
           [1.]])
    """
    check_model(model, "final_states")
    states = model.check_states(starts, "The list of starts", many=True)
    t_end = positive_number(t_end, "The end time")
    forcing, tolerance = read_forcing(model, t_end, max_step), check_tolerance(tolerance)
    final, failures, negative = follow_all(model, states, t_end, tolerance, forcing)
    if failures:
        named = [f"starts[{index}] = {tuple(states[index].tolist())}" for index in failures]
        more = f" and {len(named) - 10} more" if len(named) > 10 else ""
        raise SolverError(
            f"{len(named)} of {len(states)} orbits failed: {', '.join(named[:10])}{more}. "
            f"For the first: {next(iter(failures.values()))}"
        )
    if negative.any():
        first = int(negative.argmax())
        problem = InitialValueProblem.of(model, states[first])
        solve = partial(problem.solve, tolerance=tolerance, forcing=forcing, t_end=t_end)
        where = f"In {negative.sum()} of {len(states)} orbits, and first from starts[{first}], "
        check_orbit(model, solve, t_end, forcing.stops, tolerance, where)
    return final
