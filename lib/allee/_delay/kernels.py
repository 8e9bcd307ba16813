"""Kernels: how ``past(x)``, the integral of K(s) x(t - s) over s > 0, weights the past."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy

from .._core.checks import Array, exact_number, positive_number, real_array
from .._core.errors import ModelError
from .._core.printing import number_latex
from .._core.public import Public
from .densities import LEAST_MASS, Measure, find_measure, measure_on, sample

#: A smaller shape makes the density too sharp to fit at zero, and a larger one at its mean.
_SHAPES = (1e-3, 1e6)


@dataclass(frozen=True)
class Gamma(metaclass=Public):
    """The gamma kernel K(s) = r^n s^(n-1) exp(-r s) / Γ(n), with n = shape and r = shape/mean.

    Shape 1 is a memory that fades exponentially. As the shape grows the weight gathers at the
    mean, with a standard deviation of mean/sqrt(shape). The shape need not be whole.

    Examples
    --------
    >>> Gamma(shape=1, mean=2).density([0, 2]).round(4)
    array([0.5   , 0.1839])
    """

    shape: float
    mean: float

    def __post_init__(self) -> None:
        for name in ("shape", "mean"):
            value = positive_number(getattr(self, name), f"The gamma kernel's {name}")
            object.__setattr__(self, name, value)
        if not _SHAPES[0] <= self.shape <= _SHAPES[1]:
            raise ModelError(
                f"The gamma kernel's shape is {self.shape:g}. Give one between {_SHAPES[0]:g} and "
                f"{_SHAPES[1]:g}, or use Discrete for a sharp lag."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Gamma, (self.shape, self.mean)

    def density(self, lags: Any) -> Array:
        """Return K(s)."""
        n, rate = self.shape, self.shape / self.mean
        scaled = rate * real_array(lags, "The lags")
        log = scipy.special.xlogy(n - 1, abs(scaled)) - abs(scaled) - scipy.special.gammaln(n)
        return np.where(scaled < 0, 0.0, rate * np.exp(log))

    def transform(self, frequencies: Any) -> Any:
        """Return the integral of K(s) exp(-i w s), which is (1 + i w mean/shape)^(-shape)."""
        w = real_array(frequencies, "The frequencies")
        return np.exp(-self.shape * np.log(1 + 1j * w * self.mean / self.shape))

    @property
    def reach(self) -> float:
        """The lag beyond which the kernel's weight is negligible."""
        return float(scipy.special.gammainccinv(self.shape, LEAST_MASS)) * self.mean / self.shape

    @cached_property
    def measure(self) -> Measure:
        """The kernel in the form that the solver integrates."""
        # The pieces halve towards zero, and are two standard deviations wide around the mean.
        octaves = self.reach * 2.0 ** np.arange(-60, 1)
        bulk = self.mean * (1 + np.arange(-8, 8, 2) / np.sqrt(self.shape))
        edges = np.union1d(octaves, bulk[bulk > octaves[0]])
        return measure_on(self.density, edges, np.empty(0), LEAST_MASS)

    def latex(self) -> str:
        """Return a description for a typeset model."""
        shape, mean = number_latex(self.shape), number_latex(self.mean)
        return rf"\text{{gamma kernel of shape }} {shape} \text{{ and mean }} {mean}"


@dataclass(frozen=True)
class Discrete(metaclass=Public):
    """All the weight at one lag: ``past(x)`` is x(t - lag). A lag of zero is no delay.

    Examples
    --------
    >>> Discrete(1.5).mean
    1.5
    """

    lag: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "lag", float(exact_number(self.lag, "The lag")))
        if self.lag < 0:
            raise ModelError(f"The lag is negative: {self.lag:g} is in the future. Give lag >= 0.")

    @property
    def mean(self) -> float:
        """The mean delay, which is the lag."""
        return self.lag

    @property
    def reach(self) -> float:
        """The longest lag that has any weight."""
        return self.lag

    def transform(self, frequencies: Any) -> Any:
        """Return exp(-i w lag)."""
        return np.exp(-1j * real_array(frequencies, "The frequencies") * self.lag)

    def latex(self) -> str:
        """Return a description for a typeset model."""
        return rf"\text{{lag }} {number_latex(self.lag)}"


@dataclass(frozen=True)
class Kernel(metaclass=Public):
    """Any density on s > 0. It may jump, and it may be infinite at s = 0.

    Parameters
    ----------
    density : callable
        K(s), for a number or an array. It must not be negative, and must integrate to 1 within
        1e-6. Where its formula overflows or is undefined it counts as zero. A peak or a gap is
        found if it is at least a thousandth of the mean delay wide.
    tail : float
        At most this mass is cut from the tail, and the rest is scaled back to 1. A density that
        then still reaches beyond 10,000 mean delays is refused as too heavy.

    Examples
    --------
    >>> round(Kernel(lambda s: 0.5 if 1 < s < 3 else 0).mean, 9)
    2.0
    """

    density: Callable[[Any], Any]
    tail: float = field(default=1e-10, kw_only=True)
    measure: Measure = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.density):
            raise ModelError("The density must be a function, such as lambda s: np.exp(-s).")
        if not LEAST_MASS <= positive_number(self.tail, "The tail's mass") <= 1e-2:
            raise ModelError(f"The tail's mass is {self.tail}. Give one between 1e-14 and 1e-2.")
        try:
            sample(self.density, np.ones(2))
        except TypeError as error:
            raise ModelError(f"The density must be a function of s alone: {error}.") from None
        object.__setattr__(self, "measure", find_measure(self.density, float(self.tail)))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Kernel, tail=self.tail), (self.density,)

    @property
    def mean(self) -> float:
        """The mean delay."""
        return self.measure.mean

    @property
    def reach(self) -> float:
        """The longest lag that has any weight."""
        return float(self.measure.spread.edges[-1])

    def transform(self, frequencies: Any) -> Any:
        """Return the integral of K(s) exp(-i w s)."""
        return self.measure.transform(real_array(frequencies, "The frequencies"))

    def latex(self) -> str:
        """Return a description for a typeset model."""
        return rf"\text{{a given kernel of mean }} {number_latex(self.mean)}"


AnyKernel = Gamma | Discrete | Kernel
