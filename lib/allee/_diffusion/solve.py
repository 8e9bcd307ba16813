"""`simulate_diffusion`, and the `Field` that it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import (
    MOST_NUMBERS,
    Array,
    check_size,
    check_times,
    frozen,
    positive_number,
    real_array,
    whole_number,
)
from .._core.errors import ModelError
from .._core.model import Model, check_model
from .._core.points import in_order
from .._core.tables import ByVariable, Table, Tabulated
from .._orbits.forcing import read_forcing
from .._orbits.integrate import check_tolerance
from .._orbits.simulate import running_out
from .grids import Problem
from .resolution import centres

_SAMPLES = 201
#: The default grid has the first of these numbers of cells that is enough. The work grows as the
#: square of the number, so the steps are smaller than doublings: 200, 300, 400, 600, ..., 25,600.
_DEFAULT_CELLS = sorted([*(200 * 2**k for k in range(8)), *(300 * 2**k for k in range(7))])
#: The solver needs about 300 MB for each variable on so many cells.
_MOST_CELLS = 1_000_000


def check_diffusion(model: Model, diffusion: Any) -> Array:
    """Return one diffusion rate for each variable, none of them negative."""
    rates = np.atleast_1d(real_array(diffusion, "The diffusion rates"))
    if rates.shape != (len(model.variables),):
        raise ModelError(f"Give one diffusion rate for each of {', '.join(model.variables)}.")
    for name, rate in zip(model.variables, rates, strict=True):
        if rate < 0:
            raise ModelError(f"The diffusion rate of {name} is negative, {rate:g}. Give 0 or more.")
    return rates


@dataclass(frozen=True, eq=False)
class Field(ByVariable, Tabulated):
    """Densities in space and time. ``field["x"]`` is indexed by time and cell.

    Attributes
    ----------
    t : array
        The times.
    positions : array
        The centres of the cells.
    states : array
        Indexed by time, variable and cell.
    variables : tuple of str
    ran_out : mapping
        For each population that reached zero, the time at which it first did so in some cell.
    """

    t: Array
    positions: Array
    states: Array
    variables: tuple[str, ...]
    roles: Mapping[str, str] = field(default_factory=dict, repr=False)
    ran_out: Mapping[str, float] = field(default_factory=dict)

    def table(self) -> Table:
        """Return the range and the mean of each variable at the last time."""
        rows = [
            (sp.Symbol(name), profile.min(), profile.mean(), profile.max())
            for name, profile in zip(self.variables, self.states[-1], strict=True)
        ]
        note = f"At $t = {self.t[-1]:g}$, over {len(self.positions)} cells. "
        note += running_out(self.ran_out)
        return Table(["", "least", "mean", "greatest"], rows, note=note.strip())


def _numbers(profile: Any) -> Array:
    is_boolean = isinstance(profile, bool) or getattr(profile, "dtype", None) == np.bool_
    return real_array(1.0 * profile if is_boolean else profile, "The start")


def _profiles(model: Model, start: Any, positions: Array) -> Array:
    """Return the start as an array of (variables, cells). A number is a flat profile."""
    wanted = f"one profile for each of {', '.join(model.variables)}"
    if not callable(start):
        raise ModelError(f"The start must be a function of the positions that returns {wanted}.")
    try:
        given, size = start(positions.copy()), len(model.variables)
    except (TypeError, ValueError) as error:
        raise ModelError(
            f"The start fails on the array of positions: {error}. Write it with NumPy, as in "
            "lambda s: [np.where(s < 1, np.cos(s), 0)]."
        ) from error
    if isinstance(given, Mapping):
        given = in_order(given, model.variables, "The start")
    if size == 1 and not (np.iterable(given) and len(list(given)) == 1):
        given = [given]
    rows = list(map(_numbers, given)) if np.iterable(given) else []
    if len(rows) != size or any(row.shape not in ((), positions.shape) for row in rows):
        raise ModelError(f"The start must return {wanted}: a number, or a value at each position.")
    profiles = np.array([np.broadcast_to(row, positions.shape) for row in rows])
    model.check_states(profiles.T, many=True)
    return profiles


def simulate_diffusion(
    model: Model,
    diffusion: Any,
    length: float,
    start: Callable[[Array], Any],
    times: Any,
    *,
    cells: int | None = None,
    tolerance: float = 1e-9,
    max_step: float | None = None,
) -> Field:
    """Solve ``u_t = D u_ss + f(u)`` on ``0 < s < length``, with no flux through the ends.

    The interval is cut into equal cells, which is accurate to second order in their width, and
    the cells' equations are solved by LSODA. Rare densities, invariant lines, brief events and
    populations that run out get the same care as in `simulate`.

    Parameters
    ----------
    model : Model
        The reaction f, in any number of variables. It may hold the time ``t``.
    diffusion : sequence of float
        One rate for each variable. A rate may be zero.
    length : float
    start : callable
        ``start(positions)`` returns one profile for each variable, at t = 0, in their order or in
        a dictionary. A number is flat, and True counts as 1.
    times : float or array
        Increasing times, or an end time.
    cells : int, optional
        At most 1,000,000. By default the fewest of 200, 300, 400, 600, ..., 25,600 that give the
        amount in the start and the speed of a front to about 1%. A cell starts with the value at
        its centre, or with its average if the centres misstate the amount, as they do for a narrow
        release. A start that is random, or written cell by cell, keeps its 200. Give a number to
        compare runs cell by cell, and double it to see whether a result depends on the grid.
    tolerance, max_step : float
        As in `simulate`. A disturbance smaller than `tolerance` may be lost.

    Returns
    -------
    Field

    Raises
    ------
    SolverError
        If the solution blows up or leaves the domain of the equations, or would take over 2e7
        steps.
    ModelError
        If the result would hold over 5e7 numbers.

    Warns
    -----
    UserWarning
        If the cells are too few.

    Notes
    -----
    A jump in the start is blurred by up to a cell until diffusion has smoothed it. A feature of
    the start that is narrower than 1/200,000 of the interval is not noticed. To have a logarithm,
    an empty cell beside an occupied one starts with 1e-11 of its density.

    Examples
    --------
    >>> logistic = Model.parse("x' = x*(1 - x)")
    >>> field = simulate_diffusion(logistic, [1], 10, lambda s: [1.0 * (s < 1)], [0, 30], cells=40)
    >>> field["x"][:, -1].round(6)
    array([0., 1.])
    """
    check_model(model, "simulate_diffusion")
    rates, length = check_diffusion(model, diffusion), positive_number(length, "The length")
    sizes = _DEFAULT_CELLS if cells is None else [whole_number(cells, "cells", 2, _MOST_CELLS)]
    size, tolerance = len(model.variables), check_tolerance(tolerance)
    if np.iterable(times) and not isinstance(times, str):
        t = check_times(times, size * sizes[0])
    else:
        t = np.linspace(0, positive_number(times, "The end time"), _SAMPLES)
        check_size(_SAMPLES * size * sizes[0], "The result")
    read, forcing = partial(_profiles, model, start), read_forcing(model, t[-1], max_step)
    grids = [count for count in sizes if len(t) * size * count <= MOST_NUMBERS]
    problem = Problem(model, rates, length, tolerance, forcing)
    states, ran_out = problem.solve_on_a_fine_grid(read, grids, t)
    positions = frozen(centres(length, states.shape[2]))
    return Field(frozen(t), positions, frozen(states), model.variables, dict(model.roles), ran_out)
