"""`saddle_manifolds`: the orbits that run into and out of saddles, and often divide basins."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import scipy

from .._core.checks import Array, Box, Mask, check_box, frozen, in_box
from .._core.floats import MATH_ERRORS
from .._core.fortran import quiet_lsoda
from .._core.model import Model, check_model
from .._core.ratios import coordinates_about
from .._core.tables import Listed, Table, Tabulated
from .._equilibria.find import Equilibria, Equilibrium, equilibria
from .._orbits.integrate import TOLERANCE
from .grid import describe, reachable_box

#: A branch starts this share of the box from its saddle, where it is straight to rounding error.
_OFFSET = 1e-6
#: A branch has reached an equilibrium within this share of the box, nearer than any branch starts.
_ARRIVED = 1e-7
#: Within the share `_NEAR_SADDLE` of the box, the flow at a saddle is treated as linear. A branch
#: that misses the saddle's manifold by less than `_MISS`, the solver's error, is taken to hit it.
_NEAR_SADDLE, _MISS = 1e-3, 1e-9
#: A branch has left its own saddle once it has covered this share.
_DEPARTED = 10 * _NEAR_SADDLE
#: A smaller part of a unit eigenvector is rounding error, which would push a branch off its axis.
_ALONG_AXIS = 1e-14
#: The first step, and the longest time, in units of the saddle's own time.
_FIRST_STEP, _ENDLESS = 1e-3, 1e12
#: A branch is given up when it is `_FAR` boxes from the middle, is `_LONGEST` boxes long, or has
#: taken `_MOST_STEPS` steps.
_FAR, _LONGEST, _MOST_STEPS = 5, 20, 4000


@dataclass(frozen=True, eq=False)
class Manifold(Tabulated):
    """One branch of a saddle's stable or unstable manifold.

    Attributes
    ----------
    saddle : Equilibrium
    stable : bool
        Whether orbits on the branch run towards the saddle.
    states : array
        Points along the branch, beginning at the saddle.
    end : Equilibrium or None
        The equilibrium at its other end, if it was followed to one.
    ending : str
        Why it was followed no further.
    """

    saddle: Equilibrium
    stable: bool
    states: Array = field(repr=False)
    end: Equilibrium | None
    ending: str

    def table(self) -> Table:
        """Return a table of one row."""
        return _table([self])


def _table(branches: Iterable[Manifold]) -> Table:
    rows = [(b.saddle.point, "stable" if b.stable else "unstable", b.ending) for b in branches]
    note = "" if rows else "The box holds no saddle."
    return Table(["saddle", "branch", "other end"], rows, note=note, digits=4)


@dataclass(frozen=True, eq=False)
class Manifolds(Listed[Manifold]):
    """The branches of the manifolds of all the saddles in a box, as a sequence."""

    branches: tuple[Manifold, ...]
    box: Box = field(repr=False)
    model: Model = field(repr=False)

    def _items(self) -> tuple[Manifold, ...]:
        return self.branches

    def table(self) -> Table:
        """Return a row for each branch."""
        return _table(self)


def _pieces(model: Model, start: Array, rate: float, sizes: Array) -> Iterator[Array]:
    """Yield an orbit step by step, densely sampled. It runs backwards if `rate` is negative."""
    coordinates = coordinates_about(model, start)
    code = coordinates.scalar_rates(model.form)
    solver = scipy.integrate.LSODA(
        lambda t, row: np.divide(code(t, row.tolist(), model.values), rate),
        0,
        coordinates.encode(start),
        _ENDLESS,
        rtol=TOLERANCE,
        atol=TOLERANCE / 10 * np.where(coordinates.logged, 1, sizes.min()),
        first_step=_FIRST_STEP,
    )
    last = start
    while solver.status == "running":
        try:
            with quiet_lsoda():
                solver.step()
        except MATH_ERRORS:
            return
        state = coordinates.decode(solver.y)
        if solver.status == "failed" or not np.isfinite(state).all():
            return
        count = min(int(2000 * np.hypot(*(state - last) / sizes)), 200) + 2
        times, last = np.linspace(solver.t_old, solver.t, count + 1)[1:], state
        yield coordinates.decode(solver.dense_output()(times).T)


def _meets_saddle(
    saddle: Equilibrium, state: Array, rate: float, units: Array, sealed: Mask
) -> bool:
    """Say whether a branch near a saddle lies on its manifold, as far as can be told.

    The linear flow keeps the product of the distance across the manifold and a power of the
    distance along it. That product is what the branch missed the manifold by when it was far away.
    """
    offset = (state - saddle.point) / units
    if abs(offset).max() > _NEAR_SADDLE:
        return False
    rates, vectors = np.linalg.eig(saddle.jacobian * units / units[:, None])
    inwards, outwards = np.argsort(rate * rates)
    # If the way in is an invariant axis, a branch beside it misses, however narrowly.
    if (sealed & (saddle.point == 0) & (abs(vectors[:, inwards]) < _ALONG_AXIS)).any():
        return False
    distances = abs(np.linalg.solve(vectors, offset))
    power = -rates[outwards] / rates[inwards]
    return bool(distances[outwards] * distances[inwards] ** power < _MISS)


def _units(saddle: Equilibrium, points: Array, sizes: Array) -> Array:
    """Return the box's sides, shrunk if the equilibrium nearest to a saddle lies closer."""
    gaps = np.hypot(*((points - saddle.point) / sizes).T)
    return sizes * gaps[gaps > 0].min(initial=1)


