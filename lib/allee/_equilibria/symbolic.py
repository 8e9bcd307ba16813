"""Short symbolic tools. The foundation notebooks carry out each one by hand first."""

from typing import Any

import numpy as np
import sympy as sp

from .._core.checks import whole_number
from .._core.errors import ModelError
from .._core.model import Model, check_model
from .._core.points import in_order
from .._core.switches import switches
from .refine import is_on_corner

#: The work on a centre manifold grows steeply with its order, and this one may take hours.
_HIGHEST_ORDER = 50


def _expression(model: Model, value: Any, what: str) -> sp.Expr:
    """Return a SymPy expression in the model's own symbols. Text is refused, never evaluated."""
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        raise ModelError(
            f"{what} must be a number or a SymPy expression in model.symbols."
        ) from None
    expression = expression.xreplace(
        {f: sp.Rational(str(float(f))) for f in expression.atoms(sp.Float)}
    )
    return expression.xreplace({s: model.symbols.get(s.name, s) for s in expression.free_symbols})


def _derivative(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Differentiate, taking the symbols for real numbers where abs makes that matter."""
    if not expression.has(sp.Abs):
        return expression.diff(x)
    real = {symbol: sp.Dummy(real=True) for symbol in {x, *expression.free_symbols}}
    return expression.xreplace(real).diff(real[x]).xreplace({v: k for k, v in real.items()})


def _state(model: Model) -> list[sp.Symbol]:
    return [model.symbols[name] for name in model.variables]


def _substitution(model: Model, point: Any) -> dict[sp.Symbol, sp.Expr]:
    coordinates = in_order(point, model.variables, "The point")
    if len(model.variables) == 1 and not hasattr(coordinates, "__len__"):
        coordinates = [coordinates]
    if not hasattr(coordinates, "__len__") or len(coordinates) != len(model.variables):
        raise ModelError(f"Give the point as ({', '.join(model.variables)}).")
    return {
        x: _expression(model, value, "A coordinate")
        for x, value in zip(_state(model), coordinates, strict=True)
    }


def _refuse_a_corner(model: Model, place: dict[sp.Symbol, sp.Expr]) -> None:
    """Refuse a point at which the formulas change, unless they join smoothly there."""
    if not any(switch.has(*place) for switch in switches(model.equations.values())):
        return
    # A symbol that has no value in the model stands for any number, and gets an unremarkable one.
    values = {model.symbols[name]: value for name, value in model.exact.items()}
    point = sp.Tuple(*place.values()).subs(values)
    point = point.subs(dict.fromkeys(point.free_symbols, sp.EulerGamma))
    if is_on_corner(model, np.array(point, dtype=float)):
        raise ModelError(
            f"The equations have no Jacobian at {tuple(place.values())}: they have a corner or "
            "a jump there, at the model's values. Take a point to either side."
        )


def jacobian(model: Model, point: Any = None) -> sp.Matrix:
    """Return the Jacobian matrix, with the parameters left as symbols.

    Parameters
    ----------
    model : Model
    point : point, optional
        Where to evaluate it: numbers or SymPy expressions in a sequence, or in a dictionary as
        `sympy.solve` gives it, or an `Equilibrium`. A point where the slopes or the rates jump, as
        on a corner of abs, min or max, is refused.

    Examples
    --------
    >>> jacobian(Model.parse("x' = r*x*(1 - x)", {"r": 2}), [1])
    Matrix([[-r]])
    """
    check_model(model, "jacobian")
    matrix = sp.Matrix(
        [[_derivative(f, x) for x in _state(model)] for f in model.equations.values()]
    )
    if point is not None:
        # y**p/y is undefined at y = 0, but y**(p - 1) is not.
        matrix = matrix.applyfunc(lambda entry: sp.powsimp(entry, deep=True))
        place = _substitution(model, point)
        _refuse_a_corner(model, place)
        matrix = matrix.subs(place, simultaneous=True)
        if matrix.has(sp.nan, sp.zoo):
            where = tuple(place.values())
            raise ModelError(f"The equations have no Jacobian at {where}. Look for 0/0.")
        matrix = matrix.applyfunc(_tidy)
    return matrix


def _tidy(expression: sp.Expr) -> sp.Expr:
    return sp.factor(expression) if expression.is_rational_function() else sp.simplify(expression)


def dulac_divergence(model: Model, weight: Any) -> sp.Expr:
    """Return the divergence of `weight` times the vector field, one term for each equation.

    Where it keeps one sign on a simply connected region, that region holds no closed orbit.

    Examples
    --------
    >>> model = Model.parse("x' = x*(1 - x - y); y' = y*(x - 0.5)")
    >>> x, y = model.symbols["x"], model.symbols["y"]
    >>> dulac_divergence(model, 1 / (x * y))
    -1/y
    """
    check_model(model, "dulac_divergence", sizes=(2,), autonomous=True)
    weight = _expression(model, weight, "The weight")
    pairs = zip(model.equations.values(), _state(model), strict=True)
    return sp.Add(*(sp.factor(_derivative(weight * rate, x)) for rate, x in pairs))


def orbital_derivative(model: Model, function: Any) -> sp.Expr:
    """Return the rate at which `function` changes along orbits, as a Lyapunov argument needs.

    The function and the equations may hold the time, as a symbol called ``t``.

    Examples
    --------
    >>> model = Model.parse("x' = x*(1 - x)")
    >>> x = model.symbols["x"]
    >>> orbital_derivative(model, x - sp.log(x))
    -(x - 1)**2
    """
    check_model(model, "orbital_derivative")
    function = _expression(model, function, "The function")
    clocks = [symbol for symbol in function.free_symbols if symbol.name == "t"]
    pairs = [*zip(model.equations.values(), _state(model), strict=True), *((1, t) for t in clocks)]
    return sp.factor(sum(_derivative(function, x) * rate for rate, x in pairs))


def centre_manifold(model: Model, point: Any, *, order: int = 2) -> tuple[sp.Expr, sp.Expr]:
    """Return the centre manifold of a planar equilibrium with one zero eigenvalue, and its flow.

    Parameters
    ----------
    model : Model
        Its parameters are left as symbols, so the eigenvalue must vanish for all their values.
    point : point
        As for `jacobian`.
    order : int
        The highest power kept, at most 50.

    Returns
    -------
    manifold, flow : sympy.Eq
        One variable as a series in the other, and the other's rate of change on that curve.

    Examples
    --------
    >>> centre_manifold(Model.parse("x' = x*y; y' = -y - x^2"), (0, 0), order=3)
    (Eq(y, -x**2), Eq(Derivative(x, t), -x**3))
    """
    check_model(model, "centre_manifold", sizes=(2,), autonomous=True)
    order = whole_number(order, "The order", 2, _HIGHEST_ORDER)
    place, matrix = _substitution(model, point), jacobian(model, point)
    rates = dict(zip(_state(model), model.equations.values(), strict=True))
    at_rest = all(sp.simplify(rate.subs(place)) == 0 for rate in rates.values())
    if not at_rest or sp.simplify(matrix.det()) != 0 or sp.simplify(matrix.trace()) == 0:
        raise ModelError(
            f"{tuple(place.values())} is not an equilibrium with exactly one zero eigenvalue for "
            "all values of the parameters. If it is one at special values, write those into the "
            "equations."
        )
    tangent = dict(zip(rates, matrix.nullspace(simplify=True)[0], strict=True))
    # Where there is a choice, the absent species is the natural coordinate.
    slow, fast = sorted(rates, key=lambda x: (tangent[x] == 0, place[x] != 0))
    u, unknown = sp.Dummy(), sp.Dummy()
    height = sp.factor(tangent[fast] / tangent[slow]) * u

    def on_curve(x: sp.Symbol, height: sp.Expr) -> sp.Expr:
        return rates[x].subs({slow: place[slow] + u, fast: place[fast] + height}, simultaneous=True)

    def coefficient(expression: sp.Expr, power: int) -> sp.Expr:
        return expression.diff(u, power).subs(u, 0) / sp.factorial(power)

    for power in range(2, order + 1):
        trial = height + unknown * u**power
        defect = coefficient(on_curve(fast, trial) - trial.diff(u) * on_curve(slow, trial), power)
        height += sp.factor(-defect.subs(unknown, 0) / defect.diff(unknown)) * u**power
    flow = sp.Add(
        *(sp.factor(coefficient(on_curve(slow, height), k)) * u**k for k in range(2, order + 1))
    )
    if flow.has(sp.nan, sp.zoo) or any(p.base == 0 for p in flow.atoms(sp.Pow)):
        raise ModelError(
            "The equations have no Taylor series here. Write each exponent as a number."
        )
    shift = {u: slow - place[slow]}
    return (
        sp.Eq(fast, (place[fast] + height).subs(shift), evaluate=False),
        sp.Eq(sp.Derivative(slow, sp.Symbol("t")), flow.subs(shift), evaluate=False),
    )
