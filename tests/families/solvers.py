"""One ordinary model through every solver. Each of them should find the same orbit."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pytest
import sympy as sp

from allee import DelayModel, Discrete, Gamma, Model, final_states, simulate, simulate_diffusion

#: With fewer starts than this, `final_states` might follow them one by one and not on arrays.
_STARTS = 30
_CELLS = 3
past = sp.Function("past")


class End(NamedTuple):
    """The last state, and when each population ran out. That is None if the solver does not say."""

    state: np.ndarray
    ran_out: Mapping[str, float] | None


Solver = Callable[[Model, Sequence[float], float], End]


def at_listed_times(model: Model, start: Sequence[float], t_end: float) -> End:
    orbit = simulate(model, start, [t_end])
    return End(orbit.states[-1], orbit.ran_out)


def to_an_end_time(model: Model, start: Sequence[float], t_end: float) -> End:
    orbit = simulate(model, start, t_end)
    return End(orbit.states[-1], orbit.ran_out)


def on_arrays(model: Model, start: Sequence[float], t_end: float) -> End:
    return End(final_states(model, [start] * _STARTS, t_end)[-1], None)


def with_no_lag(model: Model, start: Sequence[float], t_end: float) -> End:
    """Let a new variable follow the first one's past, under a lag of zero."""
    first, follower = model.symbols[model.variables[0]], sp.Symbol("follower")
    return _with_one_more(model, {follower: past(first) - follower}, Discrete(0), start, t_end)


def beside_a_delay(
    kernel: Gamma | Discrete, model: Model, start: Sequence[float], t_end: float
) -> End:
    """Add a delayed variable at rest. Its kernel decides which method solves all the equations."""
    bystander = sp.Symbol("bystander")
    return _with_one_more(model, {bystander: past(bystander) - bystander}, kernel, start, t_end)


def _with_one_more(
    model: Model, equation: dict, kernel: Gamma | Discrete, start: Sequence[float], t_end: float
) -> End:
    equations = {model.symbols[name]: rate for name, rate in model.equations.items()}
    delayed = DelayModel(
        equations | equation, model.exact, kernels=kernel, nonnegative=model.nonnegative
    )
    orbit = simulate(delayed, [*start, 1], [t_end])
    return End(orbit.states[-1, :-1], orbit.ran_out)


def from_a_flat_start(model: Model, start: Sequence[float], t_end: float) -> End:
    rates = np.ones(len(start))
    field = simulate_diffusion(model, rates, 1, lambda _: list(start), [t_end], cells=_CELLS)
    return End(field.states[-1, :, 0], field.ran_out)


SOLVERS: dict[str, Solver] = {
    "listed times": at_listed_times,
    "end time": to_an_end_time,
    "arrays": on_arrays,
    "no lag": with_no_lag,
    "chain": partial(beside_a_delay, Gamma(1, 1)),
    "discrete lag": partial(beside_a_delay, Discrete(1)),
    "diffusion": from_a_flat_start,
}
every_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def close_to(expected: Any, error: float = 1e-5) -> Any:
    """Compare by the relative error alone. By default pytest takes all below 1e-12 to be equal."""
    return pytest.approx(expected, rel=error, abs=0)
