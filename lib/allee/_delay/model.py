"""The immutable `DelayModel`: equations with ``past(...)`` terms, and a kernel for each."""

from collections.abc import Collection, Mapping
from copy import copy
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from .._core.errors import ModelError, suggest
from .._core.model import Equations, Model, by_name
from .._core.parse import parse_equations, past, refuse_keywords
from .._core.printing import latex, model_latex
from .._core.readonly import ReadOnly
from .._core.spelling import plain_name
from .kernels import AnyKernel

_KINDS = "Gamma(shape, mean), Discrete(lag) or Kernel(density)"


def _past_terms(rates: Mapping[str, Any]) -> dict[sp.Expr, str]:
    """Return each ``past(...)`` in the equations with the name of its variable."""
    terms = {}
    for rate in rates.values():
        for call in rate.atoms(AppliedUndef) if isinstance(rate, sp.Expr) else ():
            if call.name == "past":
                bare = len(call.args) == 1 and call.args[0].is_Symbol
                if not bare or plain_name(call.args[0]) not in rates:
                    raise ModelError(f"{call} cannot be read. past(...) takes a bare variable.")
                terms[call] = plain_name(call.args[0])
    return terms


def _replaced(equations: Mapping[Any, Any], terms: Mapping[sp.Expr, sp.Expr]) -> dict[Any, Any]:
    return {x: f.xreplace(terms) if isinstance(f, sp.Expr) else f for x, f in equations.items()}


