"""The orbit of a delay model: by the chain where every kernel has one, or else by collocation."""

from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.errors import SolverError
from .._orbits.forcing import Forcing, read_forcing
from .._orbits.sampling import Solver
from .._orbits.simulate import solver
from .chain import chain_problem, has_chain
from .history import History, read_history
from .model import DelayModel
from .radau import Radau

#: Two runs that differ by more than this share, or by 100 times their tolerance, disagree.
_AGREEMENT = 1e-3


def _by_chain(
    model: DelayModel, history: History, tolerance: float, forcing: Forcing, t_end: float
) -> Solver:
    problem = chain_problem(model, history)

    def solve(times: Array) -> tuple[Array, Array]:
        with np.errstate(over="ignore"):  # A stage overflows in a trial step that is then refused.
            states, steps = problem.solve(times, tolerance, forcing, t_end)
        return states[:, : len(model.variables)].copy(), steps

    return solve


def _by_radau(
    model: DelayModel, history: History, tolerance: float, forcing: Forcing, t_end: float
) -> Solver:
    """Solve by collocation. A return from a dip may rest on rounding errors, so it is repeated."""
    solution = Radau(model, history, tolerance, forcing)
    solution.run(t_end)
    if dip := solution.first_dip():
        column, times = dip
        again = Radau(model, history, 2 * tolerance, forcing)
        again.run(times[-1])
        first, second = (run.at(times)[0][:, column] for run in (solution, again))
        going_in, coming_out = abs(first - second) <= max(_AGREEMENT, 100 * tolerance) * abs(first)
        if going_in and not coming_out:
            raise SolverError(
                f"After t = {times[0]:.6g}, {model.variables[column]} falls far below its earlier "
                "size, and rounding errors decide how it returns. End the run there, or choose "
                "variables that are factors of their own rates.",
                time=float(times[0]),
            )
    return solution.at


@solver.register
def delay_solver(
    model: DelayModel, start: Any, t_end: float, tolerance: float, max_step: Any
) -> tuple[Solver, Forcing]:
    """Return the solver that `simulate` uses for a model with delay, from the history `start`."""
    history = read_history(model, start)
    forcing = read_forcing(model.lifted, t_end, max_step)
    if t_end == 0:
        return lambda _: (history.start[None].copy(), np.zeros(1)), forcing
    if all(map(has_chain, model.kernels.values())):
        return _by_chain(model, history, tolerance, forcing, t_end), forcing
    return _by_radau(model, history, tolerance, forcing, t_end), forcing
