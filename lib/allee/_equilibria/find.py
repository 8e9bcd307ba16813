"""`equilibria`: where a model rests, and what orbits do nearby."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .._core.checks import Array, Box, check_box, frozen
from .._core.model import Model, check_model
from .._core.printing import latex, number_latex
from .._core.tables import Listed, Table, Tabulated
from .classify import classify
from .exact import OutOfReachError, exact_roots
from .precision import DIGITS, Root, evaluate
from .search import search_roots

#: Two roots are the same if they agree to this many digits: exact roots, and those from a search.
_SAME_EXACT, _SAME_SEARCHED = 30, 14
#: Where the rates read 0/0 at the origin, their limit is sampled at these two densities.
_NEAR, _NEARER = "1e-50", "1e-500"
#: The limit is zero if the rates are below this there. Even a fourth root of the density is.
_AT_REST = 1e-10


@dataclass(frozen=True, eq=False)
class Equilibrium(Tabulated):
    """One equilibrium.

    Attributes
    ----------
    point : array
        Its coordinates.
    eigenvalues : array
        Those of the Jacobian, by ascending real part. NaN if there is no Jacobian.
    kind : str
        ``"stable node"``, ``"unstable node"``, ``"stable focus"``, ``"unstable focus"``,
        ``"saddle"``, ``"saddle-node"``, ``"non-hyperbolic"`` or ``"not differentiable"``.
    stable : bool or None
        Whether it is asymptotically stable from inside the quadrant, or from all sides if the box
        admits negative values. None means undecided.
    jacobian : array
        The matrix of the linearisation.
    """

    point: Array
    eigenvalues: NDArray[Any]
    kind: str
    stable: bool | None
    jacobian: Array = field(repr=False)
    variables: tuple[str, ...] = field(repr=False)

    def table(self) -> Table:
        """Return a table of one row."""
        return _table(self.variables, [self])


def _shown(eigenvalues: Any) -> Any:
    """Return a table's cell, in which a complex pair is written once."""
    if np.isnan(eigenvalues).any():
        return None
    if (last := eigenvalues[-1]).imag:
        real = number_latex(last.real) if last.real else ""
        return rf"${real} \pm {number_latex(1j * abs(last.imag))}$"
    return eigenvalues.squeeze()[()]


def _table(variables: Sequence[str], points: Sequence[Equilibrium], note: str = "") -> Table:
    header = [*map(sp.Symbol, variables), "eigenvalues", "kind", "stable"]
    rows = []
    for found in points:
        stable = "undecided" if found.stable is None else found.stable
        rows.append((*found.point, _shown(found.eigenvalues), found.kind, stable))
    return Table(header, rows, note=note)


@dataclass(frozen=True, eq=False)
class Equilibria(Listed[Equilibrium]):
    """The isolated equilibria in a box, as a sequence sorted by their coordinates.

    Attributes
    ----------
    complete : bool
        True only if it is proved that the box holds no others.
    curves : tuple of SymPy expressions
        Each vanishes on a whole curve of equilibria.
    """

    points: tuple[Equilibrium, ...]
    complete: bool
    curves: tuple[sp.Expr, ...]
    variables: tuple[str, ...] = field(repr=False)

    def _items(self) -> tuple[Equilibrium, ...]:
        return self.points

    def table(self) -> Table:
        """Return a row for each equilibrium, and a note on whether there may be more."""
        notes = [f"There is a curve of equilibria: ${latex(c)} = 0$." for c in self.curves]
        if not self.complete:
            notes.append("This is a numerical search, so there may be equilibria that it missed.")
        elif self.points or self.curves:
            notes.append("Exact algebra shows that there are no others.")
        else:
            notes.append("Exact algebra shows that there is no equilibrium.")
        return _table(self.variables, self.points, " ".join(notes))


def _rests_at_singular_origin(model: Model, box: Box) -> bool:
    """Say whether the rates tend to zero at an origin where they read 0/0, as x*y/(x + y) does."""
    size = len(model.variables)
    if size == 1 or any(low != 0 for low, _ in box) or not model.form.sealed.all():
        return False
    with mpmath.workdps(DIGITS):
        if evaluate(model, model.form.rates, [mpmath.mpf(0)] * size) is not None:
            return False
        near, nearer = mpmath.mpf(_NEAR), mpmath.mpf(_NEARER)
        places = [(near, near), (near, nearer), (nearer, near)]
        probes = [evaluate(model, model.form.rates, place) for place in places]
    return all(rates is not None and max(map(abs, rates)) < _AT_REST for rates in probes)


def _distinct(roots: Sequence[Root], digits: int) -> list[Root]:
    def same(root: Root, other: Root) -> bool:
        pairs = zip(root.coordinates(DIGITS), other.coordinates(DIGITS), strict=True)
        return all(abs(a - b) <= 10**-digits * abs(a) for a, b in pairs)

    kept: list[Root] = []
    for root in sorted(roots, key=lambda root: [float(x) for x in root.coordinates(DIGITS)]):
        if not any(same(root, other) for other in kept):
            kept.append(root)
    return kept


def equilibria(model: Model, *, box: Any = None) -> Equilibria:
    """Find and classify the equilibria of a model of one or two variables.

    For rational equations one variable is eliminated by a resultant, whose real roots are
    isolated exactly. Nothing is missed, and a zero eigenvalue is a fact, not a tolerance. Other
    equations, and very large rational ones, are searched with Newton's method, at every size from
    1e-300 to 1e300. A search proves nothing, and the result says so: it can miss a root on a peak
    between the nodes of its grid, and of infinitely many roots it keeps about 120.

    Parameters
    ----------
    model : Model
    box : sequence of (low, high), optional
        Where to look. Bounds may be infinite. The default is the closed non-negative quadrant.

    Returns
    -------
    Equilibria

    Examples
    --------
    >>> found = equilibria(Model.parse("x' = x*(x - 0.3)*(1 - x)"))
    >>> [(float(e.point[0]), e.stable) for e in found], found.complete
    ([(0.0, True), (0.3, False), (1.0, True)], True)
    """
    check_model(model, "equilibria", sizes=(1, 2), autonomous=True)
    bounds = check_box(box, model.variables)
    try:
        (roots, curves), complete = exact_roots(model, bounds), True
    except OutOfReachError:
        (roots, curves), complete = search_roots(model, bounds), False
    if not curves and _rests_at_singular_origin(model, bounds):
        roots.append(Root(len(model.variables)))
    points, variables = [], model.variables
    for root in _distinct(roots, _SAME_EXACT if complete else _SAME_SEARCHED):
        jacobian, eigenvalues, kind, stable = classify(model, root, [low >= 0 for low, _ in bounds])
        point = frozen(np.array(root.coordinates(DIGITS), dtype=float))
        found = Equilibrium(point, frozen(eigenvalues), kind, stable, frozen(jacobian), variables)
        points.append(found)
    return Equilibria(tuple(points), complete, tuple(curves), variables)
