"""Equilibria by Newton's method from many starts, for equations that exact algebra cannot solve.

`search_roots` works in five steps.

1. Each rate is split into factors, and one factor of each makes a `Subsystem`. Solving these
   separately turns most multiple roots into simple ones.
2. The equations are sampled on a grid. If they vanish along a whole curve, that is the answer.
3. Newton's method runs in floats, from the grid's nodes and from the places where an equation
   changes sign. The points at which it stops are the *guesses*.
4. `polish` refines each guess in high precision, and rejects those that rounding error made.
5. A root is kept if it lies in the box, and the factors that were left out are defined there.

Sizes are judged relative to the point itself, so that the variables may have any units.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from .._core.checks import Array, Box, Mask, in_box
from .._core.factoring import at_zero
from .._core.floats import HUGE, TINY
from .._core.model import Model
from .._core.newton import Closeness, group_repeats, newton_on_arrays
from .._core.sign_changes import bisect
from .polish import NumericalRoot, Subsystem
from .precision import DIGITS, Root, evaluate

#: The density of the grid along a line, and along each variable of the plane.
_FINE, _COARSE = 2000, 100
#: A grid in the plane is thinned to about this many starts.
_MOST_STARTS = 3000
#: A second, sparse grid has these sizes, so that no root within the range of floats is too far out.
_ALL_SIZES = np.geomspace(TINY, HUGE, 151)

#: The functions with a corner or a jump, which can vanish on just a part of a curve.
_NOT_SMOOTH = (sp.Min, sp.Max, sp.Abs, sp.Piecewise, sp.Heaviside, sp.sign)
#: Zeros at this many nodes of a line, or this many points of a nullcline, suggest a curve.
_ZEROS_ON_LINE, _ZEROS_ON_NULLCLINE = 20, 5
#: A value counts as zero below this share of its change across a cell of the grid: in floats, and
#: in high precision.
_ROUGHLY_ZERO, _PRECISELY_ZERO = 1e-6, Closeness(1e-20, 1e-36)

#: Newton's method only halves its distance from a double root, and so needs many steps.
_NEWTON_STEPS = 80
#: A start has converged when its step is this small. High precision supplies the other digits.
_CONVERGED = Closeness(1e-8, TINY)
#: At a multiple root, rounding error keeps the steps from shrinking below about this size.
_STALLED = Closeness(1e-4, 1e-7)
#: Beyond this size, rates that are exactly zero have more likely underflowed than come to rest.
_MODERATE = 100

#: A guess may be this far outside the box, and still belong to a root on its edge.
_GUESS_ERROR = Closeness(1e-6, 1e-7)
#: Guesses that agree to this many digits are the same guess.
_SAME_DIGITS = 10
_SAME = Closeness(10.0**-_SAME_DIGITS, 0)
#: When a guess is rejected, so are those this near it.
_NEAR_REJECTED = Closeness(0.05, 0)
#: The guesses at a multiple root scatter by up to this many times the error of any one of them.
_SCATTER = 1e3
#: We stop after refining or rejecting this many guesses, since sin(x) has infinitely many roots.
_MOST_GUESSES, _MOST_REJECTED = 120, 20
#: A root on the edge of the domain, as of sqrt(1 - x), may be rounded this share beyond it.
_EDGE = 1e-30


class _CurveOfZerosError(Exception):
    """The zeros are not isolated. The argument is an expression that vanishes along them."""


class _SignChanges(NamedTuple):
    """Zeros of an expression, one in each column, and the nodes of a grid on either side."""

    zeros: Array
    before: Array
    after: Array


def _likely_sizes(model: Model, count: int) -> Array:
    """Return positive values, spread over the orders of magnitude that the model suggests."""
    constants = [n for rate in model.form.rates for n in rate.atoms(sp.Rational)]
    numbers = [abs(float(n)) for n in [*model.values, *constants] if 0 < abs(float(n)) < HUGE]
    decades = min(3 + max((abs(math.log10(n)) for n in numbers), default=0), 150)
    usual, suggested = np.logspace(-9, 9, count), np.logspace(-decades, decades, count // 2)
    # The numbers themselves are included because a narrow peak is often centred on one.
    return np.concatenate([usual, suggested, np.linspace(0, 10.1, count // 2), numbers])


def _grid(system: Subsystem, box: Box, sizes: Array, count: int) -> list[Array]:
    """Return each variable's nodes: at `sizes` from zero and from the bounds, and evenly spaced."""
    grid = []
    for index, (low, high) in enumerate(box):
        even = np.linspace(low, high, count) if np.isfinite(high - low) else np.empty(0)
        nodes = np.unique(np.concatenate([sizes, -sizes, even, low + sizes, high - sizes]))
        # Shrinking the second axis a little keeps the nodes off the line y = x.
        nodes *= 1 - 0.00137 * index
        nodes = nodes[(low <= nodes) & (nodes <= high) & np.isfinite(nodes)]
        grid.append(nodes if index in system.free else np.zeros(1))
    return grid