def _branch(
    model: Model, saddle: Equilibrium, start: Array, rate: float, found: Equilibria, box: Box
) -> Manifold:
    sizes, middle, sealed = np.ptp(box, axis=1), np.mean(box, axis=1), model.form.sealed
    points, on_axis = np.array([one.point for one in found]), not start[sealed].all()

    def has_arrived(end: Equilibrium, state: Array) -> bool:
        if on_axis or not (rate * end.eigenvalues.real > 0).any():
            return end is not saddle and bool((abs(state - end.point) < _ARRIVED * sizes).all())
        if end.kind != "saddle":
            return False
        units = _units(end, points, sizes)
        # A branch must leave its own saddle before it can return to it.
        departed = end is not saddle or length > _DEPARTED * units[0] / sizes[0]
        return departed and _meets_saddle(end, state, rate, units, sealed)

    path, length = [saddle.point[None], start[None]], 0.0
    end, ending = None, "cannot be followed further"
    for count, piece in enumerate(_pieces(model, start, rate, sizes)):
        length += np.hypot(*(piece[-1] - path[-1][-1]) / sizes)
        path.append(piece)
        nearest = found[int(abs((points - piece[-1]) / sizes).max(axis=1).argmin())]
        if has_arrived(nearest, piece[-1]):
            end, ending = nearest, describe(nearest)
            path.append(end.point[None])
        elif (abs(piece[-1] - middle) > _FAR * sizes).any():
            ending = "leaves the box"
        elif length > _LONGEST or count > _MOST_STEPS:
            ending = "winds on"
        else:
            continue
        break
    return Manifold(saddle, bool(rate < 0), frozen(np.vstack(path)), end, ending)


def saddle_manifolds(model: Model, box: Any) -> Manifolds:
    """Follow the stable and unstable manifolds of every hyperbolic saddle in a box.

    Each branch starts a short way along an eigenvector, and runs forwards in time if it is
    unstable and backwards if it is stable. Both directions shrink the error of that first step.
    A branch ends at an equilibrium, far outside the box, or after winding for a long way. That it
    ends at a saddle is numerical evidence: a miss by 1e-9 of the box counts as a hit.

    Parameters
    ----------
    model : Model
        Two variables.
    box : [(x_low, x_high), (y_low, y_high)]
        Branches that point out of it from a saddle on its edge are left out.

    Returns
    -------
    Manifolds
        A sequence of branches, each with ``saddle``, ``stable``, ``states`` and ``end``.

    Examples
    --------
    >>> rivals = Model.parse("x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)")
    >>> branches = saddle_manifolds(rivals, [(0, 1), (0, 1)])
    >>> sorted(branch.end.point.tolist() for branch in branches if not branch.stable)
    [[0.0, 1.0], [1.0, 0.0]]
    """
    check_model(model, "saddle_manifolds", sizes=(2,), autonomous=True)
    bounds = check_box(box, model.variables, infinite=False)
    found, sizes = equilibria(model, box=reachable_box(model, bounds)), np.ptp(bounds, axis=1)
    branches = []
    for saddle in (one for one in found if one.kind == "saddle" and in_box(one.point, bounds)):
        units = _units(saddle, np.array([one.point for one in found]), sizes)
        rates, vectors = np.linalg.eig(saddle.jacobian * sizes / sizes[:, None])
        vectors[abs(vectors) < _ALONG_AXIS] = 0
        for index, side in product(np.argsort(rates), (1, -1)):
            start = saddle.point + side * _OFFSET * units * vectors[:, index].real
            if in_box(start, bounds):
                branches.append(_branch(model, saddle, start, rates[index].real, found, bounds))
    return Manifolds(tuple(branches), bounds, model)
