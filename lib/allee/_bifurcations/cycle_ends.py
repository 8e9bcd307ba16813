"""Families of cycles that end in a homoclinic, heteroclinic or saddle-node loop.

Such a loop is recognised by a period that grows without bound while the parameter converges.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from .._core.checks import Array, Box
from .._core.errors import LostError, ModelError
from .._core.model import Model
from .._cycles.closed_orbit import PARAMETERS, PERIOD, ClosedOrbit
from .._cycles.periodic_bvp import close_orbit
from .._equilibria.find import Equilibrium, equilibria
from .cycle_branches import CyclePath, End, direction
from .special_points import Event

#: The parameter has converged if it moves by less than this many units while the period grows. The
#: value for a saddle-node is looser, since there it converges only like 1/period^2.
_SETTLED_AT_FOLD, _SETTLED = 1e-4, 1e-7
#: A looser value for a saddle applies once the continuation has stalled.
_NEARLY_SETTLED = 1e-5
#: Distances from a cycle, as shares of its size, within which a saddle-node is near it, a saddle
#: is near it, and a saddle lies on it.
_NEAR_FOLD, _NEAR_SADDLE, _ON_SADDLE = 1e-2, 1e-3, 1e-5
#: The tolerance of a mesh that resolves the slowest part of a very long cycle.
_LIMIT_TOLERANCE = 1e-10
#: Very near a loop the period depends on the parameter's last digits. Cycles are dropped within
#: this many units of the loop, or within this share of the path's extent if that is less.
_TAIL, _TAIL_SHARE = 1e-5, 1e-3


def recent_drift(orbits: Sequence[ClosedOrbit], growth: float = 1.4) -> tuple[float, float]:
    """Return how many units the parameters moved while the period last grew by `growth` times.

    The second number is the distance that would remain if it fell like the period's inverse square.
    """
    last = orbits[-1]
    for orbit in reversed(orbits):
        if growth * orbit.period < last.period:
            drift = float(abs(orbit.features - last.features)[PARAMETERS].max())
            return drift, drift / ((last.period / orbit.period) ** 2 - 1)
    return math.inf, math.inf


def _gap(orbit: ClosedOrbit, point: Array) -> float:
    """Return the distance of a point from a cycle, as a part of the cycle's size."""
    states = orbit.states(np.arange(0, len(orbit.nodes), 0.25))
    return float(abs((states - point[:2]) / np.ptp(states, axis=0)).max(axis=1).min())


def _limit(orbit: ClosedOrbit) -> float:
    """Return the parameter of a very long cycle, as exactly as can be."""
    with suppress(LostError):
        period = direction(orbit, PERIOD)
        orbit, _ = close_orbit(orbit, _LIMIT_TOLERANCE, period, orbit.features[PERIOD])
    return float(orbit.parameters[0])


@lru_cache(maxsize=16)
def _possible_saddles(model: Model, name: str, value: float, box: Box) -> list[Equilibrium]:
    """Return the equilibria at a value of the parameter, apart from nodes and foci."""
    try:
        return [e for e in equilibria(model.at({name: value}), box=box) if "stable" not in e.kind]
    except ModelError:  # The equations have no meaning at this value.
        return []


def _saddles_on(model: Model, orbit: ClosedOrbit) -> list[Array]:
    """Return the saddles that a cycle all but touches."""
    flow, value = orbit.flow, float(f"{orbit.parameters[0]:.11g}")
    name = list(model.parameters)[flow.free[0]]
    found = _possible_saddles(model, name, value, flow.coordinates.quadrant)
    near = [one for one in found if _gap(orbit, one.point) < _NEAR_SADDLE]
    # An invariant axis through a saddle is one of its manifolds, so no orbit returns to it.
    if len(near) == 1 and near[0].kind == "saddle" and not near[0].point[flow.form.sealed].all():
        return []
    return [one.point for one in near]


def loop_at_end(
    model: Model, events: Sequence[Event], orbits: Sequence[ClosedOrbit], stalled: bool
) -> End | None:
    """Return the loop that the latest cycles have all but become, if there is one."""
    last, (drift, remaining) = orbits[-1], recent_drift(orbits)
    for fold in (event for event in events if event.kind == "fold" and drift < _SETTLED_AT_FOLD):
        distance = abs(fold.point[-1] - last.parameters[0]) / last.flow.units[0]
        if remaining / 2 < distance < 2 * remaining and _gap(last, fold.point) < _NEAR_FOLD:
            return End("saddle-node loop", fold.point)
    # In a canard explosion the parameter settles too, but the period does not go on growing.
    settled = drift < _NEARLY_SETTLED if stalled else recent_drift(orbits, 2)[0] < _SETTLED
    saddles = _saddles_on(model, last) if settled else []
    if saddles and (stalled or max(_gap(last, point) for point in saddles) < _ON_SADDLE):
        kind = "homoclinic" if len(saddles) == 1 else "heteroclinic"
        return End(kind, np.append(saddles[-1], _limit(last)))
    return None


def without_tails(path: CyclePath) -> CyclePath:
    """Drop the cycles so close to a loop of saddles that their periods mean nothing."""

    def tail(side: int) -> int:
        if path.ends[side].kind not in ("homoclinic", "heteroclinic"):
            return 0
        values = path.features[:, PARAMETERS][:: -1 if side else 1, 0]
        clear = abs(values - values[0]) > min(_TAIL, _TAIL_SHARE * np.ptp(values))
        return max(int(clear.argmax()) - 1, 0)

    return CyclePath(path.orbits[tail(0) : len(path.orbits) - tail(1)], path.ends)
