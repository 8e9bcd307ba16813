"""Whether the cells are narrow enough: for the start, and for the fronts that grow from it.

Where a density falls like exp(-k s), a second difference over cells of width h overstates its
curvature by the share (k h)²/12. That share is the *roughness*. The speed of Fisher's front is too
high by about as much, and on a much rougher grid a front with an Allee effect stands still: Keener
(1987), SIAM J. Appl. Math. 47, 556-572.
"""

from collections.abc import Callable

import numpy as np

from .._core.checks import Array
from .._core.errors import ModelError
from .._core.floats import TINY

#: At the first roughness the speed of a front is right to about 1%, and the default grid is no
#: rougher. At the second it may be wrong by 4%, which earns a warning.
SMOOTH, COARSE = 0.009, 0.025
#: A tail counts down to this share of its peak.
_TAIL = 0.01
#: Diffusion alone leaves a jump in the start no rougher than this, times h²/(D t).
_FADING_JUMP = 0.4
#: Such a jump is excused at early times. In the result it is excused only up to this roughness,
_VISIBLE_JUMP = 0.15
#: which holds from this share of the run onwards.
_LATE = 0.1
#: The start is compared with about this many samples of itself,
_PROBES = 200_000
#: and the cells may misplace this share of what it holds above or below its usual level.
_MISPLACED = 0.05


class TooCoarseError(Exception):
    """A run is given up, for one on a finer grid."""


def centres(length: float, cells: int) -> Array:
    """Return the centres of equal cells."""
    return (np.arange(cells) + 0.5) * length / cells


def misses_the_start(read: Callable[[Array], Array], length: float, profiles: Array) -> bool:
    """Say whether the values at the cells' centres misrepresent the profiles between them."""
    size, cells = profiles.shape
    each = _PROBES // cells | 1  # An odd number, so that a probe lies on each centre.
    positions = centres(length, cells * each).reshape(cells, each)
    positions[:, each // 2] = centres(length, cells)
    try:
        probes = read(positions.ravel()).reshape(size, cells, each)
    except ModelError:  # It was written for this number of cells.
        return False
    if (probes[:, :, each // 2] != profiles).any():  # It is noise, which belongs to the cells.
        return False
    misplaced = abs(probes.mean(axis=2) - profiles).mean(axis=1)
    usual = np.median(profiles, axis=1)[:, None, None]
    held = abs(probes - usual).mean(axis=(1, 2))
    rounding = np.spacing(abs(profiles).max(axis=1)) * each
    return bool((misplaced > _MISPLACED * held + rounding).any())


def roughness(densities: Array) -> Array:
    """Return the greatest roughness of each variable's profile."""
    sizes = abs(densities)
    # Where a profile passes through zero, it has no tail.
    signed = (densities.min(axis=1) < -_TAIL * sizes.max(axis=1))[:, None]
    floor = np.where(signed, 1, _TAIL) * sizes.max(axis=1, keepdims=True) + TINY
    curvature = abs(np.diff(densities, 2)) / (sizes[:, 1:-1] + floor)
    return curvature.max(axis=1, initial=0) / 12


def unexcused_roughness(densities: Array, exchange: Array, t: float, t_end: float | None) -> float:
    """Return the roughness at t that no jump in the start explains, given each variable's D/h².

    With `t_end`, the profile is part of a result that runs until then.
    """
    spreading = exchange > 0
    excused = _FADING_JUMP / (exchange[spreading] * t + TINY)
    if t_end is not None and t >= _LATE * t_end:
        excused = np.minimum(excused, _VISIBLE_JUMP)
    return float((roughness(densities[spreading]) - excused).max(initial=0))
