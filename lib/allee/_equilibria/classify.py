"""The type and stability of an equilibrium, from the Taylor series of the equations there.

The linear terms decide if no eigenvalue lies on the imaginary axis. For one zero eigenvalue the
flow on the centre manifold decides, and for an imaginary pair the first Lyapunov coefficient, as
in Kuznetsov (2004), Elements of Applied Bifurcation Theory. What is left goes to `probes`.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.polys.rings import ring

from .._core.codegen import Form
from .._core.model import Model
from .._core.switches import switches
from .precision import DIGITS, Root, evaluate
from .probes import stable_by_probes

#: The highest power of the flow on a centre manifold that is looked at.
_HIGHEST_ORDER = 5

#: The Taylor coefficients of x^i y^j in the two rates, keyed by (i, j).
Series = dict[tuple[int, ...], list[Any]]


@lru_cache(maxsize=256)
def taylor_terms(form: Form, order: int) -> dict[tuple[int, ...], tuple[sp.Expr, ...]]:
    """Return the Taylor coefficients of the rates up to `order`, as expressions."""
    size = len(form.state)
    if order == 0:
        return {(0,) * size: form.rates}
    terms = dict(taylor_terms(form, order - 1))
    for powers in product(range(order + 1), repeat=size):
        if sum(powers) == order:
            index = next(i for i, power in enumerate(powers) if power)
            lower = tuple(power - (i == index) for i, power in enumerate(powers))
            terms[powers] = tuple(f.diff(form.state[index]) / powers[index] for f in terms[lower])
    return terms


def _series(model: Model, point: Sequence[Any], order: int) -> Series | None:
    terms = taylor_terms(model.form, order)
    values = evaluate(model, [f for rates in terms.values() for f in rates], point)
    if values is None:
        return None
    size = len(point)
    return {key: values[size * i : size * (i + 1)] for i, key in enumerate(terms)}


def first_lyapunov(series: Series) -> Any:
    """Return the first Lyapunov coefficient of a planar Hopf point, in Kuznetsov's normalisation.

    With J q = iω q, |q| = 1 and x = z q + conj(z q), the equation of z has Taylor coefficients
    g_kl/(k! l!), and the coefficient is Re(i g20 g11 + ω g21)/(2 ω²).
    """
    (a, c), (b, d) = series[1, 0], series[0, 1]
    omega = (a * d - b * c) ** 0.5
    length = (b * b + a * a + omega * omega) ** 0.5
    q = (b / length, (1j * omega - a) / length)
    conjugate = [value.conjugate() for value in q]

    def binomial(variable: int, power: int, bare: int) -> Any:
        """Return the coefficient of z^bare conj(z)^(power - bare) in a variable's power."""
        return math.comb(power, bare) * q[variable] ** bare * conjugate[variable] ** (power - bare)

    def g(bare: int, barred: int) -> Any:
        total = 0
        for (i, j), (f1, f2) in series.items():
            if i + j == bare + barred:
                weight = sum(
                    binomial(0, i, k) * binomial(1, j, bare - k)
                    for k in range(max(0, bare - j), min(i, bare) + 1)
                )
                total += weight * (conjugate[1] * f1 - conjugate[0] * f2)
        area = q[0] * conjugate[1] - conjugate[0] * q[1]
        return total / area * math.factorial(bare) * math.factorial(barred)

    return (1j * g(2, 0) * g(1, 1) + omega * g(2, 1)).real / (2 * omega**2)


def _centre_flow(series: Series, jacobian: Sequence[Any], order: int) -> list[Any]:
    """Return the coefficient of u^order in the flow on the centre manifold, and its tangent."""
    if len(jacobian) == 1:
        return [series[(order,)][0], 1]
    line, u = ring("u", sp.RealField(mpmath.mp.prec))
    # Left to itself, the ring would round an mpmath number to a float's 16 digits.
    number = line.domain.dtype
    a, b, c, d = map(number, jacobian)
    # The rows of a singular matrix are normal to its kernel, and its columns span its range.
    centre = (-b, a) if a or b else (-d, c)
    fast = (a, c) if a or c else (b, d)
    area = centre[0] * fast[1] - centre[1] * fast[0]
    height = line.zero
    for power in range(2, order + 1):
        x, y = (u * line(centre[i]) + height * line(fast[i]) for i in (0, 1))
        terms = {
            key: math.prod([x] * key[0] + [y] * key[1]) for key in series if 1 < sum(key) <= power
        }
        f, g = (
            sum((term * number(series[key][i]) for key, term in terms.items()), line.zero)
            for i in (0, 1)
        )
        along = f * line(fast[1] / area) - g * line(fast[0] / area)
        across = g * line(centre[0] / area) - f * line(centre[1] / area)
        height += u**power * ((height.diff(u) * along - across).get((power,), 0) / (a + d))
    return [mpmath.mpf(along.get((order,), 0)), *centre]


