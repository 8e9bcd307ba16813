"""Numbers and equations as LaTeX, and equations as text that `Model.parse` reads back."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from .spelling import NAME

_VALUES_PER_LINE = 4


def number_latex(value: complex, digits: int = 6) -> str:
    """Typeset a real or complex number to `digits` significant figures."""
    if value.imag:
        real = number_latex(value.real, digits) if value.real else ""
        sign = "-" if value.imag < 0 else "+" if real else ""
        size = number_latex(abs(value.imag), digits)
        return f"{real} {sign} {'' if size == '1' else size}i".strip()
    mantissa, _, exponent = f"{value.real + 0.0:.{digits}g}".partition("e")
    mantissa = mantissa.replace("inf", r"\infty").replace("nan", r"\text{undefined}")
    if not exponent:
        return mantissa
    factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa} \times ")
    return f"{factor}10^{{{int(exponent)}}}"


def is_letter(name: str) -> bool:
    """Say whether a name is one Latin or Greek letter, with or without a subscript."""
    parts = re.fullmatch(r"([A-Za-z]+)(?:[0-9]+|_([A-Za-z0-9]+))?", name)
    if not parts:
        return False
    letter, subscript = parts[1], parts[2] or ""
    # SymPy reads an accent into a word that ends in hat or abs, even in a subscript.
    kept = sp.latex(sp.Symbol(subscript)).removeprefix("\\") == subscript or not subscript.isalpha()
    return kept and (len(letter) == 1 or sp.latex(sp.Symbol(letter)) == "\\" + letter)


class _TextPrinter(StrPrinter):
    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Abs(self, call: sp.Expr) -> str:
        return f"{type(call).__name__.lower()}({self.stringify(call.args, ', ')})"

    _print_Min = _print_Max = _print_Abs


class _NamePrinter(LatexPrinter):
    """Prints long names literally. SymPy would print the name crabs as |cr|, for its suffix."""

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        if is_letter(symbol.name) or not re.fullmatch(NAME, symbol.name):
            return str(super()._print_Symbol(symbol, style))
        # In plain italics a word would run into the next factor.
        return r"{\,\mathrm{" + symbol.name.replace("_", r"\_") + r"}\,}"


class _GainsFirstPrinter(_NamePrinter):
    """Writes a - b*x, as a modeller does, where SymPy would write -b*x + a."""

    def _as_ordered_terms(self, expression: sp.Expr, order: Any = None) -> list[sp.Expr]:
        terms = expression.as_ordered_terms()
        return sorted(terms, key=lambda term: (term.could_extract_minus_sign(), not term.is_number))

    def _print_ExpBase(self, call: sp.Expr, exp: str | None = None) -> str:
        # Print exp(x) and not e^x, since e is often a parameter.
        return str(self._do_exponent(rf"\exp\left({self._print(call.args[0])}\right)", exp))


def latex(expression: Any) -> str:
    """Return a SymPy expression as LaTeX, with its names as they were given."""
    return str(_NamePrinter().doprint(expression))


def equation_text(expression: sp.Expr) -> str:
    """Return an expression as text."""
    text = str(_TextPrinter().doprint(expression)).replace("**", "^")
    # Without its brackets, a power of a symbol called e could be taken for the exponential.
    return re.sub(r"\b([eE])\^(?![0-9])", r"(\1)^", text)


def model_latex(
    equations: Mapping[sp.Symbol, sp.Expr], values: Mapping[sp.Symbol, sp.Expr] | None = None
) -> str:
    """Return the equations as an ``aligned`` block, with the parameters' values beneath."""
    tex = _GainsFirstPrinter({"ln_notation": True}).doprint
    lines = [rf"\frac{{d{tex(x)}}}{{dt}} &= {tex(rate)}" for x, rate in equations.items()]
    settings = [
        f"{tex(name)} = {number_latex(float(value), 10) if value.is_Rational else tex(value)}"
        for name, value in (values or {}).items()
    ]
    for first in range(0, len(settings), _VALUES_PER_LINE):
        lines.append(r"&\quad " + r",\ \ ".join(settings[first : first + _VALUES_PER_LINE]))
    return "\\begin{aligned}\n" + " \\\\[4pt]\n".join(lines) + "\n\\end{aligned}"
