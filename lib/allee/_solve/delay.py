"""The orbit of a delay model: by the chain where every kernel has one, or else by collocation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.delayed import DelayModel
from .chain import Chain, has_chain
from .collocation import Collocation
from .history import read_history
from .integrate import step_limit


def delay_solver(
    model: DelayModel, history: Any, t_end: float, tolerance: float, max_step: Any
) -> Callable[[Array], tuple[Array, Array]]:
    """Return a function that gives the states at times up to `t_end`, and the work up to each."""
    past = read_history(model, history)
    if t_end == 0:
        return lambda _: (past.start[None].copy(), np.zeros(1))
    longest = step_limit(model.lifted, t_end, max_step)
    sample: Callable[[Array], tuple[Array, Array]]
    if all(map(has_chain, model.kernels.values())):
        chain = Chain(model, past)

        def sample(times: Array) -> tuple[Array, Array]:
            return chain.solve(times, tolerance, longest)
    else:
        solution = Collocation(model, past, tolerance)
        solution.run(t_end, longest)
        sample = solution.at

    def solve(times: Array) -> tuple[Array, Array]:
        grid = np.union1d(0.0, times)
        states, work = sample(grid)
        states[0] = past.start
        states = np.maximum(states, model.lifted.form.floors(past.start))
        return states[-len(times) :], work[-len(times) :]

    return solve