def _one_zero_eigenvalue(
    model: Model, root: Root, jacobian: Sequence[Any], other: Any, one_sided: Sequence[bool]
) -> tuple[str, bool | None]:
    """Classify by the flow on the centre manifold. `other` is the other eigenvalue, or 0."""

    def flow(point: list[Any], order: int) -> list[Any] | None:
        series = _series(model, point, order)
        if series is None:
            return None
        computed = evaluate(model, model.form.jacobian, point) or []
        # Recompute the Jacobian at this precision, but keep the entries that are exactly zero.
        entries = [new if old else old for new, old in zip(computed, jacobian, strict=True)]
        return _centre_flow(series, entries, order)

    for order in range(2, _HIGHEST_ORDER + 1):
        found = root.resolve(lambda point, order=order: flow(point, order))  # type: ignore[misc]
        if found is None:
            break
        coefficient, *tangent = found
        if coefficient:
            kind = "saddle-node" if order == 2 else "non-hyperbolic"
            if other > 0 or order % 2:
                return kind, bool(other <= 0 and coefficient < 0)
            # One half of the manifold repels. The point still attracts the quadrant if that half
            # lies beyond an axis that orbits cannot cross.
            beyond = [i for i in np.flatnonzero(one_sided) if coefficient * tangent[i] < 0]
            sealed = root.size == 1 or bool(model.form.sealed[beyond].any())
            return kind, bool(beyond) and (sealed or None)
    return "non-hyperbolic", False if other > 0 else stable_by_probes(model, root, one_sided)


def _invariants(entries: Sequence[Any]) -> list[Any]:
    """Append the trace, the determinant and the discriminant to a Jacobian's entries."""
    if len(entries) == 1:
        return [*entries]
    a, b, c, d = entries
    return [*entries, a + d, a * d - b * c, (a - d) ** 2 + 4 * b * c]


@lru_cache(maxsize=256)
def _corners(form: Form) -> tuple[sp.Expr, ...]:
    """Return the expressions that vanish on the corners of abs, min and max, and on jumps."""
    return tuple(switch for switch in switches(form.rates) if switch.has(*form.state))


def _at_kink(model: Model, root: Root) -> bool:
    """Say whether the point lies on a corner of abs, min or max, where SymPy averages slopes."""
    steps = _corners(model.form)
    return bool(steps) and not all(root.resolve(lambda p: evaluate(model, steps, p)) or [0])


def classify(
    model: Model, root: Root, quadrant: Sequence[bool]
) -> tuple[Any, Any, str, bool | None]:
    """Return the Jacobian, its eigenvalues, the kind and the stability of an equilibrium.

    `quadrant` says of each variable whether its negative values are left out.
    """
    size = root.size
    one_sided = [q and x == 0 for q, x in zip(quadrant, root.coordinates(DIGITS), strict=True)]

    def linearise(point: list[Any]) -> list[Any] | None:
        entries = evaluate(model, model.form.jacobian, point)
        return entries and _invariants(entries)

    values = root.resolve(linearise, lambda: _invariants(model.form.jacobian))
    if values is None or _at_kink(model, root):
        stable = stable_by_probes(model, root, one_sided)
        return np.full((size, size), np.nan), np.full(size, np.nan), "not differentiable", stable
    entries = values[: size * size]
    jacobian = np.array(entries, dtype=float).reshape(size, size)
    if size == 1:
        slope = entries[0]
        if slope:
            return jacobian, jacobian[0], "stable node" if slope < 0 else "unstable node", slope < 0
        return jacobian, jacobian[0], *_one_zero_eigenvalue(model, root, entries, 0, one_sided)
    trace, determinant, discriminant = values[4:]
    # This form of the quadratic formula keeps the digits of the smaller eigenvalue.
    larger = (trace + (-1 if trace < 0 else 1) * mpmath.sqrt(discriminant)) / 2
    smaller = larger.conjugate() if discriminant < 0 else determinant / larger if larger else 0
    eigenvalues = np.sort(np.array([larger, smaller], dtype=complex if discriminant < 0 else float))
    return jacobian, eigenvalues, *_planar_kind(model, root, values, one_sided)


def _planar_kind(
    model: Model, root: Root, values: Sequence[Any], one_sided: Sequence[bool]
) -> tuple[str, bool | None]:
    trace, determinant, discriminant = values[4:]
    if determinant < 0:
        return "saddle", False
    if determinant and trace:
        shape = "focus" if discriminant < 0 else "node"
        return f"{'stable' if trace < 0 else 'unstable'} {shape}", bool(trace < 0)
    if trace:
        return _one_zero_eigenvalue(model, root, values[:4], trace, one_sided)
    if not determinant:
        return "non-hyperbolic", stable_by_probes(model, root, one_sided)

    def lyapunov(point: list[Any]) -> list[Any] | None:
        series = _series(model, point, 3)
        return None if series is None else [first_lyapunov(series)]

    (coefficient,) = root.resolve(lyapunov) or [0]
    return "non-hyperbolic", bool(coefficient < 0) if coefficient else None
