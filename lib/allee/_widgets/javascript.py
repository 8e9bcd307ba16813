"""A model's equations as JavaScript. Only numbers and generated names reach the code."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.jscode import JavascriptCodePrinter

from .._core.codegen import TIME, Form
from .._core.errors import ModelError


class _Printer(JavascriptCodePrinter):
    def _print_Pow(self, power: sp.Pow) -> str:
        if power.base.is_Symbol and power.exp in (2, 3):
            return f"({'*'.join([self._print(power.base)] * int(power.exp))})"
        return str(super()._print_Pow(power))

    def _print_Piecewise(self, pieces: sp.Piecewise) -> str:
        cases = (
            f"({self._print(test)}) ? ({self._print(value)}) : " for value, test in pieces.args
        )
        return f"({''.join(cases)}NaN)"

    def _print_BooleanTrue(self, _: Any) -> str:
        return "true"

    def _print_Heaviside(self, step: sp.Heaviside) -> str:
        return self._print(
            sp.Piecewise((0, step.args[0] < 0), (1, step.args[0] > 0), (step.args[1], True))
        )

    def _print_NaN(self, _: Any) -> str:
        return "NaN"


def _function(form: Form, expressions: Sequence[sp.Expr]) -> str:
    """Return the body of ``function (_t, _x0, _x1, p, out)``, which fills ``out``."""
    code = _Printer(
        {"strict": True, "user_functions": {"expm1": "Math.expm1", "log1p": "Math.log1p"}}
    )
    used = set().union(*(expression.free_symbols for expression in expressions))
    shared, results = sp.cse(expressions, sp.numbered_symbols("_s", real=True))
    try:
        return "".join(
            [f"const {p}=p[{i}];" for i, p in enumerate(form.parameters) if p in used]
            + [f"const {name}={code.doprint(value)};" for name, value in shared]
            + [f"out[{i}]={code.doprint(value)};" for i, value in enumerate(results)]
        )
    except PrintMethodNotImplementedError:
        calls = {call.func for rate in form.rates for call in rate.atoms(sp.Function)}
        foreign = sorted(f.__name__ for f in calls if f.__name__ not in code.known_functions)
        raise ModelError(
            f"A browser cannot compute {', '.join(foreign) or 'these equations'}. Write the "
            "equations with elementary functions, or draw this model with interact."
        ) from None


def _jacobian(form: Form, rates: Sequence[sp.Expr]) -> list[sp.Expr]:
    def tidy(slope: sp.Expr) -> sp.Expr:
        # A corner has no slope, where SymPy would give the mean of the two.
        slope = slope.replace(sp.DiracDelta, lambda *_: sp.S.Zero)
        slope = slope.replace(sp.sign, lambda u: 2 * sp.Heaviside(u) - 1)
        slope = slope.replace(sp.Heaviside, lambda u, *_: sp.Heaviside(u, sp.nan))
        # p*y**(p - 1) has a value at y = 0, but p*y**p/y has none.
        return sp.powsimp(slope, combine="exp", deep=True)

    return [tidy(rate.diff(x)) for rate in rates for x in form.state]


def _vanishing_factors(form: Form, rate: sp.Expr) -> list[sp.Expr]:
    """Return the factors whose zeros are the nullcline's branches, the axes apart."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rate)]
    return [
        base
        for base, power in powers
        if base.has(*form.state) and base not in form.state and not power.is_negative
    ]


@lru_cache(maxsize=64)
def translate(form: Form) -> dict[str, Any]:
    """Return the ``Code`` that ``js/system.js`` compiles."""
    return {
        "autonomous": not any(rate.has(TIME) for rate in form.rates),
        "factored": [quotient is not None for quotient in form.per_capita],
        "rates": _function(form, form.rates),
        "jacobian": _function(form, _jacobian(form, form.rates)),
        "reduced": _function(form, form.reduced),
        "reducedJacobian": _function(form, _jacobian(form, form.reduced)),
        "factors": [
            [_function(form, [factor]) for factor in _vanishing_factors(form, rate)]
            for rate in form.reduced
        ],
    }
