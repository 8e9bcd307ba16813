"""One orbit to a given accuracy: by LSODA where that is safe, and otherwise by collocation."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core.checks import Array, positive_number
from .._core.coordinates import Coordinates
from .._core.errors import ModelError
from .._core.system import System
from .forcing import Forcing
from .levels import Levelled
from .lsoda import Lsoda, NeedsCareError
from .path import Path
from .radau import Radau

#: The default of `simulate`. It leaves about eight figures after thousands of steps.
TOLERANCE = 1e-11
#: Double precision cannot meet a tighter tolerance, and a looser one is no control at all.
TIGHTEST, _LOOSEST = 1e-13, 1e-2


def check_tolerance(tolerance: Any) -> float:
    """Return a tolerance that double precision can meet."""
    value = positive_number(tolerance, "The tolerance")
    if not TIGHTEST <= value <= _LOOSEST:
        raise ModelError(f"The tolerance is {value:g}. Give one between 1e-13 and 1e-2.")
    return value


@dataclass(eq=False)
class Solution:
    """The orbit of a `system`, computed when it is asked for.

    The `quick` solver is tried first, if there is one. `make_careful` runs the other to the end.
    """

    system: System
    forcing: Forcing
    quick: Lsoda | None
    make_careful: Callable[[], Radau]

    @classmethod
    def of(
        cls, system: System, tolerance: float, forcing: Forcing, t_end: float, runs: int = 1
    ) -> "Solution":
        """Return the orbit of ordinary equations from one start, as one of so many like `runs`."""
        coordinates = Coordinates.about(system.form, system.starts[0])
        equations = Levelled(system, coordinates)
        code, values = coordinates.scalar_rates(system.form), system.model.values
        start = coordinates.encode(system.starts[0])

        def make_careful() -> Radau:
            radau = Radau(equations, Path(start), tolerance, forcing, t_end)
            radau.run(np.empty(0), runs)
            return radau

        quick = Lsoda(
            lambda t, row: code(t, row.tolist(), values),
            lambda t, row: equations.noise(t, row, np.zeros_like(row)),
            coordinates,
            start,
            system.floored,
            tolerance,
            forcing,
            t_end,
            runs,
        )
        return cls(system, forcing, quick, make_careful)

    @cached_property
    def _careful(self) -> Radau:
        self.quick = None
        return self.make_careful()

    @property
    def ran_out(self) -> Mapping[str, float]:
        """When each population first reached zero. LSODA gives up before one does."""
        return {} if self.quick else self._careful.ran_out

    def _solve(self, times: Array) -> tuple[Array, Array]:
        if self.quick and not self.system.switches:
            with suppress(NeedsCareError):
                unknowns, steps = self.quick.solve(times)
                return self.system.states(unknowns[:, : len(self.system.floored)]), steps
        return self._careful.at(times)

    def at(self, times: Array) -> tuple[Array, Array]:
        """Return the model's variables at `times`, and the steps up to each."""
        states, steps = self._solve(times)
        states = np.ascontiguousarray(states)
        states[times == 0] = self.system.starts[0, : states.shape[1]]
        return states, steps
