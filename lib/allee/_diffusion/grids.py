"""The search for a grid that is fine enough, and the warnings about the run that is kept."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .._core.checks import Array, Mask
from .._core.errors import SolverError, warn
from .._core.model import Model
from .._core.system import System
from .._orbits.forcing import Forcing
from .integrate import Run
from .resolution import COARSE, SMOOTH, centres, fit_start, is_rough, probe

#: A grid is first tried at this tolerance, which shows a rough profile in a tenth of the time.
_TRIAL_TOLERANCE = 1e-4
#: Below this share of its peak, the shape of a population that may run out does not count.
_REMNANT = 0.01


class _TooCoarseError(Exception):
    """A run is given up, for one on a finer grid."""


@dataclass
class _Watch:
    """What is seen of one run. If it is `impatient`, the first sign of a coarse grid ends it."""

    allowed: float = np.inf
    impatient: bool = False
    #: What the cells fail to resolve.
    doubt: str = ""
    peaks: Array | float = 0.0
    ran_out: dict[str, float] = field(default_factory=dict)

    def fail_to_resolve(self, what: str) -> None:
        if self.impatient:
            raise _TooCoarseError
        self.doubt = self.doubt or what


@dataclass(frozen=True, eq=False)
class Problem:
    """Reaction and diffusion on an interval, with no grid yet."""

    model: Model
    diffusion: Array
    length: float
    tolerance: float
    forcing: Forcing

    def _exchange(self, cells: int) -> Array:
        """Return each variable's D/h² on a grid of so many cells."""
        return self.diffusion * (cells / self.length) ** 2

    def _look(self, watch: _Watch, may_run_out: Mask, t: float, densities: Array) -> None:
        exchange = self._exchange(densities.shape[1])
        # The last remnant of a population that runs out is too narrow for any grid.
        watch.peaks = np.maximum(watch.peaks, densities.max(axis=1) * may_run_out)
        densities = densities + _REMNANT * watch.peaks[:, None]
        if not watch.doubt and is_rough(self.model, densities, exchange, t, watch.allowed):
            watch.fail_to_resolve(f"the profile at t = {t:.3g}")

    def _solve(self, profiles: Array, times: Array, watch: _Watch) -> Array:
        """Return the densities by time, variable and cell."""
        if times[-1] == 0:
            return profiles[None].copy()
        system = System.of(self.model, profiles.T, mixing=self.diffusion)
        run = Run(system, self._exchange(profiles.shape[1]), times, self.tolerance, self.forcing)
        look = partial(self._look, watch, system.floored[: len(profiles)])
        states, watch.ran_out = run.densities(look), run.ran_out
        states[times == 0] = profiles
        return states

    def solve_on_a_fine_grid(
        self, read: Callable[[Array], Array], grids: Sequence[int], times: Array
    ) -> tuple[Array, dict[str, float]]:
        """Solve with each number of cells in turn, until they are enough or the last is reached.

        `read` gives the start at some positions. Return the densities, and what ran out when.
        """
        for cells in grids:
            profiles = read(centres(self.length, cells))
            samples = probe(read, self.length, profiles) if self.diffusion.any() else None
            final = samples is None or cells == grids[-1]
            # The first run is cheap and goes to its end. A blow-up is too sharp for any grid.
            watch = _Watch(COARSE if final else SMOOTH, impatient=not final and cells > grids[0])
            with suppress(_TooCoarseError):
                if samples is not None:
                    exchange = self._exchange(cells)
                    profiles, resolved = fit_start(self.model, profiles, samples, exchange, times)
                    if not resolved:
                        watch.fail_to_resolve("the start")
                if watch.impatient and self.tolerance < _TRIAL_TOLERANCE:
                    with suppress(SolverError):  # Only the accurate run can tell a true failure.
                        trial = replace(self, tolerance=_TRIAL_TOLERANCE)
                        trial._solve(profiles, times[-1:], replace(watch))
                states = self._solve(profiles, times, watch)
                if final or not watch.doubt:
                    break
        if watch.doubt:
            warn(
                f"{cells:,} cells are too few to resolve {watch.doubt}, so a front may move at the "
                "wrong speed or stand still. Give more cells, or a shorter interval."
            )
        return states, watch.ran_out