class DelayModel(Equations):
    """Differential equations in which ``past(x)`` is the integral of K(s) x(t - s) over s > 0.

    Parameters
    ----------
    equations, parameters, nonnegative, roles
        As for `Model`. In SymPy, ``past`` is ``sympy.Function("past")``.
    kernels : mapping or kernel
        A `Gamma`, `Discrete` or `Kernel` for each variable inside ``past(...)``, or one for all.

    Attributes
    ----------
    variables, parameters, exact, symbols, equations, nonnegative, roles
        As for `Model`.
    kernels : mapping
        The kernel of each variable whose past appears, in the order of the variables.
    undelayed : Model
        The model with x for ``past(x)``. It has the same equilibria.
    lifted : Model
        The model with each ``past(x)`` as one more variable, at rest. The solvers compile this.

    Examples
    --------
    >>> from allee import Discrete
    >>> model = DelayModel.parse("x' = r*x*(1 - past(x))", {"r": 1}, kernels={"x": Discrete(2)})
    >>> print(model.undelayed)
    x' = r*x*(1 - x)
    """

    kernels: Mapping[str, AnyKernel]
    undelayed: Model
    lifted: Model

    def __init__(
        self,
        equations: Mapping[Any, Any],
        parameters: Mapping[Any, Any] | None = None,
        *,
        kernels: Mapping[Any, AnyKernel] | AnyKernel | None = None,
        nonnegative: Collection[Any] = (),
        roles: Mapping[Any, str] | None = None,
    ) -> None:
        terms = _past_terms(by_name(equations, "the equations"))
        present = _replaced(equations or {}, {call: call.args[0] for call in terms})
        undelayed = Model(present, parameters, nonnegative=nonnegative, roles=roles)
        delayed = [name for name in undelayed.variables if name in terms.values()]
        prefix = "past" + "_" * max(map(len, undelayed.symbols))  # No name in use is this long.
        stand_ins = {name: sp.Symbol(prefix + name) for name in delayed}
        rates = _replaced(equations, {call: stand_ins[name] for call, name in terms.items()})
        at_rest = dict.fromkeys(stand_ins.values(), 0)
        lifted = Model({**rates, **at_rest}, parameters, nonnegative=undelayed.nonnegative)
        calls = {symbol: past(undelayed.symbols[name]) for name, symbol in stand_ins.items()}
        written = {name: lifted.equations[name].xreplace(calls) for name in undelayed.variables}
        vars(self).update(equations=ReadOnly(written))
        self._set_models(undelayed, lifted)
        self._set_kernels(dict.fromkeys(delayed), kernels)

    @classmethod
    def parse(
        cls,
        text: str,
        parameters: Mapping[Any, Any] | None = None,
        *,
        kernels: Mapping[Any, AnyKernel] | AnyKernel | None = None,
        nonnegative: Collection[Any] = (),
        roles: Mapping[Any, str] | None = None,
        **refused: object,
    ) -> "DelayModel":
        """Read equations such as ``x' = r*x*(1 - past(x))``, as `Model.parse` does."""
        refuse_keywords(refused)
        equations = parse_equations(text, by_name(parameters, "the parameters"))
        return cls(equations, parameters, kernels=kernels, nonnegative=nonnegative, roles=roles)

    def _set_models(self, undelayed: Model, lifted: Model) -> None:
        shared = ("variables", "parameters", "exact", "symbols", "nonnegative", "roles")
        vars(self).update({name: getattr(undelayed, name) for name in shared})
        vars(self).update(undelayed=undelayed, lifted=lifted)

    def _set_kernels(self, old: Mapping[str, AnyKernel | None], given: Any) -> None:
        if isinstance(given, AnyKernel):
            given = dict.fromkeys(old, given)
        new = by_name(given, "the kernels")
        for name, kernel in new.items():
            if name not in self.variables:
                raise ModelError(
                    f"There is a kernel for {name}, which is no variable."
                    f"{suggest(name, self.variables)} Name the variable inside past(...)."
                )
            if not isinstance(kernel, AnyKernel):
                raise ModelError(f"The kernel of {name} is {kernel!r:.60}. Give {_KINDS}.")
        kernels = {name: new.get(name, kernel) for name, kernel in old.items()}
        for name, kernel in kernels.items():
            if kernel is None:
                raise ModelError(
                    f"past({name}) has no kernel. Add kernels={{{name!r}: ...}} with {_KINDS}."
                )
        vars(self).update(kernels=ReadOnly(kernels))

    def at(self, values: Mapping[Any, Any] | None = None, /, **changes: Any) -> "DelayModel":
        """Return a new model with some parameters changed, and the same kernels."""
        model = copy(self)
        model._set_models(self.undelayed.at(values, **changes), self.lifted.at(values, **changes))
        return model

    def with_kernels(self, kernels: Mapping[Any, AnyKernel] | AnyKernel) -> "DelayModel":
        """Return a new model with the named variables' kernels changed, or with one for all."""
        model = copy(self)
        model._set_kernels(self.kernels, kernels)
        return model

    def without_zero_lags(self) -> "DelayModel":
        """Return the same model with x for each ``past(x)`` that has a lag of zero."""
        kernels = {name: kernel for name, kernel in self.kernels.items() if kernel.reach > 0}
        present = [self.symbols[name] for name in self.kernels if name not in kernels]
        if not present:
            return self
        rates = _replaced(self.equations, {past(x): x for x in present})
        equations = {self.symbols[name]: rate for name, rate in rates.items()}
        return DelayModel(equations, self.exact, kernels=kernels, nonnegative=self.nonnegative)

    @property
    def remembered(self) -> tuple[int, ...]:
        """The place among the variables of each one whose past appears."""
        return tuple(map(self.variables.index, self.kernels))

    def __copy__(self) -> "DelayModel":
        model = object.__new__(type(self))
        vars(model).update(vars(self))
        return model

    def _identity(self) -> tuple[Any, ...]:
        return tuple(self.equations.items()), self.undelayed, tuple(self.kernels.items())

    def __reduce__(self) -> tuple[Any, ...]:
        equations = {self.symbols[name]: rate for name, rate in self.equations.items()}
        kernels, roles = dict(self.kernels), dict(self.roles)
        make = partial(DelayModel, kernels=kernels, nonnegative=self.nonnegative, roles=roles)
        return make, (equations, dict(self.exact))

    def __repr__(self) -> str:
        values, kernels = dict(self.parameters), dict(self.kernels)
        return f"DelayModel.parse({str(self)!r}, {values!r}, kernels={kernels!r})"

    def _repr_latex_(self) -> str:
        equations = {self.symbols[name]: rate for name, rate in self.equations.items()}
        values = {self.symbols[name]: value for name, value in self.exact.items()}
        body, end = model_latex(equations, values).rsplit("\n", 1)
        for name, kernel in self.kernels.items():
            body += rf" \\[4pt] &\quad {latex(past(self.symbols[name]))}:\ {kernel.latex()}"
        return f"$${body}\n{end}$$"
