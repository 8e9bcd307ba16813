"""The return map on a ray from an equilibrium: where an orbit next meets the ray it began on.

A *position* on the ray is the logarithm of the distance from the equilibrium, and an orbit's
*displacement* is the change of its position in one revolution. On a cycle that is zero. For return
maps see Parker and Chua (1989), Practical Numerical Algorithms for Chaotic Systems.
"""

import math
import warnings
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy

from .._core.checks import Array
from .._core.errors import LostError, SolverError
from .._core.floats import MATH_ERRORS, TINY
from .._core.fortran import quiet_lsoda
from .._core.newton import difference_jacobian
from .closed_orbit import BY_STATE, ClosedOrbit, Flow
from .periodic_bvp import close_orbit

#: A quick search is several times faster, and may miss a cycle that is tiny or close to another.
Effort = Literal["thorough", "quick"]

#: The tolerance of an orbit, and the number of steps after which it is given up.
_TOLERANCE = {"thorough": 1e-11, "quick": 1e-8}
_MOST_STEPS = {"thorough": 20_000, "quick": 4000}
#: A closed orbit whose multiplier is nearer to one than this cannot be told from a centre's.
NEUTRAL = 1e-9
#: An orbit whose displacement is smaller than this may be closed.
NEARLY_CLOSED = 1e-4
#: If x changes direction more often than this in one revolution, the orbit circles something else.
_MOST_REVERSALS = 16
#: A smaller change of x may be the solver's error, and is not counted as a change of direction.
_LEAST_MOVE = 1e-7
#: An orbit has escaped when the logarithm of a density has risen this far above the equilibrium's.
_ESCAPE_RISE = 20.0
#: An orbit is given up at this multiple of its first distance, or of the equilibrium's time scale.
_ENDLESS = 1e9
#: A point closer than this to the equilibrium gives the ray no direction.
_AT_CENTRE = 1e-9
#: The position of the point `near` is taken at no less than this distance.
_NEAREST_START = 1e-4
#: The relative error of the equilibrium's coordinates, which is a few roundings.
_CENTRE_ERROR = 1e-15
#: An orbit has fallen into the equilibrium if its distance is below this multiple of the tolerance.
_DISTANCE_NOISE = 1e3


class Revolution(NamedTuple):
    """An orbit from the ray back to the ray."""

    duration: float
    displacement: float


