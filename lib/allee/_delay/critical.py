"""`critical_delays`: the mean delays at which an equilibrium's roots cross the imaginary axis."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .._core.checks import Array, check_range
from .._core.errors import ModelError, SolverError
from .._core.floats import ROUNDING
from .._core.model import check_model
from .._core.progress import progress
from .._core.sign_changes import zeros
from .._core.tables import Listed, Table, Tabulated
from .._equilibria.refine import read_equilibrium, smooth_jacobian
from .kernels import AnyKernel, Discrete
from .model import DelayModel

#: The phase is sampled in blocks of `_BLOCK` equal steps. Each block's step is chosen so that a
#: transform changes by about the share `_CHANGE` from one sample to the next.
_BLOCK, _CHANGE, _MOST_BLOCKS = 64, 0.04, 40_000
#: The scan begins at this phase. A crossing at a smaller one has a delay of practically zero.
_FIRST_PHASE = 1e-8
#: A transform smaller than this hardly affects the roots, so its changes do not limit the step.
_FADED = 1e-7
#: A root counts as imaginary if its real part is below this share of its frequency. That rejects
#: a change of sign which comes from a jump between two eigenvalues.
_IMAGINARY = 1e-6
#: The direction of a crossing comes from a central difference over this share of a step.
_NUDGE = 1e-5


@dataclass(frozen=True)
class Crossing(Tabulated):
    """A mean delay at which the characteristic equation has the roots ±i `frequency`.

    Attributes
    ----------
    mean : float
        The mean of every kernel.
    frequency : float
        The angular frequency. Small oscillations have the period 2π/frequency.
    destabilising : bool
        Whether the pair moves into the right half-plane as the mean grows.
    """

    mean: float
    frequency: float
    destabilising: bool

    def table(self) -> Table:
        """Return a table of one row."""
        return Crossings((self,)).table()


@dataclass(frozen=True)
class Crossings(Listed[Crossing]):
    """The crossings in a range of mean delays, as a sequence in ascending order."""

    crossings: tuple[Crossing, ...]

    def _items(self) -> tuple[Crossing, ...]:
        return self.crossings

    def table(self) -> Table:
        """Return a row for each crossing."""
        rows = [
            (c.mean, c.frequency, 2 * np.pi / c.frequency, "right" if c.destabilising else "left")
            for c in self
        ]
        note = "" if rows else "No crossing was found in this range."
        return Table(["mean delay", "frequency", "period", "roots move"], rows, note=note)


def _highest_frequency(present: Array, delayed: Array, places: Array) -> float:
    """Bound the frequency of a crossing, given that no transform exceeds 1 in size."""
    bound = abs(np.linalg.eigvals(abs(present) + abs(delayed) @ places)).max() or 1
    # One fast variable makes that bound far too high. A root iω also needs the feedback through
    # the delays to have a gain of at least 1 at ω, so find the last ω with a gain near that.
    peaks = np.linalg.eigvals(present).imag
    w = np.append(bound * np.geomspace(ROUNDING, 1, 1000), peaks[peaks > 0])
    shifted = (1j + ROUNDING) * w[:, None, None] * np.eye(len(present)) - present
    gains = abs(np.linalg.eigvals(abs(places @ np.linalg.solve(shifted, delayed[None]))))
    return float(1.03 * w[gains.max(axis=1) > 0.5].max(initial=w[0]))


def _unit_transform(kernel: AnyKernel, phases: Array) -> Any:
    """Return the transform of the kernel of the same shape and mean 1."""
    kernel = Discrete(1) if isinstance(kernel, Discrete) else kernel
    return kernel.transform(phases / kernel.mean)


def _scan(transforms: Callable[[Array], Any], limit: float) -> tuple[Array, Any]:
    """Sample the transforms at phases from 0 to `limit`, and return the phases and values."""
    blocks = [np.append(0, np.geomspace(_FIRST_PHASE, 0.5, 2 * _BLOCK))]
    values, step = [transforms(blocks[0])], _CHANGE / 4
    with progress(limit, "Scanning") as bar:
        while blocks[-1][-1] < limit:
            if len(blocks) > _MOST_BLOCKS:
                raise SolverError(
                    f"The range needs more than the limit of {_BLOCK * _MOST_BLOCKS:,} samples, "
                    "and holds too many crossings to list. Shorten it."
                )
            blocks.append(blocks[-1][-1] + step * np.arange(1, _BLOCK + 1))
            values.append(transforms(blocks[-1]))
            bar.update(step * _BLOCK)
            sizes = abs(values[-1]).max(axis=0) + _FADED
            change = (abs(np.diff(values[-1], axis=0)) / sizes).max()
            step = min(step * _CHANGE / max(change, _CHANGE / 2), _CHANGE / 4 * blocks[-1][-1])
    return np.concatenate(blocks), np.concatenate(values)


def _branches(eigenvalues: Any) -> Any:
    """Reorder each row of eigenvalues so that every column is a continuous curve."""
    for row in range(2, len(eigenvalues)):
        # Match each eigenvalue to a linear extrapolation of the two rows before. Row 0 gives no
        # slope, since eigenvalues may coincide at phase 0.
        before = eigenvalues[row - 1]
        forecast = 2 * before - eigenvalues[row - 2] if row > 2 else before
        order = scipy.optimize.linear_sum_assignment(abs(forecast[:, None] - eigenvalues[row]))[1]
        eigenvalues[row] = eigenvalues[row, order]
    return eigenvalues[1:].T


def _crossings(spectrum: Callable[[float], Any], phases: Array, branch: Any) -> Iterator[Crossing]:
    """Yield the places where one eigenvalue meets the upper half of the imaginary axis."""

    def between(samples: Any, position: float) -> Any:
        index = min(int(position), len(phases) - 2)
        return samples[index] + (position - index) * (samples[index + 1] - samples[index])

    def eigenvalue(position: float) -> complex:
        candidates = spectrum(between(phases, position))
        return complex(candidates[np.argmin(abs(candidates - between(branch, position)))])

    real = np.where(abs(branch.real) > ROUNDING * abs(branch), branch.real, 0)
    # Frequencies are positive, so keep the samples in the upper half-plane and their neighbours.
    upper = np.convolve(branch.imag > 0, np.ones(3), mode="same") > 0
    for position in zeros(lambda s: eigenvalue(s).real, np.where(upper, real, np.nan)):
        root = eigenvalue(position)
        if abs(root.real) < _IMAGINARY * root.imag:
            # With λ = μ(λτ), the real part of dλ/dτ has the sign of that of dμ/dθ, for θ = ωτ.
            rising = eigenvalue(position + _NUDGE).real > eigenvalue(position - _NUDGE).real
            yield Crossing(float(between(phases, position) / root.imag), root.imag, rising)


def critical_delays(model: DelayModel, point: Any, means: Any) -> Crossings:
    """Find the mean delays at which an equilibrium has a pair of purely imaginary roots.

    Every kernel is stretched to the same mean τ and keeps its shape. The linearisation
    u' = A u + Σ B_j past(u_j) has the root iω when iω is an eigenvalue of A + Σ B_j k_j(ωτ), where
    k_j is the Fourier transform of kernel j at mean 1. That matrix depends on the phase θ = ωτ
    alone. So one scan in θ finds the imaginary eigenvalues, and each gives τ = θ/ω.

    Parameters
    ----------
    model : DelayModel
        Any number of variables, without the time ``t``.
    point : point
        An equilibrium, to three figures or better, in any form that `simulate` takes as a start.
    means : (float, float)
        The range of τ. It may hold about 15,000 turns of the phase.

    Returns
    -------
    Crossings
        A sequence in ascending order. Each has ``mean``, ``frequency`` and ``destabilising``.

    Examples
    --------
    Hutchinson's equation loses its stability at rτ = π/2.

    >>> model = DelayModel.parse("x' = x*(1 - past(x))", kernels={"x": Discrete(1)})
    >>> [round(crossing.mean, 6) for crossing in critical_delays(model, [1], (0.1, 10))]
    [1.570796, 7.853982]
    """
    if not isinstance(model, DelayModel):
        raise ModelError(
            f"critical_delays needs a DelayModel, not {type(model).__name__}. Make one with "
            "DelayModel.parse."
        )
    check_model(model.lifted, "critical_delays", autonomous=True)
    low, high = check_range(means, "The range of mean delays")
    if low < 0:
        raise ModelError(f"The range of mean delays starts at {low:g}. A delay cannot be negative.")
    state, kernels = read_equilibrium(model.undelayed, point), list(model.kernels.values())
    if not kernels:
        return Crossings(())
    size, columns = len(state), list(model.remembered)
    slopes = smooth_jacobian(model.lifted, np.append(state, state[columns]))[:size]
    present, delayed, places = slopes[:, :size], slopes[:, size:], np.eye(size)[columns]

    def transforms(phases: Array) -> Any:
        return np.column_stack([_unit_transform(kernel, phases) for kernel in kernels])

    def eigenvalues(values: Any) -> Any:
        return np.linalg.eigvals(present + (delayed * values[:, None, :]) @ places)

    def spectrum(phase: float) -> Any:
        return eigenvalues(transforms(np.array([phase])))[0]

    phases, values = _scan(transforms, _highest_frequency(present, delayed, places) * high)
    found = [
        crossing
        for branch in _branches(eigenvalues(values))
        for crossing in _crossings(spectrum, phases[1:], branch)
        if low <= crossing.mean <= high
    ]
    distinct = {(f"{c.mean:.9g}", f"{c.frequency:.9g}"): c for c in found}
    return Crossings(tuple(sorted(distinct.values(), key=lambda crossing: crossing.mean)))
