"""A model's rates as nested lists, which ``fromTree`` in ``js/reader/expression.js`` reads."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from .._core.codegen import TIME
from .._core.errors import ModelError
from .._core.model import Model

#: What the browser calls each operation that it knows.
_NAMES = {
    **{sp.Add: "+", sp.Mul: "*", sp.Pow: "^", sp.Abs: "abs", sp.Min: "min", sp.Max: "max"},
    **{sp.And: "min", sp.Or: "max", sp.Eq: "equal", sp.Lt: "less", sp.ceiling: "ceil"},
    **{f: f.__name__ for f in (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)},
    **{f: f.__name__ for f in (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)},
    **{f: f.__name__ for f in (sp.atan2, sp.sign, sp.floor)},
}
#: Functions that the browser lacks, each with the function that SymPy rewrites it in.
_REWRITTEN = {
    **{sp.cot: sp.tan, sp.csc: sp.sin, sp.sec: sp.cos, sp.sinc: sp.sin, sp.frac: sp.floor},
    **{sp.acot: sp.atan, sp.acsc: sp.asin, sp.asec: sp.acos, sp.Heaviside: sp.Piecewise},
    **dict.fromkeys((sp.coth, sp.csch, sp.sech), sp.exp),
    **dict.fromkeys((sp.acoth, sp.acsch, sp.asech), sp.log),
}


def _beyond_the_browser(what: str) -> ModelError:
    return ModelError(
        f"A browser cannot compute {what}. Write the equations with elementary functions, or "
        "draw this model with interact."
    )


def _tree(part: Any, names: Mapping[sp.Symbol, str]) -> Any:
    """Return a name, a number, or a list of an operation and its arguments. Truth is 1 or 0."""
    kind = type(part)
    if part.is_Symbol:
        return names[part]
    if part.is_Rational:
        return ["ratio", str(part.p), str(part.q)]
    if part.is_NumberSymbol:
        return float(part)
    if kind is sp.Piecewise:
        (value, test), *others = part.args
        return ["when", *(_tree(one, names) for one in (test, value, sp.Piecewise(*others)))]
    if kind in (sp.Gt, sp.Le):
        return _tree(part.reversed, names)
    if kind in (sp.Ge, sp.Ne, sp.Not):
        return ["equal", 0, _tree(part.negated if part.is_Relational else part.args[0], names)]
    if kind in _REWRITTEN:
        return _tree(part.rewrite(_REWRITTEN[kind], deep=False), names)
    if kind not in _NAMES:
        raise _beyond_the_browser(kind.__name__)
    return [_NAMES[kind], *(_tree(argument, names) for argument in part.args)]


def rate_trees(model: Model) -> list[Any]:
    """Return a tree for each of a model's rates, with every parameter left as a name."""
    form = model.form_with_free(model.parameters)
    for stairs in sp.Tuple(*form.rates).atoms(sp.floor, sp.ceiling, sp.frac):
        if stairs.has(*form.state):
            raise _beyond_the_browser(f"the slope of {type(stairs).__name__}")
    symbols = (TIME, *form.state, *form.parameters)
    names = dict(zip(symbols, ("t", *model.variables, *model.parameters), strict=True))
    return [_tree(rate, names) for rate in form.rates]
