"""The orbit of a delay model: by the chain where every kernel has one, or else by collocation."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.coordinates import Coordinates
from .._core.floats import ROUNDING
from .._core.system import System
from .._orbits.forcing import read_forcing
from .._orbits.integrate import Solution
from .._orbits.levels import Levelled
from .._orbits.radau import Radau
from .._orbits.simulate import solver
from .chain import chain_solver, has_chain
from .history import History, read_history
from .kernels import Discrete
from .model import DelayModel
from .record import Record

#: After passing through this many lags, the corner at t = 0 is too smooth to matter.
_ECHOES = 4


def _echoes(model: DelayModel) -> Array:
    """Return the times to which discrete lags carry the corner at t = 0."""
    lags = [kernel.lag for kernel in model.kernels.values() if isinstance(kernel, Discrete)]
    sums = [sum(c) for n in range(1, _ECHOES + 1) for c in combinations_with_replacement(lags, n)]
    times = np.unique(sums)
    return times[np.diff(times, append=np.inf) > ROUNDING * times]


def _system(model: DelayModel, history: History) -> System:
    start = history.start.tolist()
    for column, earlier in zip(model.remembered, history.earlier, strict=True):
        constant = not earlier.powers[:, 1:].any() and (earlier.powers[:, 0] == start[column]).all()
        start.append(start[column] if constant else np.nan)
    return System.of(model.lifted, np.array([start]), remembered=model.remembered)


@solver.register
def delay_solver(
    model: DelayModel, start: Any, t_end: float, tolerance: float, max_step: Any
) -> Solution:
    """Return the solution that `simulate` uses for a model with delay, from the history `start`."""
    model = model.without_zero_lags()
    history = read_history(model, start)
    system, forcing = _system(model, history), read_forcing(model.lifted, t_end, max_step)

    def make_careful() -> Radau:
        own, pasts = Coordinates.about(system.form, system.starts[0]), len(model.kernels)
        inputs = Coordinates(np.pad(own.logged, (0, pasts)), np.append(own.signs, np.ones(pasts)))
        pasts_floored = [
            system.floored[column] and earlier(earlier.edges).min() >= 0
            for column, earlier in zip(model.remembered, history.earlier, strict=True)
        ]
        record = Record(model, history, own, own.encode(system.starts[0]))
        radau = Radau(Levelled(system, inputs, pasts_floored), record, tolerance, forcing, t_end)
        radau.run(_echoes(model))
        return radau

    chained = all(map(has_chain, model.kernels.values()))
    quick = chain_solver(model, history, system, tolerance, forcing, t_end) if chained else None
    return Solution(system, forcing, quick, make_careful)
