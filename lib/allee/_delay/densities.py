"""A density of unknown scale and smoothness, checked and turned into rules of quadrature."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import legendre, polynomial

from .._core.checks import Array
from .._core.errors import ModelError
from .._core.floats import MATH_ERRORS, ROUNDING
from .._orbits.path import DEGREE, Piecewise
from .polynomials import fit_piecewise, gauss_rule, probe_lags

Density = Callable[[Any], Any]

#: The mass is sought at lags between these powers of two, on ever finer grids until all is found.
_OCTAVES = (-60, 40)
_PIECES_PER_OCTAVE = (1, 16, 256)
#: The mass must be 1 to this accuracy, which a constant typed to seven figures meets.
_MASS_TOLERANCE = 1e-6
#: Treat a mass, or a share of the mean lag, as zero if it is below this.
LEAST_MASS = 1e-14
#: The error that the fit may make in the mass of one piece.
_PIECE_ERROR = 1e-11
#: The integral of s^(p - 1) from zero is finite only if p > 0. A p below this counts as zero.
_LEAST_POWER = 1e-9
#: A kernel may reach back this many mean delays at most, since every step integrates that far.
_LONGEST = 1e4


@dataclass(frozen=True, eq=False)
class Measure:
    """A distribution of lags: a point mass `atom` at `atom_lag`, and the density `spread`.

    The point mass replaces the density very close to zero, where that may be infinite.
    """

    spread: Piecewise
    atom: float
    atom_lag: float

    def rule(self, cuts: Array) -> tuple[Array, Array]:
        """Return the nodes and weights of a rule of quadrature, for each row of `cuts`.

        A row holds the lags at which its integrand is not smooth, and the rule is split there.
        """
        edges, rows = self.spread.edges, len(cuts)
        merged = np.hstack([np.tile(edges, (rows, 1)), cuts.clip(edges[0], edges[-1])])
        lags, weights = (part.reshape(rows, -1) for part in gauss_rule(np.sort(merged)))
        return (
            np.column_stack([lags, np.full(rows, self.atom_lag)]),
            np.column_stack([weights * self.spread(lags), np.full(rows, self.atom)]),
        )

    @cached_property
    def mean(self) -> float:
        """The mean lag."""
        return float(np.vdot(*self.rule(np.empty((1, 0)))))

    def transform(self, frequencies: Array) -> Any:
        """Return the Fourier transform, which is the mean of exp(-i w s).

        Each piece is expanded in Legendre polynomials, whose transforms are spherical Bessel
        functions. So the result is exact at any frequency.
        """
        nodes = np.linspace(-1, 1, DEGREE + 1)
        series = legendre.legfit(nodes, polynomial.polyval(nodes, self.spread.powers.T).T, DEGREE)
        half, w = np.diff(self.spread.edges) / 2, frequencies[..., None]
        shares = sum(
            (-1j) ** k * row * scipy.special.spherical_jn(k, w * half)
            for k, row in enumerate(series)
        )
        phases = np.exp(-1j * w * (self.spread.edges[:-1] + half))
        atom = self.atom * np.exp(-1j * frequencies * self.atom_lag)
        return atom + (2 * half * shares * phases).sum(axis=-1)


def _one_value(density: Density, lag: float) -> float:
    try:
        value = density(lag)
    except MATH_ERRORS:
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ModelError(
            f"The density at s = {lag:g} is {value!r:.60}. It must return one real number."
        ) from None


def sample(density: Density, lags: Array) -> Array:
    """Return a density's values, with zero where its formula overflows or is undefined."""
    if not lags.size:  # Before NumPy 2.2, `if s < 1` only warns of an empty array.
        return np.zeros_like(lags)
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(density(lags))
        except (TypeError, AttributeError, *MATH_ERRORS):
            values = np.empty(0)  # It was written for one number at a time.
        if values.shape != lags.shape or values.dtype.kind not in "fiub":
            values = np.array([_one_value(density, lag) for lag in lags.tolist()])
    return np.where(np.isfinite(values), values, 0.0)


