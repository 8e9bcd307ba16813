"""Why an orbit could not be continued, in words that tell the reader what to do."""

import numpy as np
import scipy

from .._core.checks import Array
from .._core.errors import SolverError
from .._core.system import System
from .sampling import Solver

#: No population reaches this size but by blowing up.
BLOWN_UP = 1e100
#: One that grows explosively has blown up if it is this many times its start, and this large.
_GROWN = 10


def passed_zero(name: str, time: float) -> str:
    """Return the advice for a variable that turned negative on its way to a failure."""
    return (
        f"{name} passed zero at t = {time:.6g}. If it is a population, which stays at zero once it "
        f'has run out, make the model with nonnegative="{name}".'
    )


def _advice_on_signs(system: System, solve: Solver, times: Array, states: Array) -> str | None:
    """Name the first variable that began at or above zero, and has been negative since it fell."""
    negative = states < 0
    fell = negative[-1] & ~negative[0] & (np.diff(negative, axis=0).sum(axis=0) == 1)
    if not fell.any():
        return None
    column = min(np.flatnonzero(fell), key=lambda column: negative[:, column].argmax())
    after = negative[:, column].argmax()
    time = scipy.optimize.brentq(
        lambda t: solve(np.array([t]))[0][0, column], times[after - 1], times[after]
    )
    return passed_zero(system.model.variables[column], time)


def explain_failure(
    system: System, solve: Solver, times: Array, exploding: bool, trapped: bool
) -> SolverError:
    """Return the error for an orbit that got no further than the last of `times`.

    If it is `trapped`, it has just been at a place where the equations change their formula.
    """
    states, _ = solve(times)
    names, now, sizes = system.model.variables, float(times[-1]), abs(states[-1])
    grown = (exploding | (sizes > BLOWN_UP)) & (sizes / _GROWN > np.maximum(abs(states[0]), 1))
    signs = _advice_on_signs(system, solve, times, states)
    place = ", ".join(f"{name} = {x:.6g}" for name, x in zip(names, states[-1], strict=False))
    what = f"The solution cannot be continued past t = {now:.6g}, where {place}."
    if grown.any():
        worst = int(np.argmax(sizes * grown))
        what = f"The solution blows up near t = {now:.6g}: {names[worst]} passes "
        what += f"{states[-1, worst]:.3g}."
        advice = signs or "End the run earlier, or check the signs in the equations."
    elif trapped:
        advice = (
            "A rate jumps there, and points at the jump from both sides. Write the switch as a "
            "steep but smooth one, such as (1 + tanh(1000*(x - c)))/2 for x > c."
        )
    else:
        advice = (
            "There the equations are undefined or change too abruptly: look for a division by "
            f"zero, a root or logarithm of a negative number, or a blow-up. {signs or ''}"
        )
    return SolverError(f"{what} {advice}".strip(), time=now)
