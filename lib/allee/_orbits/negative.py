"""The warning that a variable has gone below zero, although its model says that it may not.

The numbers are the equations' own, and stand. But a harvest that goes on after the last fish is
caught describes no population.
"""

from collections.abc import Callable

import numpy as np

from .._core.checks import Array, Mask
from .._core.errors import warn
from .._core.model import Equations
from .integrate import DIP
from .sampling import Solver, sample_densely

#: The crossing is placed by this many more samples, between the two that it separates.
SAMPLES = 1001
#: A value is negative in earnest if it lies this many tolerances of its peak below zero.
_ERRORS = 100


def below_zero(model: Equations, states: Array, peaks: Array, tolerance: float) -> Mask:
    """Mark the values that should not be negative and are. The last axis counts the variables."""
    return model.may_turn_negative & (states < -max(DIP, _ERRORS * tolerance) * peaks)


def check_signs(
    model: Equations,
    solve: Callable[[Array], Array],
    times: Array,
    states: Array,
    tolerance: float,
    where: str = "",
) -> None:
    """Warn if the samples of an orbit turn negative. `solve` gives the states between them."""
    peaks = np.maximum.accumulate(abs(states))
    negative = np.argwhere(below_zero(model, states, peaks, tolerance))
    if not len(negative):
        return
    first, column = negative[0]
    last_sound = np.flatnonzero(states[:first, column] >= 0)[-1]
    times = np.unique(np.linspace(times[last_sound], times[last_sound + 1], SAMPLES))
    values = solve(times)[:, column]
    after = max(int(np.argmax(values < 0)), 1)
    time = np.interp(0, values[[after, after - 1]], times[[after, after - 1]])
    warn(
        f"{where}{model.variables[column]} reaches zero at t = {time:.6g} and turns negative, "
        "although the model calls it nonnegative. From then on the equations describe no "
        "population."
    )


def check_orbit(
    model: Equations, solve: Solver, t_end: float, stops: Array, tolerance: float, where: str = ""
) -> None:
    """Warn if an orbit turns negative before `t_end`, however briefly."""
    if t_end > 0 and model.may_turn_negative.any():
        samples = sample_densely(solve, t_end, stops)
        check_signs(model, lambda times: solve(times)[0], *samples, tolerance, where)
