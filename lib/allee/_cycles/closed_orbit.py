"""A closed curve in the plane, held as a polynomial on each of several *stretches* of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.polynomial import legendre

from .._core.checks import Array
from .._core.codegen import Form
from .._core.coordinates import Coordinates
from .._core.errors import LostError

#: The degree of each polynomial, and the number of its Gauss points.
ORDER = 6
FEWEST_STRETCHES, _MOST_STRETCHES = 12, 3000
_gauss, _weights = legendre.leggauss(ORDER)
_WEIGHTS = _weights / 2
#: Where a stretch stores its polynomial: at its start and at the Gauss points.
_NODES = np.append(0, (_gauss + 1) / 2)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _NODES - 1, ORDER))
#: From the values at the nodes to the slopes at the Gauss points, and to the value at the end.
TO_SLOPES = 2 * legendre.legvander(_gauss, ORDER - 1) @ legendre.legder(_TO_LEGENDRE)
TO_END = _TO_LEGENDRE.sum(axis=0)
_GAUSS_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_gauss, ORDER - 1))
_GAUSS_TO_ENDS = (legendre.legvander([-1, 1], ORDER - 1) @ _GAUSS_TO_LEGENDRE).T
#: `ClosedOrbit.errors` takes the largest of four estimates. The last three are far too pessimistic,
#: and are divided by these factors to compare with the first.
_GROWTH_DISCOUNT, _CORNER_DISCOUNT, _BEND_DISCOUNT = 20, 300, 1e4

#: The last axis of `Flow.evaluate`: a rate, and its derivatives by the state and the parameters.
VALUE, BY_STATE, BY_PARAMETERS = 0, slice(1, 3), slice(3, None)
#: The parts of `ClosedOrbit.features`.
SIZES, PERIOD, PARAMETERS = slice(0, 2), 2, slice(3, None)


@dataclass(frozen=True, eq=False)
class Flow:
    """A planar system in `coordinates`.

    `free` holds the places in `values` of the parameters that vary, and `units` their scales.
    """

    form: Form
    coordinates: Coordinates
    values: tuple[float, ...]
    free: tuple[int, ...] = ()
    units: tuple[float, ...] = ()

    def all_values(self, parameters: Sequence[float] | Array) -> tuple[float, ...]:
        """Return `values` with the free parameters put in."""
        changed = dict(zip(self.free, map(float, parameters), strict=True))
        return tuple(changed.get(i, value) for i, value in enumerate(self.values))

    @cached_property
    def _derivatives(self) -> tuple[sp.Expr, ...]:
        """The rates with their gradients; with two free parameters, the divergence's too."""
        form, coordinates = self.form, self.coordinates

        def with_gradient(rate: sp.Expr) -> list[sp.Expr]:
            by_parameters = [rate.diff(form.parameters[i]) for i in self.free]
            return [rate, *coordinates.gradient(form, rate), *by_parameters]

        rows = list(map(with_gradient, coordinates.rates(form)))
        if len(self.free) == 2:
            (f_x, _), (_, g_y) = (row[BY_STATE] for row in rows)
            rows.append(with_gradient(f_x + g_y))
        return tuple(entry for row in rows for entry in row)

    def evaluate(self, points: Array, parameters: Array) -> Array:
        """Return at each point a row for each rate: its value, and then its derivatives."""
        values = self.all_values(parameters)
        function = self.coordinates.on_arrays(self.form, self._derivatives, values)
        with np.errstate(all="ignore"):
            table = function(0.0, points.T)
        return table.T.reshape(*points.shape[:-1], -1, 3 + len(self.free))


