"""Equilibria by Newton's method from many starts, where exact algebra does not reach.

Each rate is split into factors, and each pair of factors is solved apart. That turns most multiple
roots into simple ones, and shows a curve of equilibria as a pair with the same zeros.
"""

import math
from collections.abc import Sequence
from itertools import product

import mpmath
import numpy as np
import sympy as sp

from .._core.checks import Array, Box, Mask, in_box
from .._core.factoring import at_zero
from .._core.model import Model
from .._core.newton import Closeness, group_repeats, newton_on_arrays
from .._core.sign_changes import bisect
from .polish import MULTIPLE_ZERO, SIMPLE_ZERO, NumericalRoot, Subsystem
from .precision import DIGITS, Root, evaluate

#: Newton's method only halves its distance from a double root, and so needs many steps.
_NEWTON_STEPS = 150
#: A start has arrived when its step is this small. High precision supplies the other digits.
_CONVERGED = Closeness(1e-8, 1e-30)
#: At a multiple root the steps stall well above the rounding error, at this size.
_STALLED = Closeness(1e-4, 1e-7)
#: A start is given up beyond this, where its square would soon overflow.
_FAR = 1e150
#: Beyond this, rates that are exactly zero have more likely underflowed than come to rest.
_MODERATE = 100
#: A guess may be this far outside the box, and still belong to a root on its edge.
_GUESS_ERROR = Closeness(1e-6, 1e-7)
#: Guesses that agree to this many digits are the same guess.
_SAME_DIGITS = 10
_SAME = Closeness(10.0**-_SAME_DIGITS, SIMPLE_ZERO)
#: Guesses this near one that failed would fail too. Those near it only on an axis can wait.
_DOOMED, _SUSPECT = Closeness(0.05, 0), Closeness(0.05, 1e-6)
#: Guesses at a multiple root scatter by up to this many times the error of any one of them.
_SCATTER = 1e3
#: A function vanishes at a sampled point if it is this share of its change across the grid's cell.
_ON_CURVE = 1e-6
#: The same for a point that was refined in high precision.
_EXACTLY_ON_CURVE = Closeness(MULTIPLE_ZERO, SIMPLE_ZERO)
#: A root at the edge of the domain is looked for this share to either side: see `_is_rest_point`.
_EDGE = 1e-30
#: The nodes along one variable, and along each of two; and the most nodes that serve as starts.
_FINE, _COARSE, _MOST_STARTS = 2000, 100, 3000
#: Of an endless family, as sin(x) has, only this many guesses nearest the origin are refined.
_MOST_GUESSES = 120
_MOST_FAILURES = 20
_KINKS = (sp.Min, sp.Max, sp.Abs, sp.Piecewise, sp.Heaviside, sp.sign)


