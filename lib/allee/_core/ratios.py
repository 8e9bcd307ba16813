"""Two coordinates for a planar model with invariant lines: logarithms of ratios, such as the logit.

The search for cycles and basins needs exactly two unknowns. The rates of an `Extension` do not
change if all the positive terms of a relation are scaled alike. So one of them can be fixed at 1,
and the others measured against it: p + w = 1 leaves log(p/w).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import sympy as sp

from .checks import Array, Mask
from .codegen import Form
from .coordinates import ArrayFunction, Coordinates
from .model import Model
from .system import System


@dataclass(frozen=True, eq=False)
class Ratios(Coordinates):
    """The coordinates of the unknowns `kept`, less those of their `references` where they have one.

    `full` holds the coordinates of all the system's unknowns. The methods that take a form use the
    system's own, and their expressions are in its unknowns.
    """

    system: System
    full: Coordinates
    kept: list[int]
    references: list[int | None]

    @property
    def variables(self) -> list[int]:
        """The place of the variable that each coordinate stands for."""
        return [self.system.owners[index] for index in self.kept]

    @property
    def unbounded(self) -> Mask:
        """A ratio can grow as far as it can shrink, while the state stays between its lines."""
        return self.logged & [reference is None for reference in self.references]

    def select(self, orbits: Any) -> "Ratios":
        """Return the coordinates of some of the orbits."""
        return replace(self, signs=self.signs[orbits], full=self.full.select(orbits))

    def _differences(self, entries: Any) -> list[Any]:
        pairs = zip(self.kept, self.references, strict=True)
        return [entries[i] if j is None else entries[i] - entries[j] for i, j in pairs]

    def encode(self, states: Array) -> Array:
        """Return the rows of some states. On the other side of a line they are NaN."""
        distances = [
            self.system.model.on_arrays(w.w)(states.T) for w in self.system.extension.lines
        ]
        rows = self.full.encode(np.array([*states.T, *distances]).T)
        with np.errstate(invalid="ignore"):
            return np.array(self._differences(rows.T)).T

    def decode(self, rows: Array) -> Array:
        """Return the states of some rows."""
        form, variables = self.system.form, self.system.extension.variables
        with np.errstate(all="ignore"):
            return self.on_arrays(form, variables, self.system.model.values)(0.0, rows.T).T

    def rates(self, form: Form) -> tuple[sp.Expr, ...]:
        """Return the rate of each coordinate."""
        return tuple(self._differences(self.full.rates(self.system.form)))

    def gradient(self, form: Form, expression: sp.Expr) -> list[sp.Expr]:
        """Differentiate an expression by each coordinate."""
        gradient = self.full.gradient(self.system.form, expression)
        return [gradient[index] for index in self.kept]

    def scalar_rates(self, form: Form) -> Any:
        """Compile ``function(t, row, values)``, which takes and gives lists, for one orbit."""
        code, (first, second) = self.full.scalar_rates(self.system.form), self.kept

        def rates(t: float, row: Sequence[float], values: Sequence[float]) -> list[float]:
            entries = [0.0] * len(self.full.logged)
            entries[first], entries[second] = row
            return self._differences(code(t, entries, values))

        return rates

    def on_arrays(
        self, form: Form, expressions: tuple[sp.Expr, ...], values: Sequence[float]
    ) -> ArrayFunction:
        """Compile expressions for many rows at once. The first axis counts the coordinates."""
        function = self.full.on_arrays(self.system.form, expressions, values)

        def evaluate(t: Any, columns: Array) -> Array:
            entries = np.zeros((len(self.full.logged), *columns.shape[1:]))
            entries[self.kept] = columns
            return function(t, entries)

        return evaluate


def planar_coordinates(system: System, orbits: Any = slice(None)) -> Coordinates:
    """Return two coordinates for some of the starts of a minimal system."""
    extension, state = system.extension, system.form.state
    full = Coordinates.about(system.form, system.starts[orbits])
    if not extension.lines:
        return full
    references: dict[sp.Symbol, sp.Symbol] = {}
    for relation in extension.relations:
        scaled = list(compress(relation.unknowns, relation.positive)) or relation.unknowns[-1:]
        references |= dict.fromkeys(scaled, scaled[-1])
    dropped = {*extension.derived, *references.values()}
    kept = [index for index, x in enumerate(state) if x not in dropped]
    against = [state.index(references[state[i]]) if state[i] in references else None for i in kept]
    return Ratios(full.logged[kept], full.signs[..., kept], system, full, kept, against)


def coordinates_about(model: Model, point: Array) -> Coordinates:
    """Return two coordinates for the part of the plane that the orbit from a point cannot leave."""
    return planar_coordinates(System.of(model, point[None], minimal=True), 0)
