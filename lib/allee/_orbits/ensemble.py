"""`final_states`: the ends of many orbits, which are followed together where that is possible."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.checks import Array, positive_number
from .._core.errors import SolverError
from .._core.model import Model, check_model
from .._core.progress import progress
from .._core.system import System
from .batch import FEW, Batch
from .budget import WorkError
from .forcing import Forcing, read_forcing
from .integrate import TIGHTEST, Solution, check_tolerance

#: Orbits in one batch: enough to hide the cost of calling NumPy, few enough for the cache.
_BATCH = 10_240
#: Each suspected failure is checked by solving its orbit alone. After this many are confirmed, and
#: none is refuted, we stop checking.
_CHECKS = 3


def _follow_together(
    model: Model, starts: Array, t_end: float, tolerance: float, forcing: Forcing, bar: Any
) -> tuple[Array, dict[int, float]]:
    """Return the final states that batches can give, and the times of suspected failures."""
    final = np.full(starts.shape, np.nan)
    suspects: dict[int, float] = {}
    for places, system in System.for_each(model, starts) if len(starts) >= FEW else ():
        for part in np.array_split(np.arange(len(places)), -(-len(places) // _BATCH)):
            with np.errstate(all="ignore"):
                some = replace(system, starts=system.starts[part])
                batch = Batch(some, tolerance, forcing, t_end)
                batch.run(bar)
            final[places[part]] = some.states(batch.final)
            suspects |= {int(places[part[index]]): t for index, t in batch.suspects.items()}
    return final, suspects


def follow_all(
    model: Model, starts: Array, t_end: float, tolerance: float, forcing: Forcing
) -> tuple[Array, dict[int, SolverError]]:
    """Return the final states, and an error for each orbit that failed. Its state is NaN."""
    failures: dict[int, SolverError] = {}
    confirmed: list[bool] = []
    # LSODA's error is larger than DOP853's at the same tolerance.
    tolerance_alone = max(tolerance / 10, TIGHTEST)
    with progress(len(starts), "Following orbits") as bar:
        final, suspects = _follow_together(model, starts, t_end, tolerance, forcing, bar)
        unfinished = np.flatnonzero(~np.isfinite(final).all(axis=1)).tolist()
        final[unfinished] = np.nan
        for index in unfinished:
            bar.update()
            if index in suspects and len(confirmed) >= _CHECKS and all(confirmed):
                failures[index] = SolverError(f"It fails near t = {suspects[index]:.6g}.")
                continue
            system = System.of(model, starts[[index]])
            solution = Solution.of(system, tolerance_alone, forcing, t_end, len(unfinished))
            try:
                (final[index],), _ = solution.at(np.array([t_end]))
            except WorkError:
                raise
            except SolverError as error:
                failures[index] = error
            if index in suspects:
                confirmed.append(index in failures)
    return final, failures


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
    to be stiff are handed to the solver of `simulate`. Rare variables, invariant lines, events and
    populations that run out get the same care as there. To learn when one ran out, use `simulate`.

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
    final, failures = follow_all(model, states, t_end, tolerance, forcing)
    if failures:
        named = [f"starts[{index}] = {tuple(states[index].tolist())}" for index in failures]
        more = f" and {len(named) - 10} more" if len(named) > 10 else ""
        raise SolverError(
            f"{len(named)} of {len(states)} orbits failed: {', '.join(named[:10])}{more}. "
            f"For the first: {next(iter(failures.values()))}"
        )
    return final
