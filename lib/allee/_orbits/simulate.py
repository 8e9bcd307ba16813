"""`simulate`, and the `Orbit` that it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import Array, check_times, frozen, positive_number
from .._core.model import Equations, check_model
from .._core.printing import latex
from .._core.system import System
from .._core.tables import ByVariable, Table, Tabulated, thinned
from .forcing import read_forcing
from .integrate import TOLERANCE, Solution, check_tolerance
from .sampling import sample_densely


def running_out(ran_out: Mapping[str, float]) -> str:
    """Return a sentence for each population that reached zero."""
    return " ".join(
        f"${latex(sp.Symbol(x))}$ runs out at $t = {t:.6g}$." for x, t in ran_out.items()
    )


@dataclass(frozen=True, eq=False)
class Orbit(ByVariable, Tabulated):
    """A solution at a list of times. ``orbit["x"]`` is one variable's column.

    Attributes
    ----------
    t : array
        The times.
    states : array
        One row for each time and one column for each variable.
    variables : tuple of str
        The columns' names.
    ran_out : mapping
        For each population that reached zero, the time at which it first did.
    """

    t: Array
    states: Array
    variables: tuple[str, ...]
    roles: Mapping[str, str] = field(default_factory=dict, repr=False)
    ran_out: Mapping[str, float] = field(default_factory=dict)

    def table(self) -> Table:
        """Return the orbit as a table, thinned to eight rows."""
        header = [sp.Symbol(name) for name in ("t", *self.variables)]
        return thinned(header, [self.t, *self.states.T], "samples", running_out(self.ran_out))


@singledispatch
def solver(model: Any, start: Any, t_end: float, tolerance: float, max_step: Any) -> Solution:
    """Return the solution of an ordinary model. Another kind of model registers its own."""
    check_model(model, "simulate")
    system = System.of(model, model.check_states(start)[None])
    return Solution.of(system, tolerance, read_forcing(model, t_end, max_step), t_end)


def simulate(
    model: Equations,
    start: Any,
    times: Any,
    *,
    tolerance: float = TOLERANCE,
    max_step: float | None = None,
) -> Orbit:
    """Follow one orbit from `start` at t = 0.

    Every variable keeps its relative accuracy however rare it becomes, and so does the distance
    from an invariant line such as p = 1 or x + y = 1. A start on an equilibrium stays there. A
    ``nonnegative`` variable that runs out stays at zero for as long as its rate there is negative.
    The equations may be stiff.

    No step passes over an event that lasts a thousandth of the run, whether the time or a variable
    sets it off. A jump or a corner that is written in the equations is met however brief it is. A
    pulse in a history is found if it lasts a thousandth of the mean delay, up to 1,000 delays back.

    In a `DelayModel`, gamma kernels of whole shape up to 64 become a chain of ordinary equations.
    With any other kernel the integrals over the past are computed as they stand, by Radau
    collocation with the same control of the error. The cost of a step grows with the length of
    the kernel's memory, and not with the length of the run.

    Parameters
    ----------
    model : Model or DelayModel
        Any number of variables. The equations may hold the time ``t``.
    start : point, or callable
        The state at t = 0, whatever ``times[0]`` is: a sequence in the order of the variables, a
        dictionary or Series by their names, or an `Equilibrium`. For a `DelayModel` it is the
        history: a constant state, a bounded function that gives the state at any t <= 0, or an
        `Orbit`, whose end then becomes t = 0.
    times : float or array
        Increasing times, or an end time, for which the samples are dense enough to plot.
    tolerance : float
        The relative error allowed in each step.
    max_step : float, optional
        The longest step. It is needed only for a smooth pulse that a variable sets off, and that
        lasts less than a thousandth of the run.

    Returns
    -------
    Orbit

    Raises
    ------
    SolverError
        If the solution blows up or leaves the domain of the equations. The message gives the time.
        Also if the run would take over 1e9 steps, or 2e7 by collocation, or meet over 1e6 jumps.
    ModelError
        If the result would hold over 5e7 numbers.

    Notes
    -----
    A value below 2.2e-308 is reported as that number, although it is followed and can return.
    Where a rate is a difference of large terms, as y - 1 is near y = 1, its variable cannot be
    known more closely than their rounding error.

    Examples
    --------
    >>> from allee import Model
    >>> decay = Model.parse("x' = -x")
    >>> simulate(decay, [1], [0, 1])["x"].round(6)
    array([1.      , 0.367879])
    """
    listed = np.iterable(times) and not isinstance(times, str)
    if listed:
        t = check_times(times, len(getattr(model, "variables", "x")))
    else:
        t = np.array([positive_number(times, "The end time")])
    t_end, tolerance = float(t[-1]), check_tolerance(tolerance)
    solution = solver(model, start, t_end, tolerance, max_step)
    if listed:
        states, _ = solution.at(t)
    else:
        t, states = sample_densely(solution.at, t_end, solution.forcing.stops)
    ran_out = dict(solution.ran_out)
    return Orbit(frozen(t), frozen(states), model.variables, dict(model.roles), ran_out)