def _mass_below(density: Density, lag: float) -> float:
    """Integrate from zero to a tiny lag, assuming that the density there is a power of s."""
    near, far = sample(density, np.array([lag, 2 * lag]))
    if near <= 0 or far <= 0:
        return 0.0
    power = 1 + math.log2(far / near)
    return float(lag * near / power) if power > _LEAST_POWER else math.inf


def _fit(density: Density, edges: Array, probes: Array) -> tuple[Piecewise, Array, Array]:
    """Return the fitted density, and the mass and first moment below each of its edges."""

    def checked(lags: Array) -> Array:
        values = sample(density, lags)
        # A difference of two exponentials may round to just below zero.
        if (values * lags < -LEAST_MASS).any():
            worst = np.argmin(values * lags)
            raise ModelError(
                f"The density is negative: {values[worst]:.3g} at s = {lags[worst]:.3g}. A kernel "
                "weights the past, so make it zero wherever its formula falls below zero."
            )
        return values

    def allowed(width: Array, size: Array) -> Array:
        return np.maximum(_PIECE_ERROR / width, ROUNDING * size)

    fitted = fit_piecewise(checked, edges, probes, allowed, "The density")
    # Every step integrates over every piece, so merge neighbours that are the same constant.
    same = (fitted.powers[1:] == fitted.powers[:-1]).all(axis=1)
    kept = np.append(True, ~same | fitted.powers[1:, 1:].any(axis=1))
    fitted = Piecewise(fitted.edges[np.append(kept, True)], fitted.powers[kept])
    lags, weights = gauss_rule(fitted.edges)
    weights = weights * fitted(lags)
    masses = np.append(_mass_below(density, edges[0]), weights.sum(axis=1))
    return fitted, masses.cumsum(), np.append(0, (weights * lags).sum(axis=1)).cumsum()


def measure_on(density: Density, edges: Array, probes: Array, tail: float) -> Measure:
    """Fit a density from the pieces between `edges`, and cut a mass `tail` off its far end."""
    fitted, mass, moment = _fit(density, edges, probes)
    if not abs(mass[-1] - 1) < _MASS_TOLERANCE:
        raise ModelError(
            f"The density integrates to {mass[-1]:.7g} over s > 0, not to 1. Divide it by its "
            "integral. If that is 1, its formula overflows, its tail is too heavy, or it has a "
            "peak too narrow to find: use Discrete for such a peak."
        )
    last = max(int(np.argmax(mass[-1] - mass <= tail)), 1)
    mean, reach = moment[last], fitted.edges[last]
    if reach > _LONGEST * mean:
        raise ModelError(
            f"The density's tail is too heavy: leaving out a mass of {tail:g} takes a memory of "
            f"{reach / mean:.2g} mean delays, and the limit is {_LONGEST:g}. Use a lighter tail, "
            "or accept a larger error with Kernel(density, tail=1e-6)."
        )
    # The pieces too near zero to affect the mean are lumped into the point mass.
    first = max(int(np.argmax(moment > LEAST_MASS * mean)) - 1, 0)
    spread = Piecewise(fitted.edges[first : last + 1], fitted.powers[first:last] / mass[last])
    lag = np.clip(moment[first] / mass[first], 0, spread.edges[0]) if mass[first] > 0 else 0.0
    return Measure(spread, mass[first] / mass[last], float(lag))


def find_measure(density: Density, tail: float) -> Measure:
    """Fit a density of unknown scale. A first fit gives its mean, which spaces the probes."""
    (low, high), probes = _OCTAVES, np.empty(0)
    for count in _PIECES_PER_OCTAVE:
        edges = 2.0 ** (np.arange(low * count, high * count + 1) / count)
        fitted, mass, moment = _fit(density, edges, probes)
        if mass[-1] > 1 - _MASS_TOLERANCE:
            break
    if moment[-1] > 0:
        # If some mass is still missing, the probes go as far as they can.
        complete = fitted.edges[mass > 1 - _MASS_TOLERANCE]
        probes = probe_lags(moment[-1], complete.min(initial=np.inf))
    return measure_on(density, edges, probes, tail)
