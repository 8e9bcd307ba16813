"""The linearisation at an equilibrium that the caller gives to a few figures."""

from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.errors import ModelError
from .._core.model import Model

#: How far a given point may be from its equilibrium: three figures are enough.
_ROUNDED = 5e-3
#: Any coordinate may also be wrong by this share of the largest, so that 1e-17 can stand for 0.
_NEGLIGIBLE = 1e-9
_NEWTON_STEPS = 12
#: The refined point is an equilibrium if its rates are below this share of those nearby.
_RESIDUAL = 1e-4
#: A jump is the same size across both these distances, whereas a smooth change shrinks with them.
_SHORT, _LONG = 1e-10, 1e-7
#: A change in slope below this share of the largest slope is no jump.
_SMOOTH = 1e-9


def read_equilibrium(model: Model, given: Any) -> Array:
    """Return to full precision the equilibrium at a given point, or raise a `ModelError`."""
    state = point = model.check_states(given, "The point")
    slack = _ROUNDED * abs(point) + _NEGLIGIBLE * (abs(point).max() or 1)
    for _ in range(_NEWTON_STEPS):
        if not np.isfinite(here := model.rhs(0, state)).all():
            break
        step = np.linalg.lstsq(smooth_jacobian(model, state), here)[0]
        moved = np.where(point == 0, 0, state - step)
        if not (abs(moved - point) <= slack).all():
            break
        state = moved
    # A multiple root is approached slowly, so the rates are judged against those nearby.
    rates = model.rhs(0, point)
    nearby = [[abs(model.rhs(0, point + s * d) - rates) for s in (1, -1)] for d in np.diag(slack)]
    variation = np.nan_to_num(nearby).max(axis=1).sum(axis=0)
    if not (abs(model.rhs(0, state)) <= _RESIDUAL * variation).all():
        raise ModelError(
            f"The point {tuple(point.tolist())} is not an equilibrium: the rates there are "
            f"({', '.join(f'{rate:.3g}' for rate in rates)}). Take one that equilibria finds."
        )
    return state


def is_on_corner(model: Model, state: Array) -> bool:
    """Say whether the rates or their slopes jump at a point, where SymPy would pick or average."""
    form = model.form
    # We step in an irrational direction, so as to cross any line of corners and not run along it.
    sizes = np.where(state == 0, abs(state).max() or 1, abs(state))
    direction = sizes / np.sqrt(np.arange(len(state)) + 2)
    states = state[:, None] + np.outer(direction, [_SHORT, -_SHORT, _LONG, -_LONG])
    for expressions in (form.rates, form.jacobian):
        beside = form.on_arrays(expressions)(0.0, states, model.values).T
        with np.errstate(invalid="ignore"):
            jump = abs(beside[0] - beside[1]) - abs(beside[2] - beside[3]) / 2
        if (jump > _SMOOTH * np.fmax.reduce(abs(beside), axis=None)).any():
            return True
    return False


def smooth_jacobian(model: Model, state: Array) -> Array:
    """Return the Jacobian, or raise a `ModelError` if there is none."""
    entries = model.form.on_arrays(model.form.jacobian)(0.0, state, model.values)
    if not np.isfinite(entries).all() or is_on_corner(model, state):
        raise ModelError("There is no Jacobian at this point: a derivative is infinite or jumps.")
    return entries.reshape(len(state), -1)
