"""The cells' equations in time, by LSODA with a banded Jacobian."""

import warnings
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NoReturn

import numpy as np
import scipy

from .._core.checks import Array
from .._core.errors import SolverError
from .._core.floats import TIME_ROUNDING
from .._core.progress import progress
from .._orbits.budget import STALLED, Budget, Limit
from .._orbits.forcing import Forcing
from .._orbits.lsoda import BLOWN_UP
from .cells import Cells

#: With 200 cells the limit is about an hour's work, and the patience a few seconds'.
_LIMIT = Limit(most=2e7, patience=20_000)
#: The first step, in units of the quickest change. Near rest, LSODA's own choice is far too long.
_FIRST_STEP = 1e-6
#: The densities are looked at once in this many steps, since a look costs as much as a step.
_STEPS_BETWEEN_LOOKS = 8


def _fail(t: float, densities: Array) -> NoReturn:
    raise SolverError(
        f"The solution cannot be continued past t = {t:.6g}, where the largest density is "
        f"{np.fmax.reduce(abs(densities), axis=None):.3g}. Look for a blow-up, a division by zero, "
        "a root or logarithm of a negative number, or a rate that jumps.",
        time=t,
    )


def _steps(cells: Cells, t_end: float, tolerance: float, forcing: Forcing) -> Iterator[Any]:
    """Yield the solver after each step. A new one takes over at every jump of the forcing.

    One does so after a failure too. When a rare population returns, its logarithm has long been a
    straight line, and a long step may overshoot so far that the solver cannot recover.
    """
    now, row, band = 0.0, cells.start, cells.shape[0]
    while now < t_end:
        stop = forcing.stop_after(now)
        # What rounding leaves between a jump and the end is too short for a step.
        stop = stop if stop < t_end * (1 - TIME_ROUNDING / 2) else t_end
        jacobian = forcing.rate_from(now, cells.jacobian)
        quickest = max(abs(jacobian(now, row)).max(), 1 / min(stop - now, forcing.max_step))
        solver = scipy.integrate.LSODA(
            forcing.rate_from(now, cells.rate),
            now,
            row,
            stop,
            first_step=_FIRST_STEP / quickest,
            jac=jacobian,
            lband=band,
            uband=band,
            rtol=tolerance,
            atol=tolerance * cells.scale,
            max_step=forcing.max_step,
        )
        began = now
        while solver.status == "running":
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                if now - began <= STALLED * now:
                    _fail(now, cells.densities(row))
                break
            now, row = solver.t, solver.y
            yield solver


def follow(
    cells: Cells,
    times: Array,
    tolerance: float,
    forcing: Forcing,
    watch: Callable[[float, Array], None],
) -> Array:
    """Return the densities at `times`, and show them to `watch` every few steps on the way."""
    states = np.empty((len(times), *cells.shape))
    budget, done = Budget(times[-1], _LIMIT), 0
    with (
        np.errstate(all="ignore"),
        warnings.catch_warnings(action="ignore"),
        progress(times[-1], "Integrating") as bar,
    ):
        if not np.isfinite(forcing.rate_from(0, cells.rate)(0, cells.start)).all():
            raise SolverError("The equations are undefined at the start. Look for a 0/0 or 1/0.")
        for taken, solver in zip(count(1), _steps(cells, times[-1], tolerance, forcing)):
            reached = int(times.searchsorted(solver.t, "right"))
            if reached > done:
                path = solver.dense_output()
                states[done:reached] = [cells.densities(path(t)) for t in times[done:reached]]
                done = reached
            if taken % _STEPS_BETWEEN_LOOKS == 0 or done == len(times):
                densities = cells.densities(solver.y)
                if budget.stalled or not abs(densities).max() < BLOWN_UP:
                    _fail(solver.t, densities)
                watch(solver.t, densities)
                budget.spend(_STEPS_BETWEEN_LOOKS, solver.t, densities)
                bar.update(solver.t - bar.n)
    return states
