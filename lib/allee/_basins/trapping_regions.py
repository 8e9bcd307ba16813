"""Regions of the plane in which an orbit's destination is known, so that it need go no further.

An ellipse is a level set of a Lyapunov function, as in Khalil (2002), Nonlinear Systems. Each
region is checked on a fine sample of points. That is numerical evidence, and not a proof.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy

from .._core.checks import Array, Box, Mask
from .._core.coordinates import Coordinates
from .._core.model import Model
from .._equilibria.find import Equilibrium
from .._orbits.ensemble import follow_all
from .._orbits.forcing import Forcing
from .._orbits.simulate import simulate
from .rosenbrock import BASIN_TOLERANCE

#: Says of each row of states whether it lies in the region.
Region = Callable[[Array], Mask]

#: The ellipses that are tried, in units of the box, and the points at which each is checked.
_ELLIPSE_RADII, _ELLIPSE_POINTS = np.geomspace(1e-6, 2, 100), 180
#: Lyapunov's equation is solved if the slowest decay is at least this share of the Jacobian.
_CLEAR_DECAY = 1e-9
#: Eigenvectors serve as axes unless their matrix is worse conditioned than this.
_NEARLY_PARALLEL = 1e6
#: The radii from which a `Spiral` makes one turn, and the steps of that turn.
_RADII, _ANGLES = np.geomspace(1e-4, 30, 400), 256
#: The error of one turn is at least `_LEAST_ERROR`, through rounding. A turn whose error exceeds
#: `_MOST_ERROR` is not used.
_LEAST_ERROR, _MOST_ERROR = 1e-10, 1e-3
#: An orbit that drifts by less than this in a turn is closed, as far as can be told.
_NO_DRIFT = 1e-7
#: A `Tube` is the neighbourhood of `_TUBE_POINTS` points on a cycle. Its width is at most the share
#: `_TUBE_WIDTH` of the cycle's size.
_TUBE_WIDTH, _TUBE_POINTS = 2e-3, 20_001
#: A distance that stands for one which overflowed, or lies across a sealed axis.
_OUTSIDE = 1e9


def _frames(found: Equilibrium, sizes: Array) -> Iterator[Array]:
    """Yield matrices that take the unit circle to ellipses which the flow may enter."""
    yield np.diag(sizes)
    if np.isfinite(found.jacobian).all():
        scaled = found.jacobian * sizes / sizes[:, None]
        if found.eigenvalues.real.max() < -_CLEAR_DECAY * abs(scaled).max():
            weights, axes = np.linalg.eigh(
                scipy.linalg.solve_continuous_lyapunov(scaled.T, -np.eye(2))
            )
            if weights[0] > 0:
                yield sizes[:, None] * axes * np.sqrt(weights[0] / weights)
        _, vectors = np.linalg.eig(scaled)
        if np.isrealobj(vectors) and np.linalg.cond(vectors) < _NEARLY_PARALLEL:
            for stretch in ((1, 1), (1, 0.1), (0.1, 1), (1, 0.01), (0.01, 1)):
                yield sizes[:, None] * vectors * stretch


def ellipses(model: Model, found: Equilibrium, others: Array, sizes: Array, reach: Box) -> Region:
    """Return the union of some ellipses about a stable equilibrium, all filled with inward flow."""
    radii, angles = _ELLIPSE_RADII, np.linspace(0, 2 * np.pi, _ELLIPSE_POINTS, endpoint=False)
    circle = np.array([np.cos(angles), np.sin(angles)])
    # The flow beyond an axis that orbits cannot cross is of no account.
    floors = np.array([low == 0 for low, _ in reach])
    side = np.where(floors, 1, np.sign(found.point) * model.form.sealed)
    inverses = []
    for frame in _frames(found, sizes):
        inverse = np.linalg.inv(frame)
        points = found.point + radii[:, None, None] * (frame @ circle).T
        outward = np.einsum("ia,ira->ra", inverse.T @ circle, model.rhs(0, points.T).swapaxes(1, 2))
        beyond = points * side < 0
        sound = ((outward < 0) | beyond.any(axis=2)).all(axis=1)
        # Where a population runs out, the orbit slides along the axis and may leave the ellipse.
        on_axis = model.rhs(0, np.where(beyond, 0, points).T).T
        sound &= ~(beyond & floors & (on_axis < 0)).any(axis=(1, 2))
        sound &= radii < np.hypot(*inverse @ (others - found.point).T).min(initial=np.inf)
        if (count := int(np.cumprod(sound).sum())) > 1:
            inverses.append(inverse / radii[count - 2])

    def region(states: Array) -> Mask:
        inside = np.zeros(len(states), dtype=bool)
        for inverse in inverses:
            with np.errstate(over="ignore", invalid="ignore"):
                inside |= ((inverse @ (states - found.point).T) ** 2).sum(axis=0) < 1
        return inside & (states * side >= 0).all(axis=1)

    return region


class Spiral:
    """The return map about a focus, in polar coordinates in which its linear flow is round.

    One turn from each of many radii shows where orbits drift inwards and where outwards, however
    many turns they would need to arrive. Without it, half of the basin map of Wang's Example 4.1
    is undecided.
    """

    def __init__(self, model: Model, focus: Equilibrium, sizes: Array) -> None:
        self.model, self.focus = model, focus.point
        self.coordinates = Coordinates.about(model.form, focus.point)
        self.centre = self.coordinates.encode(focus.point)
        self.units = np.where(self.coordinates.logged, 1, sizes)
        stretch = np.where(self.coordinates.logged, focus.point, sizes)
        values, vectors = np.linalg.eig(focus.jacobian * stretch / stretch[:, None])
        self.vector = vectors[:, np.argmax(values.imag)]
        inverse = np.linalg.inv(np.column_stack([self.vector.real, -self.vector.imag]))
        self.covector = inverse[0] + 1j * inverse[1]
        with np.errstate(all="ignore"):
            self.turns = self._turn(_ANGLES)
            self.error = abs(self.turns[-1] - self._turn(_ANGLES // 2)[-1]) + _LEAST_ERROR

    def _rows(self, z: Any) -> Array:
        """Return the points of the complex plane z, in the coordinates of the solvers."""
        return self.centre + self.units * np.multiply.outer(z, self.vector).real

    def _turn(self, steps: int) -> Array:
        """Return the logarithm of the radius against the angle, or NaN once an orbit turns back."""
        form = self.model.form
        rates = self.coordinates.on_arrays(form, self.coordinates.rates(form), self.model.values)

        def slope(angle: float, log_radius: Array) -> Array:
            z = np.exp(log_radius + 1j * angle)
            velocity = rates(0.0, self._rows(z).T).T
            growth = velocity / self.units @ self.covector / z
            return np.where(growth.imag > 0, growth.real / growth.imag, np.nan)

        h, rows = 2 * np.pi / steps, [np.log(_RADII)]
        for angle in h * np.arange(steps):
            k1 = slope(angle, rows[-1])
            k2 = slope(angle + h / 2, rows[-1] + h / 2 * k1)
            k3 = slope(angle + h / 2, rows[-1] + h / 2 * k2)
            k4 = slope(angle + h, rows[-1] + h * k3)
            rows.append(rows[-1] + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
        return np.array(rows)

    def _band(self, inner: int | None, outer: int) -> Region:
        angles = np.linspace(0, 2 * np.pi, _ANGLES + 1)

        def region(states: Array) -> Mask:
            with np.errstate(all="ignore"):
                z = (self.coordinates.encode(states) - self.centre) / self.units @ self.covector
                angle, log_radius = np.angle(z) % (2 * np.pi), np.log(abs(z))
            low = -np.inf if inner is None else np.interp(angle, angles, self.turns[:, inner])
            high = np.interp(angle, angles, self.turns[:, outer])
            return (low <= log_radius) & (log_radius < high)

        return region

    def bands(self) -> Iterator[tuple[Region, str, Array]]:
        """Yield rings that orbits do not leave, with what each holds and a point on that.

        A ring holds the ``"focus"``, a stable ``"cycle"``, or ``"closed"`` orbits, as at a centre.
        """
        drift = self.turns[-1] - self.turns[0]
        # Two cycles between neighbouring radii would show as a bend larger than the drift.
        bend = np.nan_to_num(np.pad(abs(np.diff(drift, 2)), 1))
        doubt = self.error + bend / 4
        # A ring is a run of radii with one kind of drift, or two runs that meet. So each radius
        # gets a letter, from the inside outwards, and regular expressions find the runs.
        letters = {
            "x": ~(self.error < _MOST_ERROR),  # The orbit did not go round.
            "+": drift > doubt,
            "-": drift < -doubt,
            "0": abs(drift) < _NO_DRIFT,
        }
        pattern = "".join(np.select(list(letters.values()), list(letters), "?"))
        if inward := re.match(r"-{2,}", pattern):
            yield self._band(None, inward.end() - 1), "focus", self.focus
        # A weak focus has no drift close by, so a centre must show none over a wide range.
        if closed := re.match(r"0{100,}", pattern):
            yield self._band(None, closed.end() - 1), "closed", self.focus
        # Outward drift meets inward drift at a stable cycle, with at most one radius in doubt.
        for ring in re.finditer(r"(\++)[0?]?(-+)", pattern):
            pair = [ring.start(2), ring.end(1) - 1]
            radius = np.interp(0, drift[pair], _RADII[pair])
            point = self.coordinates.decode(self._rows(radius))
            yield self._band(ring.start(), ring.end() - 1), "cycle", point


class Tube:
    """A thin neighbourhood of a stable cycle. An orbit must be in it again a period later."""

    def __init__(self, model: Model, point: Array, period: float, multiplier: float) -> None:
        self.model, self.period = model, period
        self.coordinates = Coordinates.about(model.form, point)
        orbit = simulate(model, point, np.linspace(0, period, _TUBE_POINTS))
        path = self.coordinates.encode(orbit.states)
        self.extent = np.ptp(path, axis=0)
        self.tree = scipy.spatial.KDTree(path / self.extent)
        # A weakly attracting cycle may have an unstable one close beside it.
        self.width = _TUBE_WIDTH * (1 - multiplier)

    def distance(self, states: Array) -> Array:
        """Return the distance to the cycle in units of its size, or infinity beyond any tube."""
        scaled = np.nan_to_num(self.coordinates.encode(states) / self.extent, nan=_OUTSIDE)
        scaled = scaled.clip(-_OUTSIDE, _OUTSIDE)
        return self.tree.query(scaled, distance_upper_bound=_TUBE_WIDTH)[0]

    def __call__(self, states: Array) -> Mask:
        inside = self.distance(states) < self.width
        if inside.any():
            starts = states[inside]
            later, _ = follow_all(self.model, starts, self.period, BASIN_TOLERANCE, Forcing())
            inside[inside] = self.distance(later) < self.width
        return inside
