"""The variables that start at rest. Held there, they cannot be pushed off by rounding errors."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import compress

import numpy as np
import sympy as sp

from .checks import Array, Mask
from .codegen import TIME, vanishing_factors
from .factoring import at_zero
from .floats import MATH_ERRORS
from .model import Model
from .rounding import exact_value

#: A rate may be zero if it is this share of what it becomes when the state moves by `_NUDGE`.
_NEGLIGIBLE, _NUDGE = 1e-6, 1e-3


def _nearly_at_rest(model: Model, starts: Array) -> Mask:
    """Mark the rates that may be zero at each start. This is quick, and rules out nearly all."""
    # Unequal nudges do not keep to a line such as x = y.
    nudges = 1 + _NUDGE * np.sqrt(np.arange(1, starts.shape[1] + 1))
    here, nearby = abs(model.rhs(0, np.array([starts, starts * nudges]).T)).T
    return here <= _NEGLIGIBLE * np.nan_to_num(nearby)


@lru_cache(maxsize=1024)
def _factors(rate: sp.Expr, zeros: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """Return the factors of a rate that can still vanish once some variables are zero."""
    reduced = at_zero(rate, *zeros)
    factors = [] if reduced.has(sp.nan, sp.zoo) else vanishing_factors(reduced)
    return [factor for factor in factors if not factor.is_Symbol]


def _stays_zero(model: Model, rate: sp.Expr, start: Array, resting: Mask) -> bool:
    """Say whether a rate has a factor that is zero at the start and holds only what rests."""
    zeros = tuple(compress(model.form.state, resting & (start == 0)))
    moving = {TIME, *compress(model.form.state, ~resting)}
    for factor in _factors(rate, zeros):
        with suppress(*MATH_ERRORS, TypeError):  # It is undefined or complex at the start.
            if not factor.free_symbols & moving and exact_value(model, factor, start) == 0:
                return True
    return False


def at_rest(model: Model, starts: Array, remembered: Sequence[int] = ()) -> Mask:
    """Mark for each start the largest set of variables that keep each other at rest for all time.

    In a delay model the last variables are the pasts of those `remembered`, and rest only if they
    do. A variable that needs no holding, as it is zero and factors out of its rate, is not marked.
    """
    form, resting = model.form, _nearly_at_rest(model, starts)
    sources = [*range(len(form.state) - len(remembered)), *remembered]
    needs_holding = ~(form.sealed & (starts == 0)) & [rate != 0 for rate in form.rates]
    for index in np.flatnonzero((resting & needs_holding).any(axis=1)):
        start, before = starts[index], None
        while (now := resting[index].tolist()) != before:
            for place, rate in compress(enumerate(form.rates), now):
                resting[index, place] = _stays_zero(model, rate, start, resting[index])
            resting[index] &= resting[index, sources]
            before = now
    return resting & needs_holding
