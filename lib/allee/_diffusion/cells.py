"""The ordinary equations of a row of equal cells that exchange their contents through walls."""

from itertools import product

import numpy as np
import scipy

from .._core.checks import Array
from .._core.codegen import bounded_exp
from .._core.coordinates import Coordinates
from .._core.model import Model
from .._orbits.integrate import UNKNOWN_SIZE

#: An empty cell has no logarithm. It is lent exp(-25), or 1e-11, of its neighbour's density.
_LOAN = 25.0
#: A plain variable is resolved down to this share of its peak. Below it lies rounding error.
_PLAIN_DEPTH = 1e-3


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


class Cells:
    """The equations of all the cells. A row holds each cell's variables in turn.

    A density that factors out of its own rate is held as its logarithm. Far ahead of an invasion
    it is then still accurate, and what happens there can set the pace of the front.
    """

    def __init__(self, model: Model, diffusion: Array, width: float, profiles: Array) -> None:
        self.shape, form = profiles.shape, model.form
        self.exchange = diffusion[:, None] / width**2
        least, most = profiles.min(axis=1), abs(profiles).max(axis=1)
        logged = form.sealed & (least >= 0)
        spreading = logged & (diffusion > 0) & (most > 0)
        signs = np.where(logged & ~spreading, np.sign(profiles.T), 1.0)
        self.coordinates = Coordinates(logged, signs)
        self.absent = signs.T == 0
        self.spreads_as_logarithm = spreading[:, None]
        self.least = np.where(logged, -np.inf, form.floors(least))[:, None]
        start = self.coordinates.encode(profiles.T)
        for index in np.flatnonzero(spreading):
            start[:, index] = _after_an_instant(start[:, index])
        self.start = start.ravel()
        depth = np.where(most > 0, most, UNKNOWN_SIZE) * _PLAIN_DEPTH
        #: The size against which each unknown's absolute error is measured.
        self.scale = np.tile(np.where(logged, 1, depth), self.shape[1])
        self.reaction = self.coordinates.on_arrays(form, self.coordinates.rates(form), model.values)
        self.slopes = self.coordinates.on_arrays(form, self.coordinates.slopes(form), model.values)

    def _by_variable(self, row: Array) -> Array:
        return np.ascontiguousarray(row.reshape(self.shape[::-1]).T)

    def densities(self, row: Array) -> Array:
        """Return the densities, by variable and cell."""
        return np.maximum(self.coordinates.decode(row.reshape(self.shape[::-1])).T, self.least)

    def _gaps(self, u: Array) -> Array:
        """Return by how much each cell's left neighbour exceeds it, and then its right one."""
        gaps = np.zeros((2, *self.shape))
        np.subtract(u[:, 1:], u[:, :-1], out=gaps[1, :, :-1])
        np.negative(gaps[1, :, :-1], out=gaps[0, :, 1:])
        return gaps

    def rate(self, t: float, row: Array) -> Array:
        """Return the rates of change. Each wall passes a flux in proportion to its difference."""
        u = self._by_variable(row)
        gaps = self._gaps(u)
        # For logarithms the difference is divided by the density: (v - u)/u = exp(gap) - 1.
        for index in np.flatnonzero(self.spreads_as_logarithm):
            np.expm1(gaps[:, index], out=gaps[:, index])
        # An overshoot below zero takes no part in the reaction.
        rates = self.reaction(t, np.maximum(u, self.least)) + self.exchange * (gaps[0] + gaps[1])
        rates[self.absent] = 0
        return rates.T.ravel()

    def jacobian(self, t: float, row: Array) -> Array:
        """Return the diagonals of the Jacobian of `rate`, packed as for SciPy's `solve_banded`."""
        (size, count), u = self.shape, self._by_variable(row)
        slopes = self.slopes(t, np.maximum(u, self.least)).reshape(size, size, count)
        slopes = np.where(np.isfinite(slopes) & ~self.absent[:, None], slopes, 0)
        bands = np.zeros((2 * size + 1, count, size))
        for i, j in product(range(size), repeat=2):
            bands[size + i - j, :, j] = slopes[i, j]
        left, right = self.exchange * bounded_exp(self.spreads_as_logarithm * self._gaps(u))
        left[:, 0] = right[:, -1] = 0
        bands[size] -= (left + right).T
        bands[0, 1:] = right.T[:-1]
        bands[-1, :-1] = left.T[1:]
        return bands.reshape(len(bands), -1)
