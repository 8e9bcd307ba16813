"""The linear chain trick: a gamma kernel of whole shape n is n ordinary differential equations.

With r = n/mean, the stages obey z_1' = r (x - z_1) and z_k' = r (z_(k-1) - z_k). Stage k is the
past of x under the gamma kernel of shape k and rate r, so the last stage is ``past(x)``. See
MacDonald (1978), Time Lags in Biological Models. Chen's counterexample runs 18 times as fast this
way as by its integrals.
"""

from dataclasses import astuple, dataclass
from functools import partial
from typing import TypeGuard

import numpy as np

from .._core.checks import Array
from .._core.coordinates import Coordinates
from .._core.system import System
from .._orbits.forcing import Forcing
from .._orbits.levels import Levelled
from .._orbits.lsoda import Lsoda
from .._orbits.path import Piecewise
from .history import History
from .kernels import AnyKernel, Gamma
from .model import DelayModel
from .polynomials import gauss_rule

#: Beyond this shape a chain's Jacobian costs more than integrating the density does.
_LONGEST_CHAIN = 64
#: A stage is held as a logarithm only if it starts above this share of its input. Otherwise the
#: rate of that logarithm would be enormous.
_GENTLE = 1e-6


def has_chain(kernel: AnyKernel) -> TypeGuard[Gamma]:
    """Tell whether a kernel is a chain of stages."""
    return (
        isinstance(kernel, Gamma) and kernel.shape.is_integer() and kernel.shape <= _LONGEST_CHAIN
    )


def _first_stages(kernel: Gamma, earlier: Piecewise) -> Array:
    """Return each stage at t = 0: the history's average under that stage's own kernel."""
    rate, shapes = kernel.shape / kernel.mean, range(1, int(kernel.shape) + 1)
    cuts = np.union1d(np.arange(0, kernel.reach + 1 / rate, 1 / rate), -earlier.edges)
    lags, weights = gauss_rule(cuts)
    values = earlier(-lags)
    return np.array(
        [np.average(values, weights=weights * Gamma(k, k / rate).density(lags)) for k in shapes]
    )


@dataclass(frozen=True)
class _Link:
    """One unknown of the chain. It starts at `start`, and follows the unknown `feed` at `speed`."""

    start: float
    logged: bool
    feed: int
    speed: float


def _links(model: DelayModel, history: History, system: System) -> tuple[list[_Link], list[int]]:
    """Return the system's unknowns and then the stages, and which of them is each ``past(x)``.

    The stages of a variable that keeps its sign are integrated as logarithms, as the variable is,
    so that ``past(x)`` too keeps its relative accuracy however rare x becomes.
    """
    # An unknown of the system feeds itself, which lets the rates be computed on whole arrays.
    links = [_Link(x, system.form.sealed[i], i, 0.0) for i, x in enumerate(system.starts[0])]
    pasts = []
    for feed, kernel, earlier in zip(
        model.remembered, filter(has_chain, model.kernels.values()), history.earlier, strict=True
    ):
        variable, stages = links[feed], _first_stages(kernel, earlier)
        inputs = np.append(variable.start, stages[:-1])
        gentle = np.sign(variable.start) * stages > _GENTLE * abs(inputs)
        logged = bool(variable.logged and gentle.all())
        for start in stages:
            links.append(_Link(start, logged, feed, len(stages) / kernel.mean))
            feed = len(links) - 1
        pasts.append(feed)
    return links, pasts


def chain_solver(
    model: DelayModel,
    history: History,
    system: System,
    tolerance: float,
    forcing: Forcing,
    t_end: float,
) -> Lsoda:
    """Return a delay model and its history as ordinary equations, the system's unknowns first."""
    links, pasts = _links(model, history, system)
    start, logged, feeds, speeds = map(np.array, zip(*map(astuple, links), strict=True))
    coordinates = Coordinates(logged, np.where(logged, np.sign(start), 1.0))
    size, values = len(system.floored), model.lifted.values
    inputs = np.array([*range(size), *pasts])
    of_inputs = Coordinates(logged[inputs], coordinates.signs[inputs])
    code, equations = of_inputs.scalar_rates(system.form), Levelled(system, of_inputs)
    # Plain stages that follow a variable held as a logarithm.
    converted = np.flatnonzero(logged[feeds] & ~logged)
    # Without a mask, NumPy is faster.
    expm1 = np.expm1 if logged[size:].all() else partial(np.expm1, where=logged)

    def rate(t: float, row: Array) -> Array:
        rates = row[feeds]
        if converted.size:
            rates[converted] = coordinates.decode(row)[feeds[converted]]
        rates -= row
        # For logarithms, (input - stage)/stage is exp(difference) - 1.
        expm1(rates, rates)
        rates *= speeds
        own = code(t, row[inputs].tolist(), values)
        for index in range(size):
            rates[index] = own[index]
        return rates

    def noise(t: float, row: Array) -> Array:
        """A stage adds no rounding error to speak of."""
        own = equations.noise(t, row[inputs], np.zeros(len(inputs)))
        return np.pad(own, (0, len(row) - size))

    floored, row = np.pad(system.floored, (0, len(links) - size)), coordinates.encode(start)
    return Lsoda(rate, noise, coordinates, row, floored, tolerance, forcing, t_end)
