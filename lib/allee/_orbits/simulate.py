"""`simulate`, and the `Orbit` that it returns."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, singledispatch
from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import Array, check_times, frozen, positive_number
from .._core.errors import SolverError
from .._core.model import Equations, check_model
from .._core.tables import ByVariable, Table, Tabulated, thinned
from .forcing import Forcing, read_forcing
from .integrate import TOLERANCE, InitialValueProblem, check_tolerance
from .negative import check_orbit, check_signs
from .sampling import Solver, sample_densely

#: An orbit that fails can be followed up to this share of the time before it does.
SHORT_OF_FAILURE = 1e-6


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
    """

    t: Array
    states: Array
    variables: tuple[str, ...]
    roles: Mapping[str, str] = field(default_factory=dict, repr=False)

    def table(self) -> Table:
        """Return the orbit as a table, thinned to eight rows."""
        header = [sp.Symbol(name) for name in ("t", *self.variables)]
        return thinned(header, [self.t, *self.states.T], "samples")


@singledispatch
def solver(
    model: Any, start: Any, t_end: float, tolerance: float, max_step: Any
) -> tuple[Solver, Forcing]:
    """Return the solver and the forcing of an ordinary model. Another kind registers its own."""
    check_model(model, "simulate")
    problem = InitialValueProblem.of(model, model.check_states(start))
    forcing = read_forcing(model, t_end, max_step)
    return partial(problem.solve, tolerance=tolerance, forcing=forcing, t_end=t_end), forcing


def simulate(
    model: Equations,
    start: Any,
    times: Any,
    *,
    tolerance: float = TOLERANCE,
    max_step: float | None = None,
) -> Orbit:
    """Follow one orbit from `start` at t = 0.

    A variable that factors out of its own equation is integrated as its logarithm. It therefore
    keeps its sign and its relative accuracy however rare it becomes, and zero stays zero. The
    solver, LSODA, switches to a stiff method when it needs one.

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
        The longest step. With ``t`` in the equations it is by default a thousandth of the run, or
        half the briefest pulse that 200,000 samples of the forcing show. A jump at a given time,
        in Piecewise, Heaviside, sign or floor, is always met. Shorten the step only for a brief
        event whose time depends on the variables.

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

    Warns
    -----
    UserWarning
        If a ``nonnegative`` variable turns negative. The message gives the time.

    Notes
    -----
    A density below 2.2e-308 is reported as that number, although its logarithm is followed and it
    can return. The factor may be hidden, as in 1 - 2^(-x) or log(1 + x). But sqrt(k + x) - sqrt(k)
    is rounded to zero once x < 1e-16 k, so write it as sqrt(k)*(sqrt(1 + x/k) - 1).

    A variable that does not factor out keeps its relative accuracy down to about 1e-290, unless
    only rounding noise is left of its rate. With a delay, a run is refused if such noise would
    decide how the variable returns. Under a term such as -y*sqrt(x), a population reaches zero in
    a finite time, and stays there. A very brief pulse in a history can be missed.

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
    solve, forcing = solver(model, start, t_end, tolerance, max_step)
    try:
        t, states = (t, solve(t)[0]) if listed else sample_densely(solve, t_end, forcing.stops)
    except SolverError as error:
        # A population that has turned negative often goes on to blow up.
        with suppress(SolverError):
            reached = (error.time or 0) * (1 - SHORT_OF_FAILURE)
            check_orbit(model, solve, reached, forcing.stops, tolerance)
        raise
    if listed:
        check_orbit(model, solve, t_end, forcing.stops, tolerance)
    elif model.may_turn_negative.any():  # These samples are dense already.
        check_signs(model, lambda times: solve(times)[0], t, states, tolerance)
    return Orbit(frozen(t), frozen(states), model.variables, dict(model.roles))