class ReturnMap:
    """The ray from the equilibrium `centre` through `near`, both in the coordinates of `flow`.

    Attributes
    ----------
    units, ray : array
        The unit of distance along each coordinate, and the ray's direction in those units.
    start : float
        The position of `near`. Without such a point, the ray and this position are arbitrary.
    growth : float
        The trace of the Jacobian, which has the sign of the displacement close to the equilibrium.
        It is zero at a saddle.
    """

    def __init__(self, flow: Flow, centre: Array, near: Array | None, effort: Effort) -> None:
        self.flow, self.centre, self.effort = flow, centre, effort
        self.tolerance = _TOLERANCE[effort]
        #: How far each coordinate may rise above the equilibrium before an orbit has escaped.
        self.ceilings = np.where(flow.coordinates.unbounded, _ESCAPE_RISE, np.inf)
        self.rates = flow.coordinates.scalar_rates(flow.form)
        (a, b), (c, d) = flow.evaluate(centre, np.zeros(0))[:, BY_STATE].tolist()
        self.growth = a + d if a * d > b * c else 0
        frequency = math.sqrt(abs(a * d - b * c))
        self.time_scale = 1 / frequency if 0 < frequency < math.inf else 1.0
        # With this ratio of units, the orbits close to a focus are roughly circles.
        self.units = np.array([1.0, math.sqrt(abs(c / b)) if 0 < abs(b * c) < math.inf else 1])
        offset = np.zeros(2) if near is None else near - centre
        # A logarithm has a natural unit. Otherwise the two given points must supply the scale.
        if flow.coordinates.logged.any():
            self.units /= self.units[flow.coordinates.logged].max()
        else:
            self.units *= (abs(np.array([centre, offset])) / self.units).max() or 1
        distance = math.hypot(*offset / self.units)
        self.ray, self.start = np.array([0.8, 0.6]), -2.0
        if distance > _AT_CENTRE:
            self.ray = offset / self.units / distance
            self.start = math.log(max(distance, _NEAREST_START))

    def error(self, position: float) -> float:
        """Return the relative error of a step, which rounding increases near the equilibrium."""
        rounding = _CENTRE_ERROR * (1 + abs(self.centre / self.units).max())
        return self.tolerance + float(rounding / math.exp(position))

    def _solver(self, position: float, direction: int) -> Any:
        """Start an orbit. Its state is the offset from the centre, scaled to begin at length 1."""
        x, y = self.centre.tolist()
        width, height = (self.units * math.exp(position)).tolist()

        def rate(t: float, offset: Array) -> tuple[float, float]:
            u, v = offset.tolist()
            f, g = self.rates(0.0, (x + width * u, y + height * v), self.flow.values)
            return direction * f / width, direction * g / height

        def jacobian(t: float, offset: Array) -> Array:
            return difference_jacobian(partial(rate, t), offset, abs(offset) + 1)

        end, error = _ENDLESS * self.time_scale, self.error(position)
        return scipy.integrate.LSODA(rate, 0, self.ray, end, rtol=error, atol=error, jac=jacobian)

    def _on_the_ray(self, step: Any) -> Revolution:
        """Find where a step, given by its interpolant, crosses the ray."""
        normal = (-self.ray[1], self.ray[0])
        time = scipy.optimize.brentq(lambda t: step(t) @ normal, step.t_old, step.t, xtol=TINY)
        return Revolution(time, math.log(math.hypot(*step(time))))

    def revolve(
        self, position: float, direction: int, steps: list[Any] | None = None
    ) -> Revolution | None:
        """Follow an orbit once round the equilibrium, or return None if it does not come back.

        Time runs forwards if `direction` is 1, and backwards if it is -1. An orbit that falls into
        the equilibrium counts as having come back at the least distance that is resolved. The
        interpolant of each step is appended to `steps`, if that is given.
        """
        right, top = self.ceilings / self.units / math.exp(position)
        least_distance = _DISTANCE_NOISE * self.tolerance
        last_x, last_y = self.ray.tolist()
        angle, reversals, last_move = 0.0, 0, 0.0
        # An orbit that leaves the domain of the equations does not come back either.
        with warnings.catch_warnings(action="ignore"), suppress(*MATH_ERRORS), quiet_lsoda():
            solver = self._solver(position, direction)
            for _ in range(_MOST_STEPS[self.effort]):
                solver.step()
                x, y = solver.y.tolist()
                escaped = x > right or y > top or not math.hypot(x, y) < _ENDLESS
                halted = solver.status != "running" or solver.t == solver.t_old
                if escaped or halted or reversals > _MOST_REVERSALS:
                    break
                if math.hypot(x, y) < least_distance:
                    return Revolution(solver.t, math.log(least_distance))
                if steps is not None:
                    steps.append(solver.dense_output())
                angle += math.atan2(last_x * y - last_y * x, last_x * x + last_y * y)
                if abs(angle) >= 2 * math.pi:
                    return self._on_the_ray(solver.dense_output())
                if abs(move := x - last_x) > _LEAST_MOVE:
                    reversals += move * last_move < 0
                    last_move = move
                last_x, last_y = x, y
        return None

    def cycle(self, position: float, direction: int, tolerance: float) -> ClosedOrbit | None:
        """Refine the orbit from a position into a limit cycle.

        Return None if the orbit does not close, as where the displacement changes sign by a jump,
        or if it is one of the closed orbits around a centre.
        """
        steps: list[Any] = []
        revolution = self.revolve(position, direction, steps)
        if revolution is None or abs(revolution.displacement) >= NEARLY_CLOSED:
            return None
        period, size = revolution.duration, self.units * math.exp(position)
        times = np.array([0, *(step.t for step in steps)])
        path = scipy.integrate.OdeSolution(times, steps)
        # Collocation is of high order, so an interval of its mesh can span up to four steps.
        mesh = np.append(times[: -2 : min(4, 1 + len(times) // 40)], period)
        guess = ClosedOrbit.through(
            self.flow,
            lambda t: self.centre + size * path(t if direction > 0 else period - t).T,
            mesh if direction > 0 else period - mesh[::-1],
            np.zeros(0),
        )
        try:
            orbit, _ = close_orbit(guess, tolerance)
        except LostError:
            point = self.flow.coordinates.decode(self.centre + size * self.ray)
            raise SolverError(
                f"An orbit of period about {period:.6g} closes near ({point[0]:.6g}, "
                f"{point[1]:.6g}), but could not be refined into a cycle. Try simulate."
            ) from None
        return orbit if abs(orbit.log_multiplier) > NEUTRAL else None
