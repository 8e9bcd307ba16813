"""SciPy's solution of equations that a test has written in coordinates that suit them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp


def scipy_end(
    rates: Callable[..., Any], start: Sequence[float], t_end: float, **options: Any
) -> np.ndarray:
    """Return the state at `t_end`, given ``rates(t, first, second, ...)``."""
    with np.errstate(over="ignore", invalid="ignore"):  # A trial step may overshoot a logarithm.
        solution = solve_ivp(
            lambda t, state: rates(t, *state),
            (0, t_end),
            start,
            **{"method": "DOP853", "rtol": 1e-12, "atol": 1e-12, **options},
        )
    assert solution.success
    return solution.y[:, -1]
