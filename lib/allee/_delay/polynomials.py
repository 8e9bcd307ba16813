"""Piecewise polynomials: the one form in which densities, histories and solutions are kept.

A function is fitted at Chebyshev's points, and a piece that does not fit is split, in the manner
of Pachón, Platte and Trefethen (2010), IMA J. Numer. Anal. 30, 898-916.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from .._core.checks import Array
from .._core.errors import ModelError
from .._orbits.path import DEGREE, Piecewise

_MOST_PIECES = 200_000
_NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, DEGREE))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
GAUSS_NODES, GAUSS_WEIGHTS = legendre.leggauss(DEGREE)


def gauss_rule(edges: Array) -> tuple[Array, Array]:
    """Return Gauss's nodes and weights, with a new last axis for those of each piece."""
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (1 + GAUSS_NODES), half * GAUSS_WEIGHTS


def fit_piecewise(
    function: Callable[[Array], Array],
    edges: Array,
    allowed: Callable[[Array, Array], Array],
    what: str,
) -> Piecewise:
    """Fit a function, halving each piece until its error is below ``allowed(width, size)``.

    The error is judged by the last two Chebyshev coefficients, and `size` is the largest value on
    the piece. A jump or a singularity ends up inside a piece too narrow to matter.
    """
    low, high = edges[:-1], edges[1:]
    starts, powers = [], []
    while len(low):
        if len(low) > _MOST_PIECES:
            raise ModelError(f"{what} is too rough to integrate. Give a piecewise smooth function.")
        width, rounding = high - low, np.spacing(np.maximum(abs(low), abs(high)))
        points = low[:, None] + width[:, None] * (1 + _NODES) / 2
        # A value on an edge may belong to the next piece, or be infinite.
        points[:, 0], points[:, -1] = low + rounding, high - rounding
        values = function(points.ravel()).reshape(points.shape)
        error = abs(values @ _TO_CHEBYSHEV[-2:].T).sum(axis=1)
        noise = 4 * rounding / width * np.ptp(values, axis=1)
        done = error <= allowed(width, abs(values).max(axis=1)) + noise
        # Fitting the differences keeps a constant exact.
        middle = values[done, DEGREE // 2]
        fitted = (values[done] - middle[:, None]) @ _TO_POWERS.T
        fitted[:, 0] += middle
        starts.append(low[done])
        powers.append(fitted)
        low, centre, high = low[~done], (low + width / 2)[~done], high[~done]
        low, high = np.append(low, centre), np.append(centre, high)
    return _joined(np.concatenate(starts), np.concatenate(powers), edges[-1])


def _joined(starts: Array, powers: Array, end: float) -> Piecewise:
    """Put the pieces in order, and make one of neighbours that are the same constant."""
    order = np.argsort(starts)
    starts, powers = starts[order], powers[order]
    repeated = (powers[1:] == powers[:-1]).all(axis=1) & ~powers[1:, 1:].any(axis=1)
    kept = np.append(True, ~repeated)
    return Piecewise(np.append(starts[kept], end), powers[kept])
