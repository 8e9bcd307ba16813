"""Numeric functions generated from a model's SymPy equations, compiled once for each form."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial, reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy as sp

from .checks import Array, Mask, frozen
from .errors import ModelError
from .factoring import PARAMETER, at_zero, divide, per_capita
from .floats import LOG_BOUND

TIME = sp.Symbol("_t", real=True)
_LARGEST_EXPONENT = math.log(sys.float_info.max)

_real_power = sp.Function("_real_power")
_heaviside = sp.Function("_heaviside")
#: The larger of two expressions. SymPy's own Max is slow, as it tries to decide which that is.
larger = sp.Function("_larger")
#: The absolute value. SymPy's own Abs is slow for the same reason.
magnitude = sp.Function("_magnitude")


class BoundedExp(sp.Function):
    """`bounded_exp` in an expression. Scalar code has it in line, to save a call in every step."""

    @classmethod
    def eval(cls, exponent: sp.Expr) -> sp.Expr | None:
        return sp.S.One if exponent == 0 else None

    def _pythoncode(self, printer: Any) -> str:
        u, high = printer._print(self.args[0]), LOG_BOUND
        return f"_exp({-high} if {u} < {-high} else {high} if {u} > {high} else {u})"


class Literal(sp.Function):
    """A number that SymPy leaves alone. The root of -1 then fails in the code, and is not i."""

    is_number = False

    def _pythoncode(self, printer: Any) -> str:
        return f"({float(self.args[0])})"


def bounded_exp(exponents: Array) -> Array:
    """Return exp, held to where neither it nor its reciprocal overflows."""
    return np.exp(np.maximum(np.minimum(exponents, LOG_BOUND), -LOG_BOUND))


def saturating_exp(value: float) -> float:
    """Overflow to infinity as NumPy does, so that a steep 1/(1 + exp(...)) is still 0."""
    return math.exp(value) if value < _LARGEST_EXPONENT else math.inf


def _saturating_expm1(value: float) -> float:
    return math.expm1(value) if value < _LARGEST_EXPONENT else math.inf


_HELPERS: dict[str, dict[str, Any]] = {
    # Python's ** would return a complex number for a negative base.
    "math": {
        "_real_power": math.pow,
        "_exp": math.exp,
        "_larger": max,
        "exp": saturating_exp,
        "expm1": _saturating_expm1,
    },
    "numpy": {
        "_real_power": np.power,
        "_heaviside": np.heaviside,
        "_larger": np.maximum,
        "_magnitude": np.abs,
        "BoundedExp": bounded_exp,
        # SymPy's code for & and | stacks its tests, which fails where arrays and numbers mix.
        "logical_and": SimpleNamespace(reduce=partial(reduce, np.logical_and)),
        "logical_or": SimpleNamespace(reduce=partial(reduce, np.logical_or)),
    },
    "mpmath": {},
}


def generate(arguments: Sequence[Any], expressions: Sequence[sp.Expr], module: str) -> Any:
    """Compile a list of expressions for ``"math"``, ``"numpy"`` or ``"mpmath"``."""
    expressions = [sp.sympify(e).replace(sp.DiracDelta, lambda *_: sp.S.Zero) for e in expressions]
    if any(e.has(sp.Derivative) for e in expressions):
        raise ModelError("This needs derivatives, which floor and its like lack. Use simulate.")
    # A division by an exact zero has no value, and SymPy has no code for it.
    expressions = [sp.nan if e.has(sp.zoo) else e for e in expressions]
    if module != "mpmath":
        expressions = [
            e.replace(lambda p: p.is_Pow and not p.exp.is_Integer, lambda p: _real_power(*p.args))
            for e in expressions
        ]
    if module == "numpy":
        # SymPy's own code for a step fails where arrays and numbers mix.
        expressions = [e.replace(sp.Heaviside, _heaviside) for e in expressions]
    return sp.lambdify(
        arguments, expressions, [_HELPERS[module], module], cse=True, docstring_limit=0
    )


@lru_cache(maxsize=1024)
def vanishing_factors(expression: sp.Expr) -> list[sp.Expr]:
    """Return the factors that can vanish, without their powers. Small polynomials are split."""
    pieces = []
    for base, power in (f.as_base_exp() for f in sp.Mul.make_args(sp.factor_terms(expression))):
        if not power.is_negative:
            exponents = [part.exp for part in base.atoms(sp.Pow)]
            plain = base.is_Add and all(e.is_Integer and e > 0 for e in exponents)
            small = plain and not base.atoms(sp.Function, sp.Min, sp.Max) and sum(exponents) < 10
            small = small and sp.count_ops(base) < 20
            pieces += [factor for factor, _ in sp.factor_list(base)[1]] if small else [base]
    return pieces


@dataclass(frozen=True)
class Form:
    """Equations in real symbols with safe names, and everything compiled from them.

    Every compiled function takes ``(t, state, values)``, with the parameters' values in the order
    of `parameters`. Models share a form if they differ only in values that are no zeros or
    exponents.
    """

    state: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]

    @cached_property
    def per_capita(self) -> tuple[sp.Expr | None, ...]:
        """Each rate divided by its variable, or None where the variable does not factor out."""
        return tuple(map(per_capita, self.rates, self.state))

    @cached_property
    def sealed(self) -> Mask:
        """Whether each variable factors out, so that no orbit reaches or crosses its axis."""
        return frozen(np.array([quotient is not None for quotient in self.per_capita]))

    @cached_property
    def forced(self) -> bool:
        """Whether the equations hold the time."""
        return any(rate.has(TIME) for rate in self.rates)

    @cached_property
    def jacobian(self) -> tuple[sp.Expr, ...]:
        """The Jacobian matrix, row after row."""
        return tuple(rate.diff(x) for rate in self.rates for x in self.state)

    @cached_property
    def may_die_out(self) -> Mask:
        """Whether each variable can reach zero but has no rate below it, as under a root."""
        bases = [p.base for r in self.rates for p in r.atoms(sp.Pow) if not p.exp.is_Integer]
        quotients = [(x, divide(base, x)) for x in self.state for base in bases]
        under_root = {x for x, rest in quotients if rest is not None and divide(rest, x) is None}
        return frozen(~self.sealed & [x in under_root for x in self.state])

    @cached_property
    def factors(self) -> tuple[tuple[sp.Expr, ...], ...]:
        """For each rate, expressions whose zeros make up its own; a variable stands for an axis."""
        found = []
        for x, rate, quotient in zip(self.state, self.rates, self.per_capita, strict=True):
            axes = [v for v in self.state if at_zero(rate, v) == 0]
            pieces = [x, *vanishing_factors(quotient)] if quotient else vanishing_factors(rate)
            pieces = [piece for piece in pieces if piece.has(*self.state)]
            found.append(tuple(dict.fromkeys(axes + pieces)) if rate != 0 else (rate,))
        return tuple(found)

    def compile(self, expressions: Sequence[sp.Expr], module: str = "math") -> Any:
        """Return a cached ``function(t, state, values)`` that gives the expressions as a list."""
        return _compile(self.state, self.parameters, tuple(expressions), module)

    def on_arrays(self, expressions: Sequence[sp.Expr]) -> Callable[[Any, Any, Any], Array]:
        """Like `compile`, for arrays: one row for each expression, and NaN outside the domain."""
        function = self.compile(expressions, "numpy")

        def evaluate(t: Any, state: Any, values: Any) -> Array:
            state = [np.asarray(x, dtype=float) for x in state]
            with np.errstate(all="ignore"):
                t = np.asarray(t, dtype=float)[()]
                rows = function(t, state, [np.asarray(v, dtype=float)[()] for v in values])
            table = np.array(np.broadcast_arrays(*rows, *state)[: len(rows)])
            if table.dtype.kind == "c":
                table = np.where(table.imag == 0, table.real, np.nan)
            return table.astype(float, copy=False)

        return evaluate


@lru_cache(maxsize=1024)
def _compile(state: Any, parameters: Any, expressions: Any, module: str) -> Any:
    return generate([TIME, state, parameters], expressions, module)


@cache
def safe_symbol(prefix: str, index: int) -> sp.Symbol:
    """Return a real symbol whose name no reader can have typed."""
    return sp.Symbol(f"_{prefix}{index}", real=True)


@lru_cache(maxsize=256)
def exponent_symbols(
    rates: tuple[sp.Expr, ...], variables: tuple[sp.Symbol, ...]
) -> set[sp.Symbol]:
    """Return the symbols in the exponents of variables: their values change the form."""
    powers = [p for rate in rates for p in rate.atoms(sp.Pow) if p.base.has(*variables)]
    return {symbol for power in powers for symbol in power.exp.free_symbols}


@lru_cache(maxsize=256)
def make_form(
    rates: tuple[sp.Expr, ...],
    variables: tuple[sp.Symbol, ...],
    parameters: tuple[sp.Symbol, ...],
    fixed: tuple[tuple[sp.Symbol, sp.Expr], ...],
) -> Form:
    """Put in the `fixed` values and rename all other symbols, so that no name reaches the code."""
    state = tuple(safe_symbol("x", i) for i in range(len(variables)))
    values = tuple(safe_symbol(PARAMETER[1:], i) for i in range(len(parameters)))
    names: Mapping[sp.Symbol, sp.Expr] = {
        **{s: TIME for rate in rates for s in rate.free_symbols if s.name == "t"},
        **dict(zip(variables + parameters, state + values, strict=True)),
        **dict(fixed),
    }
    return Form(state, values, tuple(rate.xreplace(names) for rate in rates))
