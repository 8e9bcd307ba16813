"""How each unknown is held in the cells, which is decided anew whenever the solver starts.

An unknown that does not factor out of its rate can be a logarithm too, while it is positive and
nothing is taken from an empty cell. That holds for the stages of a life or of a disease.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from .._core.checks import Array, Mask
from .._core.codegen import bounded_exp
from .._core.coordinates import Coordinates
from .._core.system import System
from .._orbits.levels import Levelled
from .cells import PLAIN_DEPTH, Cells

#: An empty cell has no logarithm. It is lent exp(-25), or 1e-11, of its neighbour's density.
_LOAN = 25.0
#: An inflow is clear if it exceeds its rounding error by this factor.
_CLEAR = 1e11
#: The size of a plain unknown that is zero and has no inflow. LSODA squares its reciprocal.
_LEAST_SIZE = 1e-90
#: Against rounding noise, a peak counts as no less than this logarithm. It may itself be noise.
_UNKNOWN_PEAK = -7.0


def _after_an_instant(logarithms: Array) -> Array:
    """Fill the empty cells of a profile, as diffusion does in a time too short to matter.

    If the next cell receives the share q of a density, the cell j places on receives q^j/j!.
    """
    ramp = _LOAN * np.arange(len(logarithms))
    from_left = np.maximum.accumulate(logarithms + ramp) - ramp
    from_right = np.maximum.accumulate((logarithms - ramp)[::-1])[::-1] + ramp
    raised = np.maximum(from_left, from_right)
    empty = raised > logarithms + 1
    places_on = scipy.ndimage.distance_transform_cdt(empty)
    return np.where(empty, raised - scipy.special.gammaln(places_on + 1), logarithms)


def first_cells(system: System, exchange: Array) -> tuple[Cells, Array]:
    """Return cells in which only what factors out is a logarithm, and their table at the start."""
    starts, exchange = system.starts, exchange[system.owners]
    sides = np.sign(starts)
    logged = system.form.sealed & (np.ptp(sides, axis=0) < 2)
    spreading = logged & (exchange > 0) & sides.any(axis=0)
    signs = np.where(spreading, np.sign(sides.sum(axis=0)), np.where(logged, sides, 1))
    coordinates = Coordinates(logged, signs)
    table = coordinates.encode(starts)
    for index in np.flatnonzero(spreading):
        table[:, index] = _after_an_instant(table[:, index])
    zeros = np.zeros(len(logged))
    return Cells(Levelled(system, coordinates), exchange, zeros > 0, zeros, zeros), table


def _when_emptied(function: Callable[..., Array], cells: Cells, t: float, table: Array) -> Array:
    """Return each plain unknown's column of a function, with that unknown set to zero."""
    (rows, levels), columns = cells.split(table), np.zeros(table.shape)
    for index in np.flatnonzero(cells.equations.plain):
        emptied = np.where(np.arange(table.shape[1]) == index, 0, rows)
        columns[:, index] = function(t, emptied, levels)[:, index]
    return columns


def inflows(cells: Cells, t: float, table: Array) -> Array:
    """Return the rate that each plain unknown would have at zero."""
    return _when_emptied(cells.equations.rates, cells, t, table)


def _cannot_reach_zero(cells: Cells, t: float, table: Array) -> Mask:
    noise = _when_emptied(cells.equations.noise, cells, t, table)
    clear = (inflows(cells, t, table) >= _CLEAR * noise).all(axis=0)
    return cells.equations.plain & clear & ~cells.equations.system.form.may_die_out


def has_unsafe_logarithm(cells: Cells, t: float, table: Array) -> bool:
    """Say whether an unknown that is held as a logarithm may now reach zero."""
    return bool(
        cells.by_level.any() and (cells.by_level & ~_cannot_reach_zero(cells, t, table)).any()
    )


def _with_logarithms(cells: Cells, table: Array, wanted: Mask, least: Array) -> tuple[Cells, Array]:
    """Hold the `wanted` unknowns as logarithms if every cell can have one, and no others.

    A nearly empty cell is first filled to its entry in `least`.
    """
    table, by_level, levels = table.copy(), cells.by_level & wanted, cells.levels.copy()
    for index in np.flatnonzero(wanted != cells.by_level):
        column = table[:, index]
        if cells.by_level[index]:
            levels[index] = column.max().round()
            column[:] = np.exp(column - levels[index])
        elif column.min() >= -cells.negligible[index]:
            logarithms = np.log(np.maximum(column, least[:, index])) + levels[index]
            if cells.exchange[index] > 0 and np.isfinite(logarithms).any():
                logarithms = _after_an_instant(logarithms)
            if np.isfinite(logarithms).all():
                column[:], by_level[index], levels[index] = logarithms, True, 0
    negligible = np.where(by_level == cells.by_level, cells.negligible, 0)
    return replace(cells, by_level=by_level, levels=levels, negligible=negligible), table


def rescaled(
    cells: Cells, t: float, table: Array, moment: float, tolerance: float, stuck: bool, peaks: Array
) -> tuple[Cells, Array]:
    """Choose the logarithms, levels and tolerances with which to go on.

    A logarithm cannot follow a sudden inflow into nearly empty cells, so a solver that is `stuck`
    goes on without. What flows in within the coming `moment` is negligible. So is rounding
    noise, as far as it is small beside the `peaks`, the logarithms of the greatest sizes so far.
    """
    if not cells.equations.any_plain:
        return cells, table
    wanted = _cannot_reach_zero(cells, t, table) & (not stuck)
    cells, table = _with_logarithms(cells, table, wanted, moment * inflows(cells, t, table))
    plain, equations = ~cells.logarithmic, cells.equations
    while True:
        rows, levels = cells.split(table)
        change = moment * equations.rates(t, rows, levels)
        ahead = equations.rates(t + moment, *cells.split(table + np.clip(change, -1, 1)))
        size, inflow = abs(table).max(axis=0), np.fmax.reduce(abs(ahead))
        better = np.where(plain, equations.better_levels(size, cells.levels, inflow, moment), 0)
        if (better == cells.levels).all():
            break
        factors = bounded_exp(cells.levels - better)
        table = table * factors
        cells = replace(cells, levels=better, negligible=cells.negligible * factors)
    noise = equations.noise(t, rows, levels).max(axis=0) * t / PLAIN_DEPTH
    noise = np.minimum(
        noise, tolerance * bounded_exp(np.maximum(peaks, _UNKNOWN_PEAK) - cells.levels)
    )
    negligible = tolerance * (size + _LEAST_SIZE) + moment * inflow / PLAIN_DEPTH + noise
    # As a population runs out, what is negligible for it must not shrink with it.
    negligible = np.maximum(negligible, equations.floored * cells.negligible)
    return replace(cells, negligible=plain * negligible), table
