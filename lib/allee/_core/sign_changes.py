"""Zeros of a function, found from the changes of its sign.

SciPy finds the roots and the minima, by the methods of Brent (1973), Algorithms for Minimization
Without Derivatives.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy

from .checks import Array, Mask
from .errors import LostError
from .floats import ROUNDING

#: Enough halvings to take a cell of a grid down to the last digits of a float.
_HALVINGS = 48
#: If a zero lies on one end of a cell, accept a residual of this fraction of the other end's value.
_ON_AN_END = 1e-9
#: A local minimum of |f| is searched for hidden zeros if its larger neighbour is `_DIP` times as
#: large. From `_DEEP_DIP` times on, it is searched to the finer tolerance.
_DIP, _DEEP_DIP = 1.05, 2
#: The tolerance on the position of a shallow minimum, in sample spacings. It seldom hides zeros.
_SHALLOW_TOLERANCE = 1e-2
#: The same for a deep minimum. Rounding error makes any minimum flat on a finer scale.
_DEEP_TOLERANCE = 1e-7
#: A change of sign is a zero, and no jump or pole, if |f| there is below this fraction of its
#: larger value at the ends of the bracket.
_VANISHED = 1e-3
#: A zero this near the first or the last sample, in sample spacings, counts as an end point.
_AT_THE_END = 1e-11


def bisect(function: Callable[[Array], Array], low: Array, high: Array) -> tuple[Array, Mask]:
    """Find the change of sign between each pair of points, and say if it is a zero, not a pole."""
    ends = function(low), function(high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        value = function(middle)
        same = np.sign(value) == np.sign(ends[0])
        low = np.where(same, middle, low)
        high = np.where(same, high, middle)
    least, most = np.sort(np.abs(ends), axis=0)
    return middle, abs(value) < np.maximum(least / 2, _ON_AN_END * most)


def split_dip(
    function: Callable[[float], float],
    low: float,
    high: float,
    samples: Array,
    resolution: float = _DEEP_TOLERANCE,
) -> float | None:
    """Return a place between two zeros that lie hidden between `low` and `high`, or None.

    Two zeros between neighbouring samples leave them with the same sign, and show only as a
    local minimum of |f|. `samples` holds the values at `low`, at that minimum, and at `high`.
    """
    rim = samples[abs(samples).argmax()]
    if not (rim and (np.sign(samples) * np.sign(rim) >= 0).all()):
        return None
    depth = (samples / rim).min()
    if not depth * _DIP < 1:
        return None
    # The minimiser's accuracy is relative, so the place is measured from `low`.
    lowest = scipy.optimize.minimize_scalar(
        lambda offset: np.nan_to_num(function(low + offset) / rim, nan=1),
        bounds=(0, high - low),
        options={"xatol": resolution if depth * _DEEP_DIP < 1 else _SHALLOW_TOLERANCE},
    )
    return float(low + lowest.x) if lowest.fun < -ROUNDING else None


def _brackets(function: Callable[[float], float], values: Array) -> Iterator[tuple[float, float]]:
    signs, sizes = np.sign(values), abs(values)
    for index in np.flatnonzero(signs[:-1] * signs[1:] < 0).tolist():
        yield index, index + 1
    for index in np.flatnonzero((signs[:-2] * signs[2:] < 0) & (signs[1:-1] == 0)).tolist():
        yield index, index + 2
    before, after = np.append(np.inf, sizes[:-1]), np.append(sizes[1:], np.inf)
    for index in np.flatnonzero((sizes < before) & (sizes <= after)).tolist():
        low, high = max(index - 1, 0), min(index + 1, len(values) - 1)
        if (between := split_dip(function, low, high, values[low : high + 1])) is not None:
            yield from ((low, between), (between, high))


def zeros(
    function: Callable[[float], float], values: Array, tolerance: float = 1e-13
) -> list[float]:
    """Return the positions at which a function changes sign, given its values at 0, 1, 2, ...

    Pass zero for a value too small for its sign to be trusted. Poles, jumps and zeros at the first
    or the last position are left out.
    """
    found = []
    for low, high in _brackets(function, values):
        try:
            root = scipy.optimize.brentq(function, low, high, xtol=tolerance, disp=False)
            around = max(abs(function(low)), abs(function(high)))
            vanishes = abs(function(root)) <= _VANISHED * around
        except (ValueError, LostError):  # The function is undefined somewhere between.
            continue
        if vanishes and _AT_THE_END < root < len(values) - 1 - _AT_THE_END:
            found.append(float(root))
    return sorted(found)