def _nodes(grid: Sequence[Array]) -> Array:
    """Return all the points of a grid, one in each column."""
    return np.array(np.meshgrid(*grid)).reshape(len(grid), -1)


def _sign_changes(model: Model, expression: sp.Expr, grid: Sequence[Array]) -> _SignChanges:
    """Bisect between all neighbouring nodes at which an expression has opposite signs."""
    function = model.on_arrays(expression)
    mesh = np.array(np.meshgrid(*grid, indexing="ij"))
    signs = np.sign(function(mesh))
    pairs = []
    for axis in range(len(grid)):
        nodes, sign = np.moveaxis(mesh, axis + 1, 1), np.moveaxis(signs, axis, 0)
        changes = sign[1:] * sign[:-1] < 0
        pairs.append((nodes[:, :-1][:, changes], nodes[:, 1:][:, changes]))
    before, after = (np.hstack(side) for side in zip(*pairs, strict=True))
    points, is_zero = bisect(function, before, after)
    return _SignChanges(points[:, is_zero], before[:, is_zero], after[:, is_zero])


def _share_a_curve(model: Model, equation: sp.Expr, other: sp.Expr, sample: _SignChanges) -> bool:
    """Say whether `other` vanishes along the nullcline of `equation`, given a sample of that."""
    on_nullcline, before, after = map(model.on_arrays(other), sample)
    with np.errstate(all="ignore"):
        change = abs(before - after)
        candidates = np.flatnonzero(np.isfinite(on_nullcline + change))
        shared = np.flatnonzero(abs(on_nullcline) <= _ROUGHLY_ZERO * change)
    if other.has(*_NOT_SMOOTH):
        candidates = shared
    if len(shared) < max(_ZEROS_ON_NULLCLINE, len(candidates) / 5):
        return False
    # Floats cannot tell a shared curve from two close ones, so check about twenty points precisely.
    vanishes = []
    for at in candidates[:: 1 + len(candidates) // 20]:
        across = np.flatnonzero(sample.before[:, at] != sample.after[:, at]).tolist()
        root = NumericalRoot(Subsystem(model, [equation], across), sample.zeros[:, at])
        if root.refine(DIGITS):
            with mpmath.workdps(3 * DIGITS):
                (value,) = evaluate(model, [other], root.best) or [mpmath.inf]
            vanishes.append(abs(value) <= _PRECISELY_ZERO.slack(change[at]))
    # Smooth curves that share a piece coincide. Less agreement means only a common asymptote.
    return sum(vanishes) >= max(3, 0.9 * len(vanishes))


def _starts(system: Subsystem, box: Box) -> Array:
    """Return starts for Newton's method, one in each column, or raise `_CurveOfZerosError`."""
    model, equations = system.model, system.equations
    fine, coarse = (_grid(system, box, _likely_sizes(model, n), n) for n in (_FINE, _COARSE))
    wide, on_line = _grid(system, box, _ALL_SIZES, 0), len(equations) == 1
    nodes = _nodes(fine if on_line else coarse)
    starts = [nodes, _nodes(wide)] if on_line else [nodes[:, :: 1 + nodes.shape[1] // _MOST_STARTS]]
    for equation, other in zip(equations, equations[::-1], strict=True):
        # An equation in one variable is cheap to sample finely.
        present = equation.free_symbols & {*model.form.state}
        grid = [fine[i] if present == {x} else coarse[i] for i, x in enumerate(model.form.state)]
        sample = _sign_changes(model, equation, grid)
        if on_line:
            # A smooth function that vanishes on an interval vanishes at every node.
            enough = _ZEROS_ON_LINE if equation.has(*_NOT_SMOOTH) else nodes.shape[1]
            is_curve = bool(np.count_nonzero(model.on_arrays(equation)(nodes) == 0) >= enough)
        else:
            is_curve = _share_a_curve(model, equation, other, sample)
        if is_curve:
            raise _CurveOfZerosError(equation)
        starts += [sample.zeros, _sign_changes(model, equation, wide).zeros]
    return np.hstack(starts)


def _guesses(system: Subsystem, starts: Array, box: Box) -> Array:
    """Run Newton's method on all the starts at once. Return where it stopped, one in each row."""
    free, model = system.free, system.model
    function = model.form.on_arrays(system.expressions)

    def step_at(points: Array) -> tuple[Array, Array]:
        values = function(0.0, points, model.values)
        residuals, step = values[: len(free)], np.zeros(points.shape)
        step[free] = system.newton_step(values)
        # On a root the Jacobian may be singular, but no step is needed.
        step[:, ~residuals.any(axis=0) & (abs(points) < _MODERATE).all(axis=0)] = 0
        return residuals, step

    nonnegative = np.array([low >= 0 for low, _ in box])
    converged, others = newton_on_arrays(
        step_at, starts, nonnegative, converged=_CONVERGED, most_steps=_NEWTON_STEPS, far=HUGE
    )
    with np.errstate(all="ignore"):
        _, steps = step_at(others)
    stalled = _STALLED.holds(steps, others)
    # A coordinate that tends to zero never settles relative to its own size.
    others[abs(steps) > _STALLED.relative * abs(others)] = 0
    guesses = np.hstack([converged, others[:, stalled]]).T
    return guesses[in_box(guesses, box, _GUESS_ERROR.slack(guesses))]


def _lead_to(root: NumericalRoot, guess: Array, guesses: Array) -> Mask:
    """Say which of the guesses would lead to the root to which `guess` has led."""
    point = np.array(root.best, dtype=float)
    # The error of `guess` shows how large rounding error is here.
    error, errors = guess - point, guesses - point
    noise = (_SCATTER if root.multiple else 2) * abs(error) + _SAME.slack(point)
    # A guess on the far side of the root may belong to a second root close by.
    same_side = errors @ np.sign(error) >= 0
    within_noise = (abs(errors) <= noise).all(axis=1)
    return (within_noise & same_side) | _SAME.holds(guesses - guess, guess, axis=1)


def _refine(system: Subsystem, guesses: Array) -> list[Root]:
    """Refine the guesses in turn, skipping those that would only repeat an earlier outcome."""
    distinct, counts = group_repeats(guesses, _SAME_DIGITS)
    # A guess that only one start reached is often spurious, so those go last. Small ones go first.
    order = np.lexsort((abs(guesses[distinct]).max(axis=1), counts == 1))
    waiting = guesses[distinct[order]]
    roots: list[Root] = []
    for tried in range(_MOST_GUESSES):
        if not len(waiting) or tried - len(roots) > _MOST_REJECTED:
            break
        guess, root = waiting[0], NumericalRoot(system, waiting[0])
        if root.refine(DIGITS):
            roots.append(root)
            waiting = waiting[~_lead_to(root, guess, waiting)]
        else:
            waiting = waiting[~_NEAR_REJECTED.holds(waiting - guess, guess, axis=1)]
    return roots


def _common_zeros(model: Model, factors: Sequence[sp.Expr], box: Box) -> list[Root]:
    """Return the points where one factor of each rate vanishes, or raise `_CurveOfZerosError`.

    A factor that is a bare variable holds that variable at zero, and leaves one equation fewer.
    """
    state = model.form.state
    held = [x for x in state if x in factors]
    free = [i for i, x in enumerate(state) if x not in held]
    equations = [at_zero(f, *held) for f in factors if f not in held]
    if not all(low <= 0 <= high for x, (low, high) in zip(state, box, strict=True) if x in held):
        return []
    if not free:
        return [Root(len(state))]
    if any(f.has(sp.nan, sp.zoo, sp.I) for f in equations):
        return []
    system = Subsystem(model, equations or [sp.S.Zero], free)
    return _refine(system, _guesses(system, _starts(system, box), box))


def _rates_are_defined(model: Model, root: Root) -> bool:
    """Say whether the whole rates have a value at a root. x*log(x) has its limit at x = 0."""
    form = model.form
    with mpmath.workdps(DIGITS):
        point, rates = root.coordinates(DIGITS), []
        for rate, factors, x, at in zip(form.rates, form.factors, form.state, point, strict=True):
            harmless = [f for f in rate.atoms(sp.log) if f.has(x) and x in factors and at == 0]
            rates.append(rate.xreplace(dict.fromkeys(harmless, sp.S.One)))
        nearby = [[x * (1 + side * mpmath.mpf(_EDGE)) for x in point] for side in (0, 1, -1)]
        here, above, below = (evaluate(model, rates, place) is not None for place in nearby)
    # Rates that are defined on just one side show the edge of the domain, and on both a pole.
    return here or above != below


def search_roots(model: Model, box: Box) -> tuple[list[Root], list[sp.Expr]]:
    """Return the isolated equilibria found, and expressions that vanish on curves of equilibria."""
    form = model.form
    if not any(form.rates):
        return [], [sp.S.Zero]
    roots: list[Root] = []
    curves: list[sp.Expr] = []
    for factors in product(*form.factors):
        try:
            roots += _common_zeros(model, factors, box)
        except _CurveOfZerosError as found:
            # Zeros along the axis x = 0 are reported as the curve x.
            curves.append(next((x for x in form.state if x in factors), *found.args))
    roots = [root for root in roots if root.lies_in(box) and _rates_are_defined(model, root)]
    if curves:  # A point on one of them is not isolated.
        roots = [r for r in roots if all(r.resolve(lambda p: evaluate(model, curves, p)) or [1])]
    names = dict(zip(form.state, map(model.symbols.get, model.variables), strict=True))
    names |= dict(zip(form.parameters, model.exact.values(), strict=True))
    return roots, [curve.xreplace(names) for curve in dict.fromkeys(curves)]
