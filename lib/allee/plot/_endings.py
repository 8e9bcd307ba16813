"""Orbits for a picture. One that cannot be continued is drawn as far as it goes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._core.checks import Array
from .._core.errors import SolverError
from .._core.model import Model
from .._orbits.simulate import Orbit, simulate
from ._style import INK

#: An orbit that fails is followed up to this share of the time before it does.
_SHORT_OF_FAILURE = 1e-6
#: It may have blown up, so the picture has room for it only up to this multiple of its start.
_SHOWN_GROWTH = 3


@dataclass(frozen=True)
class Run:
    """An `orbit`, and whether it `failed` before the time that was asked for."""

    orbit: Orbit
    failed: bool

    @property
    def in_view(self) -> Array:
        """The states that the picture should have room for."""
        states = self.orbit.states
        near = abs(states) <= _SHOWN_GROWTH * (abs(states[0]).max() or 1)
        return states[near.all(axis=1)] if self.failed else states

    def mark_end(self, ax: Axes, points: Array) -> None:
        """If the orbit failed, put a cross where its `points` end or last leave the picture."""
        if self.failed:
            low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
            inside = points[((low <= points) & (points <= high)).all(axis=1)]
            label = f"fails at $t$ = {self.orbit.t[-1]:.3g}"
            ax.plot(*inside[-1:].T, "x", color=INK, markersize=8, label=label, clip_on=False)


def as_far_as_possible(model: Model, start: Any, t_end: float) -> Run:
    """Follow an orbit to `t_end`, or else until just before it fails."""
    try:
        return Run(simulate(model, start, t_end), failed=False)
    except SolverError as error:
        if error.time is None:
            raise
        return Run(simulate(model, start, error.time * (1 - _SHORT_OF_FAILURE) or [0]), failed=True)