@dataclass(frozen=True, eq=False)
class ClosedOrbit:
    """A closed curve. A position k + s on it lies the fraction s through stretch k."""

    flow: Flow
    nodes: Array
    durations: Array
    parameters: Array

    @classmethod
    def through(
        cls, flow: Flow, path: Callable[[Array], Array], times: Array, parameters: Array
    ) -> "ClosedOrbit":
        """Sample ``path(t)``, which returns a row for each time, on the mesh `times`."""
        durations = np.diff(times)
        nodes = path((times[:-1, None] + durations[:, None] * _NODES).ravel())
        return cls(flow, nodes.reshape(len(durations), -1, 2), durations, parameters)

    @cached_property
    def period(self) -> float:
        return float(self.durations.sum())

    @cached_property
    def rates(self) -> Array:
        """`Flow.evaluate` at the Gauss points."""
        return self.flow.evaluate(self.nodes[:, 1:], self.parameters)

    @cached_property
    def weights(self) -> Array:
        """The weights of the Gauss points in an integral over time."""
        return self.durations[:, None] * _WEIGHTS

    @cached_property
    def divergence(self) -> Array:
        """The trace of the Jacobian at the Gauss points."""
        jacobians = self.rates[..., BY_STATE]
        return jacobians[..., 0, 0] + jacobians[..., 1, 1]

    @cached_property
    def log_multiplier(self) -> float:
        """The integral of the divergence, which no change of coordinates alters."""
        return float((self.weights * self.divergence).sum())

    @cached_property
    def mean(self) -> Array:
        return np.einsum("ij,ijk->k", self.weights, self.nodes[:, 1:]) / self.period

    @cached_property
    def variance(self) -> Array:
        squares = (self.nodes[:, 1:] - self.mean) ** 2
        return np.einsum("ij,ijk->k", self.weights, squares) / self.period

    @cached_property
    def features(self) -> Array:
        """The orbit's place along an arc of cycles, in numbers that do not depend on the mesh.

        They are the logarithms of two `SIZES` and of the `PERIOD`, and the free `PARAMETERS`.
        """
        logarithms = np.log([*self.variance, self.period]) * (0.25, 0.25, 1)
        return np.append(logarithms, self.parameters / self.flow.units)

    @cached_property
    def scales(self) -> Array:
        """What counts as a large change on each stretch.

        Where a density is tiny, or a ratio is extreme, a change in its logarithm hardly matters.
        """
        coordinates = self.flow.coordinates
        top, bottom = self.nodes.max(axis=(0, 1)), self.nodes.min(axis=(0, 1))
        depth = np.where(coordinates.logged, abs(self.nodes).min(axis=1), np.inf)
        depth = np.where(coordinates.unbounded, top - self.nodes.max(axis=1), depth)
        return np.minimum(top - bottom, 1 + depth / 2)

    def at(self, positions: Array) -> Array:
        """Return the points at some positions, in the flow's coordinates."""
        index = np.floor(positions).astype(int)
        basis = legendre.legvander(2 * (positions - index) - 1, ORDER) @ _TO_LEGENDRE
        return np.einsum("...j,...jk->...k", basis, self.nodes[index % len(self.nodes)])

    def states(self, positions: Array) -> Array:
        """Return the points at some positions, in the model's variables."""
        return self.flow.coordinates.decode(self.at(positions))

    def times(self, positions: Array) -> Array:
        """Return the times at positions of up to two turns."""
        mesh = np.append(0, np.cumsum(np.tile(self.durations, 2)))
        return np.interp(positions, np.arange(len(mesh)), mesh)

    @cached_property
    def turning_points(self) -> Array:
        """The positions of the greatest x, the greatest y, the least x and the least y."""
        positions = np.tile(np.arange(0, len(self.nodes), 1 / 8), (4, 1))
        directions = np.vstack([np.eye(2), -np.eye(2)])
        for width in (1 / 8, 1 / 160, 1 / 3200, 0):
            heights = np.einsum("ijk,ik->ij", self.states(positions), directions)
            best = positions[range(4), heights.argmax(axis=1)]
            positions = best[:, None] + np.linspace(-width, width, 41)
        return best % len(self.nodes)

    def errors(self) -> Array:
        """Return the size of each polynomial's last term, which is far above its true error."""
        shape = abs(_TO_LEGENDRE[-1] @ self.nodes) / self.scales
        shares = self.durations / (1 + (self.weights * abs(self.divergence)).sum())
        growth = abs(self.divergence @ _GAUSS_TO_LEGENDRE[-1]) * shares / _GROWTH_DISCOUNT
        # A corner of abs, min or max may hide beyond the outermost Gauss points.
        corners = _jumps(self.divergence) * shares / _CORNER_DISCOUNT
        # So may the return of a rare species, at the very end of a long stretch.
        jumps = np.array([_jumps(self.rates[..., index, VALUE]) for index in (0, 1)])
        bends = jumps * self.durations / self.scales.T / _BEND_DISCOUNT
        return np.max([*shape.T, growth, corners, *bends], axis=0)

    def divided(self, pieces: Array) -> "ClosedOrbit":
        """Return the same curve with about ``pieces[k]`` stretches in place of stretch k."""
        total = np.append(0, np.cumsum(pieces))
        count = max(round(total[-1]), FEWEST_STRETCHES)
        if count > _MOST_STRETCHES:
            raise LostError
        old = np.arange(len(total), dtype=float)
        mesh = self.times(old)
        times = np.interp(np.linspace(0, total[-1], count + 1), total, mesh)
        return ClosedOrbit.through(
            self.flow, lambda t: self.at(np.interp(t, mesh, old)), times, self.parameters
        )


def _jumps(values: Array) -> Array:
    """Return the larger jump at each stretch's two ends, of values given at the Gauss points."""
    starts, ends = (values @ _GAUSS_TO_ENDS).T
    jumps = abs(np.roll(starts, -1) - ends)
    return np.maximum(jumps, np.roll(jumps, 1))
