"""Piecewise polynomials: the one form in which densities, histories and solutions are kept.

A function is fitted at Chebyshev's points, and a piece that does not fit is split, in the manner
of Pachón, Platte and Trefethen (2010), IMA J. Numer. Anal. 30, 898-916. Those points can all miss a
brief pulse, so the fit must also agree with the function at closely spaced *probes*.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from .._core.checks import Array
from .._core.errors import ModelError
from .._orbits.path import DEGREE, Piecewise

_MOST_PIECES = 200_000
#: With this many probes in a mean delay, a pulse that lasts a thousandth of it holds at least one.
_PROBES_PER_MEAN = 1024
#: The probes go back this many mean delays at most. By Markov's inequality, no kernel has more
#: than a thousandth of its weight beyond that, and a brief pulse meets only a sliver of it.
_PROBED_MEANS = 1000
_NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, DEGREE))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
GAUSS_NODES, GAUSS_WEIGHTS = legendre.leggauss(DEGREE)


def gauss_rule(edges: Array) -> tuple[Array, Array]:
    """Return Gauss's nodes and weights, with a new last axis for those of each piece."""
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (1 + GAUSS_NODES), half * GAUSS_WEIGHTS


def probe_lags(mean: float, reach: float) -> Array:
    """Return the lags, up to `reach`, at which a fit is checked for a kernel of this mean."""
    spacing = mean / _PROBES_PER_MEAN
    return np.arange(spacing / 2, min(reach, _PROBED_MEANS * mean), spacing)


def fit_piecewise(
    function: Callable[[Array], Array],
    edges: Array,
    probes: Array,
    allowed: Callable[[Array, Array], Array],
    what: str,
) -> Piecewise:
    """Fit a function, halving each piece until its error is below ``allowed(width, size)``.

    The error is judged by the last two Chebyshev coefficients and by the misfit at the `probes`.
    `size` is the largest value on the piece. A jump or a singularity ends up inside a piece too
    narrow to matter, and the pieces that crowd around it tell a solver to slow down there.
    """
    low, high = edges[:-1], edges[1:]
    starts, powers, probed = [], [], function(probes)
    while len(low):
        if len(low) > _MOST_PIECES:
            raise ModelError(f"{what} is too rough to integrate. Give a piecewise smooth function.")
        width, rounding = high - low, np.spacing(np.maximum(abs(low), abs(high)))
        points = low[:, None] + width[:, None] * (1 + _NODES) / 2
        # Sample just inside the edges, since the function may jump or be infinite on one.
        points[:, 0], points[:, -1] = low + rounding, high - rounding
        values = function(points.ravel()).reshape(points.shape)
        # Subtracting the middle value before the fit keeps a constant function exact.
        middle = values[:, DEGREE // 2]
        fitted = (values - middle[:, None]) @ _TO_POWERS.T
        fitted[:, 0] += middle
        error = abs(values @ _TO_CHEBYSHEV[-2:].T).sum(axis=1)
        piece = low.searchsorted(probes) - 1
        inside = (piece >= 0) & (probes < high[piece])
        piece, probes, probed = piece[inside], probes[inside], probed[inside]
        local = 2 * (probes - low[piece]) / width[piece] - 1
        misfit = abs(polynomial.polyval(local, fitted[piece].T, tensor=False) - probed)
        np.maximum.at(error, piece, misfit)
        # Rounding of the points alone causes this much error, which no halving would remove.
        noise = 4 * rounding / width * np.ptp(values, axis=1)
        done = error <= allowed(width, abs(values).max(axis=1)) + noise
        starts.append(low[done])
        powers.append(fitted[done])
        low, centre, high = low[~done], (low + width / 2)[~done], high[~done]
        low, high = np.sort(np.append(low, centre)), np.sort(np.append(centre, high))
    order = np.argsort(lows := np.concatenate(starts))
    return Piecewise(np.append(lows[order], edges[-1]), np.concatenate(powers)[order])
