"""Whether the cells are narrow enough: for the start, and for the fronts that grow from it.

Where a density falls like exp(-k s), a second difference over cells of width h overstates its
curvature by the share (k h)²/12. That share is the *roughness*. The speed of Fisher's front is too
high by about as much, and on a much rougher grid a front with an Allee effect stands still.
"""

from collections.abc import Callable

import numpy as np

from .._core.checks import Array
from .._core.errors import ModelError
from .._core.floats import ROUNDING, TINY
from .._core.model import Model

#: At the first roughness the speed of a front is right to about 1%, and the default grid is no
#: rougher. At the second it may be wrong by 4%, which earns a warning.
SMOOTH, COARSE = 0.009, 0.025
#: A tail counts down to this share of its peak.
_TAIL = 0.01
#: Diffusion alone leaves a jump in the start no rougher than this, times h²/(D t).
_FADING_JUMP = 0.4
#: Such a jump is harmless until the reaction has had time to act. Then only this much is excused.
_REACTING_JUMP = 0.15
#: The start is compared with about this many samples of itself,
_PROBES = 200_000
#: and the cells may misplace this share of what it holds above or below its usual level.
_MISPLACED = 0.05


def centres(length: float, cells: int) -> Array:
    """Return the centres of equal cells."""
    return (np.arange(cells) + 0.5) * length / cells


def probe(read: Callable[[Array], Array], length: float, profiles: Array) -> Array | None:
    """Sample the start all through each cell, by variable, cell and sample.

    Return None if it is no function of position, but is noise or is written cell by cell. Such a
    start belongs to its grid, and would be another start on another grid.
    """
    size, cells = profiles.shape
    each = _PROBES // cells | 1  # An odd number, so that a sample lies on each centre.
    positions = centres(length, cells * each).reshape(cells, each)
    positions[:, each // 2] = centres(length, cells)
    try:
        samples = read(positions.ravel()).reshape(size, cells, each)
    except ModelError:
        return None
    return samples if np.allclose(samples[:, :, each // 2], profiles, ROUNDING, 0) else None


def misses_the_start(profiles: Array, samples: Array) -> bool:
    """Say whether the values at the cells' centres misrepresent the samples between them."""
    misplaced = abs(samples.mean(axis=2) - profiles).mean(axis=1)
    usual = np.median(profiles, axis=1)[:, None, None]
    held = abs(samples - usual).mean(axis=(1, 2))
    return bool((misplaced > _MISPLACED * held + ROUNDING * abs(profiles).max(axis=1)).any())


def roughness(densities: Array) -> Array:
    """Return the greatest roughness of each variable's profile."""
    sizes = abs(densities)
    # Where a profile passes through zero, it has no tail.
    signed = (densities.min(axis=1) < -_TAIL * sizes.max(axis=1))[:, None]
    floor = np.where(signed, 1, _TAIL) * sizes.max(axis=1, keepdims=True) + TINY
    curvature = abs(np.diff(densities, 2)) / (sizes[:, 1:-1] + floor)
    return curvature.max(axis=1, initial=0) / 12


def is_rough(model: Model, densities: Array, exchange: Array, t: float, allowed: float) -> bool:
    """Say whether a profile is rougher at t than a jump in the start explains, given each D/h²."""
    spreading = exchange > 0
    excess = roughness(densities[spreading]) - allowed
    if (excess > _FADING_JUMP / (exchange[spreading] * t + TINY)).any():
        return True
    if not (excess > _REACTING_JUMP).any():
        return False
    own_slopes = model.form.jacobian[:: len(densities) + 1]
    # Where there is next to nothing, a slope such as that of u*log(u) says little.
    occupied = (abs(densities) > _TAIL * abs(densities).max(axis=1, keepdims=True)).any(axis=0)
    speeds = abs(model.form.on_arrays(own_slopes)(t, densities[:, occupied], model.values))
    return bool((t * speeds > 1).any())