def _axes(model: Model, box: Box, free: Sequence[int], count: int) -> list[Array]:
    """Spread values over all the magnitudes that the model's numbers suggest, and evenly."""
    numbers = [*model.values, *(n for rate in model.form.rates for n in rate.atoms(sp.Rational))]
    reach = min(3 + max((abs(math.log10(abs(n))) for n in numbers if float(n)), default=0), 150)
    decades = np.append(np.linspace(-9, 9, count), np.linspace(-reach, reach, count // 2))
    sizes = np.append(10**decades, np.linspace(0, 10.1, count // 2))
    axes = []
    for index, (low, high) in enumerate(box):
        even = np.linspace(low, high, count) if np.isfinite(high - low) else np.empty(0)
        seeds = np.unique(np.concatenate([sizes, -sizes, even, low + sizes, high - sizes]))
        # Unequal axes keep the nodes off the line y = x.
        seeds *= 1 - 0.00137 * index
        seeds = seeds[(low <= seeds) & (seeds <= high) & np.isfinite(seeds)]
        axes.append(seeds if index in free else np.zeros(1))
    return axes


def _on_zero_set(model: Model, expression: sp.Expr, axes: Sequence[Array]) -> tuple[Array, ...]:
    """Return points where an expression changes sign, and the two grid nodes around each."""
    function = model.on_arrays(expression)
    grid = np.array(np.meshgrid(*axes, indexing="ij"))
    signs = np.sign(function(grid))
    ends = []
    for axis in range(len(axes)):
        nodes, sign = np.moveaxis(grid, axis + 1, 1), np.moveaxis(signs, axis, 0)
        changes = sign[1:] * sign[:-1] < 0
        ends.append((nodes[:, :-1][:, changes], nodes[:, 1:][:, changes]))
    first, second = (np.hstack(side) for side in zip(*ends, strict=True))
    points, genuine = bisect(function, first, second)
    return points[:, genuine], first[:, genuine], second[:, genuine]


def _share_a_curve(model: Model, curve: sp.Expr, other: sp.Expr, sample: Sequence[Array]) -> bool:
    """Say whether `other` vanishes along the zeros of `curve`, which `_on_zero_set` sampled."""
    on, first, second = map(model.on_arrays(other), sample)
    with np.errstate(all="ignore"):
        change = abs(first - second)
        usable = np.flatnonzero(np.isfinite(on + change))
        agree = abs(on) <= _ON_CURVE * change
    if other.has(*_KINKS) and np.count_nonzero(agree) >= 5:
        usable = np.flatnonzero(agree)
    elif np.count_nonzero(agree) < max(5, len(usable) / 5):
        return False
    verdicts = []
    for at in usable[:: 1 + len(usable) // 20]:
        along = np.flatnonzero(sample[1][:, at] != sample[2][:, at]).tolist()
        root = NumericalRoot(Subsystem(model, [curve], along), sample[0][:, at])
        if root.refine(DIGITS):
            with mpmath.workdps(3 * DIGITS):
                (value,) = evaluate(model, [other], root.best) or [mpmath.inf]
            verdicts.append(abs(value) <= _EXACTLY_ON_CURVE.slack(change[at]))
    # Smooth curves that share an arc share all of it; less agreement is a common asymptote.
    return sum(verdicts) >= max(3, 0.9 * len(verdicts))


def _guesses(system: Subsystem, starts: Array, box: Box) -> Array:
    """Run Newton's method on all the starts at once, and return the points where it stopped."""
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
    arrived, wandering = newton_on_arrays(
        step_at, starts, nonnegative, converged=_CONVERGED, most_steps=_NEWTON_STEPS, far=_FAR
    )
    with np.errstate(all="ignore"):
        stalled = _STALLED.holds(step_at(wandering)[1], wandering)
    return np.hstack([arrived, wandering[:, stalled]]).T


def _refined(system: Subsystem, guesses: Array, box: Box) -> list[Root]:
    """Refine the guesses, dropping after each one those that would only repeat it."""
    guesses = guesses[in_box(guesses, box, _GUESS_ERROR.slack(guesses))]
    # Many starts agree on a simple root. Those go first, as the rest may be countless failures.
    firsts, votes = group_repeats(guesses, _SAME_DIGITS)
    guesses = guesses[firsts[np.lexsort((abs(guesses[firsts]).max(axis=1), votes == 1))]]
    roots: list[Root] = []
    for tried in range(_MOST_GUESSES):
        if not len(guesses) or tried - len(roots) > _MOST_FAILURES:
            break
        guess, root = guesses[0], NumericalRoot(system, guesses[0])
        if root.refine(DIGITS):
            roots.append(root)
            guesses = guesses[~_repeats(guesses, guess, root)]
        else:
            guesses = guesses[~_DOOMED.holds(guesses - guess, guess, axis=1)]
            # A singular point on an axis draws guesses of every small size.
            waiting = _SUSPECT.holds(guesses - guess, guess, axis=1)
            guesses = guesses[np.argsort(waiting, kind="stable")]
    return roots


def _repeats(guesses: Array, guess: Array, root: NumericalRoot) -> Mask:
    """Say which of the guesses would lead to the root that `guess` has led to."""
    point = np.array(root.best, dtype=float)
    # The guess's own error measures the rounding noise. Across the root may lie another.
    error, errors = guess - point, guesses - point
    noise = (_SCATTER if root.multiple else 2) * abs(error) + _SAME.slack(point)
    in_noise = (abs(errors) <= noise).all(axis=1) & (errors @ error >= 0)
    return in_noise | _SAME.holds(guesses - guess, guess, axis=1)


def _solve_on_a_line(system: Subsystem, box: Box) -> list[Root] | sp.Expr:
    """Return the zeros of one equation in one variable, or the equation if they fill a stretch."""
    model, (equation,) = system.model, system.equations
    axes = _axes(model, box, system.free, _FINE)
    nodes = np.array(np.meshgrid(*axes)).reshape(len(axes), -1)
    # With a corner, a function can vanish on a part of the line. Otherwise it must on all of it.
    enough = 20 if equation.has(*_KINKS) else nodes.shape[1]
    if np.count_nonzero(model.on_arrays(equation)(nodes) == 0) >= enough:
        return equation
    crossings, _, _ = _on_zero_set(model, equation, axes)
    return _refined(system, _guesses(system, np.hstack([nodes, crossings]), box), box)


def _solve_in_the_plane(system: Subsystem, box: Box) -> list[Root] | sp.Expr:
    """Return the common zeros of two equations, or one of them if the two share a curve."""
    model, state = system.model, system.model.form.state
    fine, coarse = (_axes(model, box, system.free, nodes) for nodes in (_FINE, _COARSE))
    nodes = np.array(np.meshgrid(*coarse)).reshape(2, -1)
    starts = [nodes[:, :: 1 + nodes.shape[1] // _MOST_STARTS]]
    for equation, other in zip(system.equations, system.equations[::-1], strict=True):
        # A factor of one variable is cheap to sample finely.
        present = equation.free_symbols & {*state}
        axes = [fine[i] if present == {x} else coarse[i] for i, x in enumerate(state)]
        sample = _on_zero_set(model, equation, axes)
        if _share_a_curve(model, equation, other, sample):
            return equation
        starts.append(sample[0])
    return _refined(system, _guesses(system, np.hstack(starts), box), box)


def _solve_pair(model: Model, factors: Sequence[sp.Expr], box: Box) -> list[Root] | sp.Expr:
    """Return the common zeros of one factor from each rate, or a curve on which all vanish.

    A factor that is a bare variable stands for an axis, and holds that variable at zero.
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
    if len(free) == 2:
        return _solve_in_the_plane(Subsystem(model, equations, free), box)
    found = _solve_on_a_line(Subsystem(model, equations or [sp.S.Zero], free), box)
    # A stretch of zeros along an axis is named after the axis.
    return found if isinstance(found, list) else next(iter(held), found)


def _is_rest_point(model: Model, root: Root) -> bool:
    """Check that no other factor is undefined. On an axis, x*log(x) counts by its limit."""
    form = model.form
    with mpmath.workdps(DIGITS):
        point = root.coordinates(DIGITS)
        rates = [
            rate.xreplace({call: sp.S.One for call in rate.atoms(sp.log) if call.has(x) and not at})
            if x in factors
            else rate
            for rate, factors, x, at in zip(
                form.rates, form.factors, form.state, point, strict=True
            )
        ]
        # Rounding may put a root at the edge of the domain, as in sqrt(1 - x), just outside it.
        nearby = [[x * (1 + side * mpmath.mpf(_EDGE)) for x in point] for side in (0, 1, -1)]
        here, *beside = (evaluate(model, rates, place) is not None for place in nearby)
    return here or sum(beside) == 1


def search_roots(model: Model, box: Box) -> tuple[list[Root], list[sp.Expr]]:
    """Return the isolated zeros that a search finds in the box, and the curves of zeros."""
    form = model.form
    roots: list[Root] = []
    curves: list[sp.Expr] = []
    for factors in product(*form.factors):
        if all(factor == 0 for factor in factors):
            return [], [sp.S.Zero]
        found = _solve_pair(model, factors, box)
        if isinstance(found, list):
            roots += [root for root in found if root.lies_in(box) and _is_rest_point(model, root)]
        elif found not in curves:
            curves.append(found)
    if curves:
        roots = [r for r in roots if all(r.resolve(lambda p: evaluate(model, curves, p)) or [1])]
    names = dict(zip(form.state, map(model.symbols.get, model.variables), strict=True))
    names |= dict(zip(form.parameters, model.exact.values(), strict=True))
    return roots, [curve.xreplace(names) for curve in curves]
