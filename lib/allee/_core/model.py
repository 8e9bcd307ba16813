"""The immutable `Model`: equations written once, with exact parameters."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from .checks import Array, Mask, exact_number
from .codegen import TIME, Form, exponent_symbols, make_form
from .errors import ModelError, suggest
from .floats import MATH_ERRORS
from .parse import MAX_EXPONENT, parse_equations, refuse_keywords
from .points import in_order, read_states
from .printing import equation_text, model_latex
from .public import Public
from .readonly import ReadOnly, refuse_change
from .spelling import plain_name


def by_name(mapping: Any, what: str) -> dict[str, Any]:
    """Return a mapping keyed by ASCII names, whether its keys were strings or symbols."""
    if mapping is None:
        return {}
    if not isinstance(mapping, Mapping):
        raise ModelError(f"Give {what} as a dictionary, not as {type(mapping).__name__}.")
    named = {plain_name(key): value for key, value in mapping.items()}
    if len(named) < len(mapping):
        raise ModelError(f"A name stands twice in {what}, in two spellings. Keep one.")
    return named


def _right_side(name: str, value: Any) -> sp.Expr:
    if isinstance(value, str):
        raise ModelError(f"The equation of {name} is text. Use Model.parse to read text.")
    if not isinstance(value, sp.Expr):
        return exact_number(value, f"The equation of {name}")
    if value.has(
        sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I, sp.Derivative, sp.Integral, sp.Sum, sp.Product
    ):
        raise ModelError(f"The equation of {name} must be an explicit, finite, real expression.")
    value = value.replace(sp.Mod, lambda a, b: a - b * sp.floor(a / b))
    for call in value.atoms(AppliedUndef):
        mend = "Use DelayModel for a delay" if call.name == "past" else "Write it out"
        raise ModelError(f"The equation of {name} holds {call}, which has no definition. {mend}.")
    for call in value.atoms(sp.Function) - value.atoms(sp.Heaviside):
        if "functions.elementary" not in type(call).__module__ or isinstance(call, sp.LambertW):
            raise ModelError(f"The equation of {name} holds {call}. Use elementary functions only.")
        if isinstance(call, sp.Piecewise) and call.args[-1].cond is not sp.true:
            raise ModelError(f"The equation of {name} has a gap. End {call} with (value, True).")
    return value.xreplace({f: exact_number(f, "A coefficient") for f in value.atoms(sp.Float)})


def _symbol_table(symbols: Iterable[Any], names: Iterable[str]) -> dict[str, sp.Symbol]:
    table: dict[str, sp.Symbol] = {}
    for symbol in symbols:
        if isinstance(symbol, sp.Symbol) and table.setdefault(plain_name(symbol), symbol) != symbol:
            raise ModelError(
                f"Two different symbols are called {symbol}. Make it once and reuse it."
            )
    return {**{name: sp.Symbol(name) for name in names}, **table}


@lru_cache(maxsize=256)
def _coefficients(form: Form) -> Any:
    """Compile the parts of the equations that depend on parameters alone and may be undefined."""
    parts = {p for rate in form.rates for p in rate.atoms(sp.Pow, sp.Function)}
    return form.compile([p for p in parts if p.free_symbols and not p.has(TIME, *form.state)])


def _has_modest_exponents(form: Form, values: tuple[float, ...]) -> bool:
    """Try the exponents in floats first: SymPy would work out a^a^a to the last digit."""
    exponents = {power.exp for rate in form.rates for power in rate.atoms(sp.Pow)}
    try:
        sizes = form.compile(sorted(exponents, key=str))(1.0, [1.0] * len(form.state), values)
    except MATH_ERRORS:
        return False
    return all(abs(size) <= MAX_EXPONENT for size in sizes)


class Equations(metaclass=Public):
    """What models with and without delay share: they never change, and compare by value."""

    variables: tuple[str, ...]
    parameters: Mapping[str, float]
    exact: Mapping[str, sp.Expr]
    symbols: Mapping[str, sp.Symbol]
    equations: Mapping[str, sp.Expr]
    nonnegative: frozenset[str]
    roles: Mapping[str, str]

    def _identity(self) -> tuple[Any, ...]:
        raise NotImplementedError

    @property
    def populations(self) -> Mask:
        """Whether each variable is `nonnegative`."""
        return np.array([name in self.nonnegative for name in self.variables])

    def __setattr__(self, name: str, value: Any) -> None:
        refuse_change()

    def __delattr__(self, name: str) -> None:
        refuse_change()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equations) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __str__(self) -> str:
        return "\n".join(f"{x}' = {equation_text(rate)}" for x, rate in self.equations.items())


class Model(Equations):
    """A system of ordinary differential equations with values for its parameters.

    Parameters
    ----------
    equations : mapping
        The SymPy right-hand side of each variable. The symbol ``t`` is the time.
    parameters : mapping
        A number for each other symbol. A float enters by its shortest decimal, 0.2 as 1/5.
    nonnegative : collection of str
        The variables and parameters that may not be negative.
    roles : mapping
        What each variable stands for, such as ``{"x": "prey"}``; used to label figures.

    Attributes
    ----------
    variables : tuple of str
        The variables' names, in the order of the equations.
    parameters, exact : mapping
        Each parameter's value, as a float and as a SymPy number.
    symbols : mapping
        The SymPy symbol of each variable and parameter.
    equations : mapping
        Each variable's right-hand side, with the parameters left as symbols.

    Examples
    --------
    >>> model = Model.parse("x' = r*x*(1 - x/K)", {"r": 0.5, "K": 10})
    >>> model.at(K=4).rhs(0, [2])
    array([0.5])
    """

    #: The text that `parse` read, which an explorer offers for editing.
    _typed: str | None = None

    def __init__(
        self,
        equations: Mapping[Any, Any],
        parameters: Mapping[Any, Any] | None = None,
        *,
        nonnegative: Collection[Any] = (),
        roles: Mapping[Any, str] | None = None,
    ) -> None:
        rates = {k: _right_side(k, v) for k, v in by_name(equations, "the equations").items()}
        values = by_name(parameters, "the parameters")
        used = [symbol for rate in rates.values() for symbol in rate.free_symbols]
        symbols = _symbol_table([*(equations or ()), *used], [*rates, *values])
        if isinstance(nonnegative, str):
            nonnegative = nonnegative.replace(",", " ").split()
        if not isinstance(nonnegative, Iterable):
            raise ModelError('nonnegative= takes names, as in nonnegative=["x", "K"].')
        vars(self).update(
            variables=tuple(rates),
            equations=ReadOnly(rates),
            symbols=ReadOnly(symbols),
            nonnegative=frozenset(map(plain_name, nonnegative)),
            roles=ReadOnly({k: str(v) for k, v in by_name(roles, "the roles").items()}),
        )
        self._check_names(values)
        self._set_values({}, values)

    @classmethod
    def parse(
        cls,
        text: str,
        parameters: Mapping[Any, Any] | None = None,
        *,
        nonnegative: Collection[Any] = (),
        roles: Mapping[Any, str] | None = None,
        **refused: object,
    ) -> "Model":
        """Read equations such as ``x' = r*x*(1 - x/K)``, one on each line.

        A spelling with two readings raises a `ModelError` that shows the place and the mend.
        So does any other keyword: the values of parameters go in the dictionary.
        """
        refuse_keywords(refused)
        equations = parse_equations(text, by_name(parameters, "the parameters"))
        model = cls(equations, parameters, nonnegative=nonnegative, roles=roles)
        vars(model).update(_typed=text)
        return model

    def _check_names(self, values: Collection[str]) -> None:
        if not self.variables:
            raise ModelError("A model needs at least one equation.")
        known = [*self.variables, *values]
        for name in known:
            if name in ("t", "pi"):
                raise ModelError(
                    f"{name} is reserved: t is the time and pi is π. Use another name."
                )
            if name in self.variables and name in values:
                raise ModelError(f"{name} has both an equation and a value. Remove one of them.")
        for name in sorted(self.symbols.keys() - {*known, "t"}):
            raise ModelError(
                f"{name} has no value. Add it to the parameters.{suggest(name, known)}"
            )
        for name in sorted(
            (self.nonnegative - set(known)) | (self.roles.keys() - self.equations.keys())
        ):
            raise ModelError(f"{name} in nonnegative= or roles= is unknown.{suggest(name, known)}")

    def _set_values(self, old: Mapping[str, sp.Expr], new: Mapping[str, Any]) -> None:
        exact = {**old, **{k: exact_number(v, f"The parameter {k}") for k, v in new.items()}}
        floats = {
            name: value.p / value.q if value.is_Rational else float(value)
            for name, value in exact.items()
        }
        for name in new:
            if name in self.nonnegative and exact[name] < 0:
                raise ModelError(f"{name} = {floats[name]:g} is negative. Give {name} >= 0.")
        vars(self).update(exact=ReadOnly(exact), parameters=ReadOnly(floats))
        try:
            defined = not any(rate.has(sp.zoo, sp.nan, sp.I) for rate in self.form.rates) and all(
                map(
                    math.isfinite,
                    _coefficients(self.form)(0.0, [0.0] * len(self.variables), self.values),
                )
            )
        except MATH_ERRORS:
            defined = False
        if not defined:
            given = ", ".join(f"{name} = {floats[name]:g}" for name in new)
            raise ModelError(
                f"The equations have no real value at {given}. Look for a division by zero, an "
                "overflow, or a root or logarithm of a negative number, and change that parameter."
            )

    def at(self, values: Mapping[Any, Any] | None = None, /, **changes: Any) -> "Model":
        """Return a new model with some parameters changed: ``at(K=1)`` or ``at({"lambda": 2})``."""
        new = {**by_name(values, "the parameters"), **by_name(changes, "the parameters")}
        for name in new:
            self.check_parameter(name)
        model = object.__new__(type(self))
        kept = ("variables", "equations", "symbols", "nonnegative", "roles", "_typed")
        vars(model).update({name: getattr(self, name) for name in kept})
        model._set_values(self.exact, new)
        return model

    def rhs(self, t: float, state: Any) -> Array:
        """Return the rates of change, in the form that `scipy.integrate.solve_ivp` expects."""
        if not isinstance(state, np.ndarray):
            state = in_order(state, self.variables, "The state")
        state = np.atleast_1d(np.asarray(state, dtype=float))
        if len(state) != len(self.variables):
            raise ModelError(f"The state needs one value for each of {', '.join(self.variables)}.")
        if state.ndim == 1:
            try:
                return np.array(self._scalar_rates(t, state.tolist(), self.values), dtype=float)
            except MATH_ERRORS:
                pass  # SciPy's solvers recover from NaN at a trial point, not from an exception.
        return self.form.on_arrays(self.form.rates)(t, state, self.values)

    def on_arrays(self, expression: sp.Expr) -> Callable[[Any], Array]:
        """Compile an expression of `form` as a function of states, one array for each variable."""
        function = self.form.on_arrays([expression])
        return lambda states: function(0.0, states, self.values)[0]

    def latex(self) -> str:
        """Return the equations as a LaTeX ``aligned`` block."""
        return model_latex({self.symbols[name]: rate for name, rate in self.equations.items()})

    def label(self, variable: str) -> str:
        """Return a variable's name after its role, such as ``"prey x"``."""
        return f"{self.roles.get(variable, '')} {variable}".strip()

    def check_parameter(self, name: Any) -> str:
        """Return the ASCII name of a parameter, or raise a `ModelError` if there is none."""
        name = plain_name(name)
        if name in self.parameters:
            return str(name)
        hint = " It is a variable." if name in self.variables else suggest(name, self.parameters)
        known = ", ".join(self.parameters) or "none"
        raise ModelError(f"The model has no parameter {name!r}.{hint} Its parameters: {known}.")

    def check_states(self, states: Any, what: str = "The start", *, many: bool = False) -> Array:
        """Return one state, or with `many` a row for each, or raise a `ModelError`."""
        array = read_states(states, self.variables, what, many)
        for name, column in zip(self.variables, array.T, strict=True):
            if name in self.nonnegative and (column < 0).any():
                raise ModelError(
                    f"{what} has a negative {name} = {column.min():g}. Give {name} >= 0."
                )
        return array

    @cached_property
    def values(self) -> tuple[float, ...]:
        """The parameters' values in order, as compiled functions take them."""
        return tuple(self.parameters.values())

    @cached_property
    def form(self) -> Form:
        """The compiled equations, with zeros and exponents put in, as these change the form."""
        return self.form_with_free(())

    def form_with_free(self, free: Collection[str]) -> Form:
        """Return a form that is valid for any generic value of the `free` parameters."""
        rates = tuple(self.equations.values())
        variables = tuple(self.symbols[name] for name in self.variables)
        parameters = tuple(self.symbols[name] for name in self.exact)
        exponents = exponent_symbols(rates, variables)
        if exponents and not _has_modest_exponents(
            make_form(rates, variables, parameters, ()), self.values
        ):
            exponents = set()
        fixed = tuple(
            (symbol, value)
            for symbol, (name, value) in zip(parameters, self.exact.items(), strict=True)
            if name not in free and (value == 0 or symbol in exponents)
        )
        return make_form(rates, variables, parameters, fixed)

    @cached_property
    def _scalar_rates(self) -> Any:
        return self.form.compile(self.form.rates)

    def _identity(self) -> tuple[Any, ...]:
        return tuple(self.equations.items()), frozenset(self.exact.items())

    def __reduce__(self) -> tuple[Any, ...]:
        equations = {self.symbols[name]: rate for name, rate in self.equations.items()}
        make = partial(Model, nonnegative=self.nonnegative, roles=dict(self.roles))
        return make, (equations, dict(self.exact)), {"_typed": self._typed}

    def __repr__(self) -> str:
        return f"Model.parse({str(self)!r}, {dict(self.parameters)!r})"

    def _repr_latex_(self) -> str:
        equations = {self.symbols[name]: rate for name, rate in self.equations.items()}
        values = {self.symbols[name]: value for name, value in self.exact.items()}
        return f"$${model_latex(equations, values)}$$"


def check_model(
    model: Any, task: str, *, sizes: Collection[int] = (), autonomous: bool = False
) -> None:
    """Raise a `ModelError` unless `model` is one that the function named `task` can take."""
    if isinstance(model, Equations) and not isinstance(model, Model):
        raise ModelError(
            f"{task} needs a Model, not {type(model).__name__}. Use simulate, or give "
            "model.undelayed, which has the same equilibria but may behave differently."
        )
    if not isinstance(model, Model):
        raise ModelError(
            f"{task} needs a Model, not {type(model).__name__}. Make one with Model.parse, or "
            "take a paper's, such as wu2018.model."
        )
    if sizes and len(model.variables) not in sizes:
        wanted = " or ".join(map(str, sizes))
        recipe = (
            ' For more, see the recipes under "Beyond two variables" in the chapter "Your own '
            'model". simulate takes any number.'
        )
        raise ModelError(
            f"{task} needs a model of {wanted} variable(s), not {len(model.variables)}."
            + (recipe if len(model.variables) > 2 else "")
        )
    if autonomous and model.form.forced:
        raise ModelError(f"{task} needs equations without the time t. Use simulate instead.")
