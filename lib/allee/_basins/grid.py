"""`basins`: the attractor that the orbit from each point of a grid tends to."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.checks import Array, Box, check_box, frozen, in_box, whole_number
from .._core.errors import SolverError
from .._core.model import Model, check_model
from .._core.progress import progress
from .._core.public import Public
from .._core.ratios import coordinates_about
from .._core.system import System
from .._core.tables import Table, Tabulated
from .._cycles.find import Cycle, limit_cycle
from .._equilibria.find import Equilibria, Equilibrium, equilibria
from .._orbits.forcing import possible_pulses, pulse_edges
from .._orbits.simulate import simulate
from .rosenbrock import Rosenbrock
from .trapping_regions import Region, Spiral, Tube, ellipses

UNDECIDED = -1
#: The label of an orbit that is in no trapping region yet.
_FREE = -2
_STEPS_BETWEEN_CHECKS = 8
#: The limits on `cells`, at which a map needs about 2 GB, and on the steps of one orbit.
_MOST_CELLS, _MOST_STEPS = 3000, 1_000_000
#: Only this many foci, the nearest to the middle of the box, get a return map. Each is costly,
#: and a periodic vector field has infinitely many.
_MOST_SPIRALS = 6
#: Two cycles that touch are taken to be the same if their periods agree to this relative error.
_SAME_PERIOD = 1e-5
#: A few orbits are sent far ahead to look for cycles, at `_SCOUT_TOLERANCE`. One still
#: oscillates if its range is more than the share `_SWINGING` of its size.
_SCOUT_TOLERANCE, _SWINGING = 1e-8, 1e-5
#: An orbit has escaped at this many times the extent of the box and the equilibria.
_ESCAPED = 1e9
#: The rates are scanned for pulses along this many lines each way, at this many points on each.
_SCAN_LINES, _SCAN_POINTS = 9, 4001
#: A step could pass over a pulse that is narrower than this share of the box.
_NARROW = 0.2


@dataclass(frozen=True)
class RunningOut(metaclass=Public):
    """The outcome in which a population runs out, and the orbit then reaches no attractor.

    Attributes
    ----------
    variable : str
        The name of the population.
    """

    variable: str


Destination = Equilibrium | Cycle | RunningOut


def describe(attractor: Destination) -> str:
    """Return a few words that tell an attractor from the others."""
    if isinstance(attractor, RunningOut):
        return f"{attractor.variable} runs out"
    if isinstance(attractor, Equilibrium):
        return f"{attractor.kind} at ({attractor.point[0]:.4g}, {attractor.point[1]:.4g})"
    return f"cycle of period {attractor.period:.4g}"


@dataclass(frozen=True, eq=False)
class Basins(Tabulated):
    """The destination of the orbit from each point of a grid.

    Attributes
    ----------
    x, y : array
        The centres of the grid's cells.
    attractors : tuple of Equilibrium, Cycle and RunningOut
        The stable equilibria in the box, and every other destination that an orbit reached.
    labels : array of int
        ``labels[iy, ix]`` is an index into `attractors`, or -1 if the orbit is undecided.
    """

    x: Array
    y: Array
    attractors: tuple[Destination, ...]
    labels: NDArray[np.int_]
    box: Box = field(repr=False)
    model: Model = field(repr=False)

    def table(self) -> Table:
        """Return each attractor with its share of the box."""
        names = {**dict(enumerate(map(describe, self.attractors))), UNDECIDED: "undecided"}
        rows = [(k, name, float(np.mean(self.labels == k))) for k, name in names.items()]
        return Table(["label", "destination", "share of the box"], rows, digits=4)


def reachable_box(model: Model, box: Box) -> Box:
    """Return where orbits from the box can go: anywhere but below zero, if they cannot pass it."""
    stopped = model.form.sealed | model.populations
    pairs = zip(box, stopped, strict=True)
    return tuple((0 if low >= 0 and stops else -np.inf, np.inf) for (low, _), stops in pairs)


def _strides(model: Model, box: Box) -> Array:
    """Return half the width of the narrowest pulse along each side of the box, or infinity."""
    strides, pulses = np.full(2, np.inf), possible_pulses(model.form)
    for axis, pulse in product(range(2), pulses):
        counts = np.roll([_SCAN_POINTS, _SCAN_LINES], axis)
        sides = [np.linspace(*ends, count) for ends, count in zip(box, counts, strict=True)]
        grid = np.meshgrid(*sides, indexing="ij")
        for line in np.moveaxis(model.on_arrays(pulse)(grid), axis, -1):
            width = np.diff(pulse_edges(sides[axis], line)).min(initial=np.inf)
            if width < _NARROW * np.ptp(box[axis]):
                strides[axis] = min(strides[axis], width / 2)
    return strides


class _Destinations:
    """The attractors found so far, with the regions that lead to them."""

    def __init__(self, model: Model, found: Equilibria, box: Box) -> None:
        self.model, sizes, reach = model, np.ptp(box, axis=1), reachable_box(model, box)
        self.attractors: list[Destination] = [one for one in found if one.stable]
        self.regions: list[tuple[Region, int]] = []
        self.tubes: list[tuple[Tube, int]] = []
        # Orbits near a heavily damped focus arrive soon enough without a return map.
        foci = [one for one in found if abs(one.eigenvalues[0].imag) > abs(one.eigenvalues[0].real)]
        foci.sort(key=lambda one: abs((one.point - np.mean(box, axis=1)) / sizes).max())
        for one in found:
            others = np.reshape([other.point for other in found if other is not one], (-1, 2))
            label = self.attractors.index(one) if one.stable else UNDECIDED
            if one.stable:
                self.regions.append((ellipses(model, one, others, sizes, reach), label))
            if one in foci[:_MOST_SPIRALS]:
                for region, holds, point in Spiral(model, one, sizes).bands():
                    if holds == "cycle":
                        end = self._cycle_near(point, region)
                    else:
                        end = label if holds == "focus" else UNDECIDED
                    if not region(others).any():
                        self.regions.append((region, end))

    def _cycle_near(self, point: Array, ring: Region | None = None) -> int:
        """Return the label of the stable cycle near a point, adding it if it is new."""
        try:
            cycle = limit_cycle(self.model, near=point)
        except SolverError:
            return UNDECIDED
        if cycle is None or not cycle.stable or (ring and not ring(cycle.states).any()):
            return UNDECIDED
        for tube, label in self.tubes:
            same_period = abs(tube.period / cycle.period - 1) < _SAME_PERIOD
            if same_period and np.isfinite(tube.distance(cycle.states)).any():
                return label
        # Close to a line such as p = 1, a float cannot tell the cycle from the line.
        rows = coordinates_about(self.model, cycle.states.mean(axis=0)).encode(cycle.states)
        if not np.isfinite(rows).all(axis=1).any():
            return UNDECIDED
        start = cycle.states[np.nanargmin(abs(rows).max(axis=1))]
        tube = Tube(self.model, start, cycle.period, cycle.multiplier)
        self.tubes.append((tube, len(self.attractors)))
        self.attractors.append(cycle)
        return len(self.attractors) - 1

    def scout(self, state: Array, duration: float) -> None:
        """Send one orbit far ahead, and look for a cycle if it is still swinging at the end."""
        times = np.linspace(0.5, 1, 500) * duration
        try:
            path = simulate(self.model, state, times, tolerance=_SCOUT_TOLERANCE)
        except SolverError:
            return
        x, end = path.states[:, 0], path.states[-1:]
        swings = (
            np.count_nonzero(np.diff(x > x.mean())) > 2 and np.ptp(x) > _SWINGING * abs(x).max()
        )
        if swings and self.labels(end)[0] == _FREE:
            self._cycle_near(end[0])

    def labels(self, states: Array) -> NDArray[np.int_]:
        """Return the label of the region that holds each state."""
        labels = np.full(len(states), _FREE)
        regions: list[tuple[Region, int]] = [*self.regions, *self.tubes]
        for region, label in regions:
            free = np.flatnonzero(labels == _FREE)
            labels[free[region(states[free])]] = label
        return labels


def _follow(orbits: Rosenbrock, ends: _Destinations, max_steps: int) -> NDArray[np.int_]:
    labels = np.full(len(orbits.index), UNDECIDED)
    with progress(len(labels), "Following orbits") as bar:
        for check in range(1, 2 + max_steps // _STEPS_BETWEEN_CHECKS):
            reached, before = ends.labels(orbits.states), len(orbits.index)
            labels[orbits.index] = np.maximum(reached, UNDECIDED)
            orbits.keep(reached == _FREE)
            bar.update(before - len(orbits.index))
            if not len(orbits.index):
                break
            if check * _STEPS_BETWEEN_CHECKS > _MOST_STEPS + _STEPS_BETWEEN_CHECKS:
                raise SolverError(
                    f"{len(orbits.index)} orbits are undecided after the limit of {_MOST_STEPS:,} "
                    "steps. Give a smaller max_steps, to see the map without them."
                )
            # Whenever the work has doubled, a few orbits are sent ahead to look for a cycle.
            if check >= 8 and check.bit_count() == 1:
                swinging = np.flatnonzero(orbits.reversals > 2)
                for scout in swinging[:: len(swinging) // 4 + 1]:
                    ends.scout(orbits.states[scout], (1 + 160 / check) * orbits.t[scout])
            orbits.advance(_STEPS_BETWEEN_CHECKS)
    for name, ran_out in zip(ends.model.variables, orbits.ran_out, strict=True):
        if (ended := ran_out & (labels == UNDECIDED)).any():
            ends.attractors += [] if RunningOut(name) in ends.attractors else [RunningOut(name)]
            labels[ended] = ends.attractors.index(RunningOut(name))
    return labels


def basins(model: Model, box: Any, *, cells: int = 200, max_steps: int = 2000) -> Basins:
    """Find which attractor the orbit from each point of a grid tends to.

    Every orbit is followed until it enters a region that belongs to one attractor: an ellipse
    about a stable equilibrium on which a quadratic Lyapunov function decreases, a ring about a
    focus in which the return map leads one way, or a thin tube about a stable cycle. An orbit
    that escapes, breaks down, runs out of steps or tends to anything else is left undecided. But
    if a ``nonnegative`` variable has run out on the way, its destination is a `RunningOut`. No step
    passes over a pulse in the rates that spans a thousandth of the box.

    Parameters
    ----------
    model : Model
        Two variables.
    box : [(x_low, x_high), (y_low, y_high)]
        Where the orbits start. They may leave it, and the attractors may lie outside it.
    cells : int
        The number of cells along each side, at most 3,000. An orbit starts at the centre of each.
    max_steps : int
        The solver's steps for each orbit. Raise it if slow orbits are left undecided. An orbit
        that goes on for over 1,000,000 raises a `SolverError`.

    Returns
    -------
    Basins

    Examples
    --------
    >>> rivals = Model.parse("x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)")
    >>> found = basins(rivals, [(0, 1), (0, 0.9)], cells=2)
    >>> [attractor.point.tolist() for attractor in found.attractors], found.labels.tolist()
    ([[0.0, 1.0], [1.0, 0.0]], [[1, 1], [0, 1]])
    """
    check_model(model, "basins", sizes=(2,), autonomous=True)
    bounds = check_box(box, model.variables, infinite=False)
    cells = whole_number(cells, "cells", 2, _MOST_CELLS)
    max_steps = whole_number(max_steps, "max_steps", 1)
    model.check_states(np.transpose(bounds), "The box", many=True)
    x, y = (np.linspace(*pair, 2 * cells + 1)[1::2] for pair in bounds)
    found, strides = equilibria(model, box=reachable_box(model, bounds)), _strides(model, bounds)
    ends = _Destinations(model, found, bounds)
    extent = abs(np.vstack([np.transpose(bounds), *(one.point for one in found)])).max(axis=0)
    starts = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    labels: NDArray[np.int_] = np.empty(len(starts), dtype=int)
    for places, system in System.for_each(model, starts, minimal=True):
        orbits = Rosenbrock(system, bounds, _ESCAPED * extent, strides)
        labels[places] = _follow(orbits, ends, max_steps)
    kept = [
        label
        for label, one in enumerate(ends.attractors)
        if label in labels or (isinstance(one, Equilibrium) and in_box(one.point, bounds))
    ]
    labels = np.where(labels < 0, UNDECIDED, np.searchsorted(kept, labels)).reshape(cells, cells)
    attractors = tuple(ends.attractors[label] for label in kept)
    return Basins(frozen(x), frozen(y), attractors, frozen(labels), bounds, model)
