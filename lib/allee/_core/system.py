"""A model as a solver sees it from a start: what rests, and which lines confine the orbit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .checks import Array, Mask
from .codegen import TIME, Form
from .extension import Extension, Group, Point, extend
from .lines import Line, invariant_lines
from .model import Model
from .rest import at_rest
from .rounding import exact_value
from .switches import switches

#: A start is near a line within this share of its size. Its distance is then found exactly.
_NEAR = 1e-4


@lru_cache(maxsize=256)
def _held_at_rest(form: Form, resting: tuple[bool, ...]) -> Form:
    rates = (sp.S.Zero if rests else f for rests, f in zip(resting, form.rates, strict=True))
    return replace(form, rates=tuple(rates)) if any(resting) else form


def _distances(model: Model, line: Line, starts: Array) -> Array:
    """Return w at each start, or NaN where the line needs no care.

    If it attracts at a constant rate, as a host's capacity does, no orbit ever leaves it again. If
    it repels at a constant rate, an orbit is never nearer to it than at its start.
    """
    form, distances = model.form, model.on_arrays(line.w)(starts.T)
    near = abs(distances) <= _NEAR * model.on_arrays(sp.Add(*map(abs, line.w.args)))(starts.T)
    if not line.growth_on_line.has(TIME, *form.state):
        needed = near & (model.on_arrays(line.growth_on_line)(starts.T) > 0)
        distances, near = np.where(needed, distances, np.nan), needed
    distances[near] = [exact_value(model, line.w, start) for start in starts[near]]
    return distances


def _walls(x: sp.Symbol, sealed: bool, distances: dict[Line, float], point: Point) -> Group:
    """Return the nearest line on each side of a variable, unless an invariant axis comes first."""
    walls = [line for line in distances if line.variables == (x,)]
    if sealed:
        walls = [line for line in walls if (line.offset * x).xreplace(point) < 0]
    below = [line for line in walls if distances[line] >= 0]
    above = [line for line in walls if distances[line] < 0]
    return tuple(min(side, key=lambda w: abs(distances[w])) for side in (below, above) if side)


def _groups(form: Form, distances: dict[Line, float], point: Point) -> Iterator[Group]:
    """Give each variable to one group. Lines that bound it come before those such as x = y."""
    slanted = [line for line in distances if len(line.variables) > 1]
    groups: list[Group] = [(line,) for line in slanted if line.offset != 0]
    for x, sealed in zip(form.state, form.sealed, strict=True):
        groups.append(_walls(x, sealed, distances, point))
    groups += [(line,) for line in slanted if line.offset == 0]
    free = set(form.state)
    for group in filter(None, groups):
        if free.issuperset(group[0].variables):
            free -= set(group[0].variables)
            yield group


def _keep_their_signs(*columns: Array) -> bool:
    """Say whether no column holds both signs, or NaN."""
    return all((column >= 0).all() or (column <= 0).all() for column in columns)


def _extension(
    model: Model, form: Form, size: int, starts: Array, distances: dict[Line, Array], minimal: bool
) -> Extension:
    """Extend a form by some lines. The mean of the starts lies on their side of each."""
    if not distances:
        return extend(form, size, [], {})
    means = {line: w.mean() for line, w in distances.items()}
    symbols = [*form.state, *form.parameters, *(line.symbol for line in means)]
    numbers = np.nan_to_num([*starts.mean(axis=0), *model.values, *means.values()])
    point = dict(zip(symbols, map(sp.Float, numbers), strict=True))
    return extend(form, size, list(_groups(form, means, point)), point, minimal)


@dataclass(frozen=True, eq=False)
class System:
    """The equations of an `extension`, with a row of its unknowns for each of the `starts`.

    A `floored` unknown cannot fall below zero. If it is `declared` a population, it stays there for
    as long as its rate is negative. Otherwise it is under a root, and such a rate is a failure.
    """

    model: Model
    extension: Extension
    starts: Array
    resting: Mask
    floored: Mask
    declared: Mask

    @classmethod
    def of(
        cls,
        model: Model,
        starts: Array,
        *,
        remembered: Sequence[int] = (),
        mixing: Array | None = None,
        minimal: bool = False,
    ) -> "System":
        """Return the system that suits all of some starts.

        In a delay model the last variables are the pasts of those `remembered`, and start as NaN
        unless their histories are constant. With diffusion the starts are cells, and `mixing` has
        each variable's rate. A `minimal` system serves all orbits between the same lines, and not
        only those from the starts.
        """
        size = len(model.variables) - len(remembered)
        declared = model.populations
        resting = np.array(at_rest(model, starts, remembered).all(axis=0) & (not minimal))
        if mixing is not None and np.ptp(starts[:, resting], axis=0).any():
            resting[:] = False  # Diffusion disturbs cells that rest at different states.
        form = _held_at_rest(model.form, tuple(resting.tolist()))
        floored = ~form.sealed & (declared | form.may_die_out & (starts >= 0).all(axis=0))
        distances = {}
        for line in invariant_lines(form, size):
            columns = [form.state.index(x) for x in line.variables]
            # To hold a variable at zero takes an unknown of its own, and breaks a slanted line.
            broken = bool(floored[columns].any()) and (minimal or len(columns) > 1)
            broken |= mixing is not None and len(set(mixing[columns])) > 1
            w = _distances(model, line, starts)
            if not broken and _keep_their_signs(w, *(starts * form.sealed).T[columns]):
                distances[line] = w
        extension = _extension(model, form, size, starts, distances, minimal)
        added = [distances[line] for line in extension.lines]
        unknowns, none = np.column_stack([starts[:, :size], *added]), np.zeros(len(added), bool)
        floored, declared = np.append(floored[:size], none), np.append(declared[:size], none)
        return cls(model, extension, unknowns, resting[:size], floored, declared)

    @classmethod
    def for_each(
        cls, model: Model, starts: Array, minimal: bool = False
    ) -> Iterator[tuple[NDArray[np.intp], "System"]]:
        """Sort starts into sets that share a system, and yield the places of each with it."""
        lines = invariant_lines(model.form, len(model.variables))
        sides = [np.nan_to_num(np.sign(_distances(model, w, starts)), nan=2) for w in lines]
        sides += [*np.sign(starts).T[model.form.sealed & bool(lines)]]
        sides += [*(starts >= 0).T[model.form.may_die_out]]
        kinds = np.column_stack([at_rest(model, starts), *sides])
        # Sorting is slow, and most often all the starts are of one kind.
        differ = (kinds != kinds[:1]).any(axis=0)
        labels = np.zeros(len(starts), dtype=np.intp)
        if differ.any():
            labels = np.unique(kinds[:, differ], axis=0, return_inverse=True)[1].ravel()
        for label in np.unique(labels):
            places = np.flatnonzero(labels == label)
            yield places, cls.of(model, starts[places], minimal=minimal)

    @property
    def form(self) -> Form:
        """The equations of the unknowns."""
        return self.extension.form

    @cached_property
    def owners(self) -> list[int]:
        """For each unknown its own place, but for the distance from a line that of its variable."""
        lines, state = self.extension.lines, self.form.state
        return [*range(len(self.resting)), *(state.index(line.variables[0]) for line in lines)]

    @cached_property
    def switches(self) -> tuple[sp.Expr, ...]:
        """What changes sign where a variable makes the equations change their formula."""
        found = _switches_by_state(self.model.form)
        true = dict(zip(self.model.form.state, self.extension.variables, strict=False))
        return tuple(switch.xreplace(true) for switch in found)

    def states(self, unknowns: Array) -> Array:
        """Return the model's variables. The last axis of `unknowns` counts those of the system."""
        size = len(self.resting)
        states = unknowns[..., :size]
        if self.extension.lines:
            columns = list(np.moveaxis(unknowns, -1, 0))
            pasts = [0.0] * (len(self.form.state) - len(columns))
            function = self.form.on_arrays(self.extension.variables)
            states = np.moveaxis(function(0.0, columns + pasts, self.model.values), 0, -1)
        if self.resting.any():  # The exponential of its logarithm may differ in the last digit.
            states = np.where(self.resting, self.starts[:, :size], states)
        return states


@lru_cache(maxsize=256)
def _switches_by_state(form: Form) -> list[sp.Expr]:
    stairs = sp.Tuple(*form.rates).atoms(sp.floor, sp.ceiling, sp.frac)
    found = [*switches(form.rates), *(sp.sin(sp.pi * call.args[0]) for call in stairs)]
    return [switch for switch in found if switch.has(*form.state)]
