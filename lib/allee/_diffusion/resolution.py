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

#: At the roughness `SMOOTH` the speed of a front is right to about 1%, and the default grid is no
#: rougher. At `COARSE` it may be wrong by 4%, which earns a warning.
SMOOTH, COARSE = 0.009, 0.025
#: A tail counts down to this share of its peak.
_TAIL = 0.01
#: Diffusion alone leaves a jump in the start no rougher than this, times h²/(D t).
_FADING_JUMP = 0.4
#: Such a jump is harmless until the reaction has had time to act. Then only this much is excused.
_REACTING_JUMP = 0.15
#: The start is sampled this often in each cell, but in all neither less nor more often than these.
_PROBES_PER_CELL, _FEWEST_PROBES, _MOST_PROBES = 1024, 204_800, 4_096_000
#: The allowed errors in the amount that the start holds above or below its median, and in where
#: that amount lies at the first time of the result.
_AMOUNT_ERROR, _SHAPE_ERROR = 0.01, 0.05
#: Diffusion mixes the contents of a cell in about this time, in units of h²/D.
_MIXING_TIME = 0.1


def centres(length: float, cells: int) -> Array:
    """Return the centres of equal cells."""
    return (np.arange(cells) + 0.5) * length / cells


def probe(read: Callable[[Array], Array], length: float, profiles: Array) -> Array | None:
    """Sample the start all through each cell, by variable, cell and sample.

    Return None if it is no function of position, but is noise or is written cell by cell. Such a
    start belongs to its grid, and would be another start on another grid.
    """
    size, cells = profiles.shape
    each = int(np.clip(_PROBES_PER_CELL * cells, _FEWEST_PROBES, _MOST_PROBES)) // cells
    positions = centres(length, cells * each).reshape(cells, each)
    positions[:, each // 2] = centres(length, cells)
    try:
        samples = read(positions.ravel()).reshape(size, cells, each)
    except ModelError:
        return None
    return samples if np.allclose(samples[:, :, each // 2], profiles, ROUNDING, 0) else None


def _amounts(samples: Array) -> Array:
    """Return how much each variable holds above or below its median, per unit of length."""
    median = np.median(samples[:, :, 0], axis=1)[:, None, None]
    return abs(samples - median).mean(axis=(1, 2)) + ROUNDING * abs(median).ravel() + TINY


def fit_start(
    model: Model, profiles: Array, samples: Array, exchange: Array, times: Array
) -> tuple[Array, bool]:
    """Return the start to solve from, given each D/h², and whether the cells are narrow enough.

    Where the values at the centres misstate the amount of a diffusing variable, as for a narrow
    release, the cells' averages take their place. That mixes each cell at once, which diffusion
    would soon have done. So it is sound if the result shows no such early time, and if the
    reaction would meanwhile have done much the same to the mixed cell as to the true one.
    """
    averages, amounts = samples.mean(axis=2), _amounts(samples)
    misplaced = np.minimum(abs(averages - profiles).mean(axis=1) / amounts, 1)
    mixed = (misplaced > _AMOUNT_ERROR) & (exchange > 0)
    start = np.where(mixed[:, None], averages, profiles)
    # The last profile is held to a tenth of the error that is allowed in the first.
    first = times[times > 0].min(initial=times[-1] / 10)
    resolved = (misplaced / np.maximum(exchange * first / _MIXING_TIME, 1) <= _SHAPE_ERROR).all()
    if resolved and mixed.any():
        # A spike much narrower than its cell is flattened sooner, by the ratio of the two heights.
        dilution = np.ptp(averages[mixed], axis=1) / np.ptp(samples[mixed], axis=(1, 2))
        duration = min((_MIXING_TIME * dilution / exchange[mixed]).max(), times[-1])
        rates = model.rhs(0, samples)
        reaction_error = duration * abs(rates.mean(axis=2) - model.rhs(0, start)).mean(axis=1)
        # The samples place a jump only to within their spacing.
        sampling_error = np.ptp(samples, axis=2).mean(axis=1) / samples.shape[2]
        # Another variable may start flat, and so have no amount. It is measured by the contents of
        # one cell, and by what the reaction adds meanwhile.
        other = abs(start).max(axis=1) / start.shape[1] + duration * _amounts(rates)
        amounts = np.where(mixed, amounts, amounts + other)
        resolved = not (reaction_error + sampling_error > _AMOUNT_ERROR * amounts).any()
    return start, bool(resolved)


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
