"""Read typed equations with a grammar of their own. Text is never evaluated as Python."""

import math
import re
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import cache
from typing import Any, NoReturn

import lark
import sympy as sp

from .errors import ModelError, suggest
from .notations import refuse_other_notations
from .spelling import NAME, Source, read

MAX_LENGTH = 10_000
MAX_NESTING = 20
#: SymPy's time grows exponentially with the depth of functions within functions.
MAX_CALLS = 6
MAX_EXPONENT = 1000
MAX_DIGITS = 300

#: ``past(x)``, the weighted average of a variable's past in a model with delay.
past = sp.Function("past")

FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{
        name: getattr(sp, name)
        for name in ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan"]
    },
    "ln": sp.log,
    "log10": lambda value: sp.log(value) / sp.log(10),
    "arctan": sp.atan,
    # Unevaluated: SymPy would allow for complex values, and can take minutes to order arguments.
    "abs": lambda value: sp.Abs(value, evaluate=value.is_number),
    "min": lambda *values: sp.Min(*values, evaluate=False),
    "max": lambda *values: sp.Max(*values, evaluate=False),
}

_GRAMMAR = rf"""
    sum: SIGN? term (SIGN SIGN? term)*
    term: power (TIMES SIGN? power | power)*
    power: atom (RAISE SIGN? power)?
    ?atom: NUMBER | NAME | group | call
    call: FUNCTION group
    group: OPEN sum (COMMA sum)* CLOSE
    SIGN: "+" | "-"
    RAISE.2: "^" | "**"
    TIMES: "*" | "/"
    COMMA: ","
    OPEN: "(" | "[" | "{{"
    CLOSE: ")" | "]" | "}}"
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
    FUNCTION.2: /({"|".join(FUNCTIONS)}|past)(?= *[(\[{{])/
    NAME: /{NAME}/
    %ignore /[ \n]+/
"""
_LEFT_SIDE = re.compile(
    rf"(?:\A|(?<=[\n;,])) *+(?:({NAME}) *'"
    # A fraction pasted from a PDF has lost its bar.
    rf"|d *+({NAME})(?: *\(t\))?(?: *+/ *|\s+)d ?t|d */ *dt *(?:({NAME})|\(({NAME})\)))"
    r" *+(?:\(t\))?\s*="
)
_EQUATION_NUMBER = re.compile(r"[(\[][0-9]+(?:[.-][0-9]+)*[a-z]?[)\]]")
_HINTS = {
    ",": "a comma cannot stand here. Write a decimal point, as in 0.5, and remove any remark or "
    "equation number after the equation.",
    ".": "a full stop cannot stand here. Write x*y for a product, and exp(x) with no prefix.",
    "%": "% is not read. Write 5% as 0.05, and start a comment with #.",
    "=": "each equation starts on its own line, as in x' = ... or dx/dt = ... , with time t. "
    'Give the values of parameters in the dictionary, as in {"r": 1}.',
    "'": "a derivative can only stand alone on the left. Write a second-order equation as two.",
    "|": "write abs(x) for an absolute value.",
}


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def parse_equations(text: str, parameters: Collection[str]) -> dict[sp.Symbol, sp.Expr]:
    """Return the right-hand side of each variable in `text`, in the order written."""
    if not isinstance(text, str):
        raise ModelError(f"The equations must be text, not {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise ModelError(f"The text is longer than the limit of {MAX_LENGTH:,} characters.")
    source = read(text)
    try:
        return _equations(source, parameters)
    except ModelError:
        refuse_other_notations(source, parameters)
        raise


def _equations(source: Source, parameters: Collection[str]) -> dict[sp.Symbol, sp.Expr]:
    heads = list(_LEFT_SIDE.finditer(source.plain))
    stray = re.search(r"\S", source.plain[: heads[0].start() if heads else None])
    if stray:
        source.refuse(stray.start(), _HINTS["="])
    if not heads:
        raise ModelError("There is no equation. Write one on each line, as in x' = r*x*(1 - x).")
    variables = [next(filter(None, head.groups())) for head in heads]
    ends = [head.start() for head in heads[1:]] + [len(source.plain)]
    equations = {}
    for variable, head, end in zip(variables, heads, ends, strict=True):
        if sp.Symbol(variable) in equations:
            source.refuse(head.end() - 1, f"{variable} has two equations. Remove or rename one.")
        reader = _Reader(source, head.end(), variables, parameters)
        equations[sp.Symbol(variable)] = reader.right_side(end)
    return equations


def _is(node: Any, kind: str) -> bool:
    return bool(kind == (node.type if isinstance(node, lark.Token) else node.data))


def _is_raised(node: Any) -> bool:
    return _is(node, "power") and len(node.children) > 1


def _first(node: Any) -> lark.Token:
    return node if isinstance(node, lark.Token) else _first(node.children[0])


def _last(node: Any) -> lark.Token:
    return node if isinstance(node, lark.Token) else _last(node.children[-1])


def _calls_deep(node: Any) -> int:
    if isinstance(node, lark.Token):
        return 0
    return _is(node, "call") + max(map(_calls_deep, node.children))


def _digits(expression: sp.Expr) -> float:
    """Return the number of digits in the longest numerator or denominator."""
    sizes = (math.log10(max(abs(n.p), n.q)) for n in expression.atoms(sp.Rational))
    return max(sizes, default=0.0)


class _Reader:
    """Builds one right-hand side from its parse tree, and refuses what has two readings."""

    def __init__(
        self, source: Source, offset: int, variables: Collection[str], parameters: Collection[str]
    ) -> None:
        self.source, self.offset, self.variables = source, offset, variables
        self.names = [*variables, *parameters]
        self.text = ""

    def right_side(self, end: int) -> sp.Expr:
        # In print an equation ends with punctuation.
        self.text = self.source.plain[self.offset : end].rstrip(" \n,;").removesuffix(".")
        self.check_brackets()
        try:
            tree = _parser().parse(self.text)
        except (lark.UnexpectedCharacters, lark.UnexpectedToken) as error:
            if isinstance(error, lark.UnexpectedToken) and error.token.type == "$END":
                self.refuse(len(self.text), "the equation stops short. Add the missing term.")
            at = error.pos_in_stream or 0
            written = self.source.written[self.source.origins[self.offset + at]]
            default = f"{written!r} cannot stand here. Use numbers, names, brackets and + - * / ^."
            self.refuse(at, _HINTS.get(self.text[at], default))
        self.check_towers(tree)
        return sp.Mul(*self.sum(tree))

    def check_towers(self, tree: Any) -> None:
        for node in tree.iter_subtrees_topdown():
            if _is_raised(node) and _is_raised(upper := node.children[-1]):
                if _is_raised(upper.children[-1]):
                    self.refuse(upper, "this tower of exponents is too tall. Add brackets.")
                if _first(upper) == "{":
                    self.refuse(upper, "this has two readings. Write (x^a)^b or x^(a^b).")

    def refuse(self, place: Any, reason: str) -> NoReturn:
        at = place if isinstance(place, int) else _first(place).start_pos or 0
        self.source.refuse(self.offset + at, reason)

    def written(self, node: Any) -> str:
        return self.text[_first(node).start_pos : _last(node).end_pos]

    def check_brackets(self) -> None:
        opened: list[int] = []
        for at, character in enumerate(self.text):
            if character in "([{":
                opened.append(at)
                if len(opened) > MAX_NESTING:
                    self.refuse(at, f"brackets nest deeper than the limit of {MAX_NESTING}.")
            elif character in ")]}" and (
                not opened or self.text[opened.pop()] + character not in ("()", "[]", "{}")
            ):
                self.refuse(at, "this bracket has no partner. Remove it, or open its pair.")
        if opened:
            self.refuse(opened[-1], "this bracket is never closed. Add the closing bracket.")

    def checked(self, value: sp.Expr, place: Any) -> sp.Expr:
        if value.has(sp.zoo, sp.oo, -sp.oo, sp.nan, sp.I, sp.AccumBounds):
            self.refuse(place, "this has no real value. Look for a division by zero or a root.")
        if _digits(value) > MAX_DIGITS:
            self.refuse(place, f"this makes a number of over {MAX_DIGITS} digits. Rescale it.")
        if value.is_number and not value.is_Rational:
            size = complex(value)
            if size.imag or not math.isfinite(size.real):
                self.refuse(place, "this number is complex or too large. Check or rescale it.")
        return value

    def sum(self, node: Any) -> list[sp.Expr]:
        """Return the factors of a sum, kept apart so that SymPy does not multiply them out."""
        terms: list[list[sp.Expr]] = []
        signs: list[sp.Expr] = []
        for child in node.children:
            if _is(child, "SIGN"):
                signs += [sp.S.NegativeOne] if child == "-" else []
            else:
                terms.append(signs + self.term(child))
                signs = []
        total = self.checked(sp.Add(*(sp.Mul(*factors) for factors in terms)), node)
        return terms[0] if len(terms) == 1 else [total]

    def term(self, node: Any) -> list[sp.Expr]:
        factors: list[sp.Expr] = []
        pending = list(node.children)
        operator, previous, digits = "*", None, 0.0
        while pending:
            child = pending.pop(0)
            if _is(child, "TIMES"):
                if child == "/" and re.search(r"(\^|\*\*) *-?1$", self.written(previous)):
                    self.refuse(child, "x^1/2 has two readings. Write x^(1/2) or x/2.")
                operator, previous = str(child), None
            elif _is(child, "SIGN"):
                factors += [sp.S.NegativeOne] if child == "-" else []
            else:
                if previous is not None:
                    self.check_juxtaposed(previous, child, operator)
                new, previous = self.factor(child, pending)
                factors += [1 / factor for factor in new] if operator == "/" else new
                digits += sum(_digits(factor.as_coeff_Mul()[0]) for factor in new)
                if digits > 4 * MAX_DIGITS:
                    self.refuse(child, f"this makes a number of over {MAX_DIGITS} digits.")
        return factors

    def check_juxtaposed(self, left: Any, right: Any, operator: str) -> None:
        """Refuse a product without its * unless it can only be a product."""
        a, b = self.written(left), self.written(right)
        gap = self.text[_last(left).end_pos : _first(right).start_pos]
        if operator == "/":
            self.refuse(right, f"/{a}{gap}{b} has two readings. Write /({a}*{b}) or /{a}*{b}.")
        if "\n" in gap:
            self.refuse(right, "this line is no equation. To go on with one, start with + - or *.")
        if _is(_first(right), "NUMBER"):
            mend = f"Write {a}*{b} or {a}^{b}, and leave no gap inside a number."
            self.refuse(right, f"an operator is missing. {mend}")
        bare = b[1:-1].replace(".", "").isdigit() and not _is(_last(left), "NUMBER")
        if _EQUATION_NUMBER.fullmatch(b) and (gap or bare):
            self.refuse(right, f"{b} may be an equation's number. Remove it, or write *{b}.")
        if len(left.children) > 1 and not _is(_last(left), "CLOSE"):
            base, exponent = self.written(left.children[0]), self.written(left.children[-1])
            plain = exponent.isdigit() and base != "e" and not base[0].isdigit()
            exponent = "-" * (left.children[-2] == "-") + exponent
            if not (plain and (gap or b[0] in "([")):
                self.refuse(
                    right,
                    f"{a}{gap}{b} has two readings. Write {a}*{b} or {base}^({exponent}*{b}).",
                )

    def factor(self, node: Any, pending: list[Any]) -> tuple[list[sp.Expr], Any]:
        """Read one power. In x(t) the brackets belong to the name; otherwise they multiply it."""
        name, after = node.children[0], pending[0] if pending else None
        bracket_follows = after is not None and _is(after, "power") and _is(_first(after), "OPEN")
        if not (_is(name, "NAME") and len(node.children) == 1 and bracket_follows):
            return self.power(node), node
        inside = self.written(pending[0].children[0])[1:-1].strip()
        if name in self.variables and inside == "t":
            brackets, *exponent = pending.pop(0).children
            written = lark.Tree("power", [lark.Tree("call", [name, brackets]), *exponent])
            return self.power(lark.Tree("power", [name, *exponent])), written
        if name not in (*self.names, "t", "pi"):
            if len(name) > 1 and not self.as_product(name):
                self.refuse(
                    name,
                    f"{str(name)!r} has no value and is no function.{self.guess(name)} "
                    f"The functions are {', '.join(FUNCTIONS)}.",
                )
        elif inside == "t" or (name in self.variables and re.match(r"t *[-+]", inside)):
            self.refuse(
                name,
                f"{name}({inside}) has two readings. Write {name}*({inside}) for a product; "
                "for a delay, use past(x) in a DelayModel.",
            )
        return self.power(node), node

    def call(self, name: lark.Token, group: Any) -> sp.Expr:
        if name in self.names:
            self.refuse(name, f"{name} is a function and also has a value. Rename it.")
        if name == "past":
            if (inside := self.written(group)[1:-1].strip()) not in self.variables:
                self.refuse(group, "past(...) takes a bare variable, as in past(x).")
            return past(sp.Symbol(inside))
        if _calls_deep(group) >= MAX_CALLS:
            self.refuse(name, f"functions nest deeper than the limit of {MAX_CALLS}.")
        commas = group.children[2:-1:2]
        if bool(commas) != (name in ("min", "max")):
            self.refuse(group, "min and max take two or more arguments, and other functions one.")
        for comma in commas if len(commas) > 1 else ():
            if re.fullmatch(r"\d,\d", self.text[comma.start_pos - 1 : comma.end_pos + 1]):
                self.refuse(comma, "this comma has two readings. Write 0.5, or 0, 5 with a space.")
        arguments = [sp.Mul(*self.sum(node)) for node in group.children[1::2]]
        if name == "exp":
            # SymPy turns exp(n*log(a)) into a^n.
            for term in sp.Add.make_args(arguments[0]):
                if term.has(sp.log) and abs(term.as_coeff_Mul()[0]) > MAX_EXPONENT:
                    self.refuse(name, f"this exponent is beyond the limit of {MAX_EXPONENT}.")
        return self.checked(FUNCTIONS[name](*arguments), name)

    def power(self, node: Any) -> list[sp.Expr]:
        factors = self.atom(node.children[0], raised=len(node.children) > 1)
        if len(node.children) == 1:
            return factors
        upper = node.children[-1]
        exponent = sp.Mul(*self.power(upper)) * (-1 if node.children[-2] == "-" else 1)
        value = sp.Mul(*factors)
        constant = abs(float(exponent.as_independent(*exponent.free_symbols, as_Add=True)[0]))
        constant = abs(float(exponent)) if exponent.is_number else constant
        inner = [abs(p.exp) for p in value.atoms(sp.Pow) if p.exp.is_Rational]
        if constant * max([1, *inner]) > MAX_EXPONENT:
            self.refuse(upper, f"this exponent is beyond the limit of {MAX_EXPONENT}.")
        if constant * _digits(value) > 10 * MAX_DIGITS:
            self.refuse(node, f"this makes a number of over {MAX_DIGITS} digits. Rescale it.")
        # SymPy would factorise the base to tidy a root such as 123456789^0.987654321.
        untidy = not exponent.is_Integer and _digits(exponent) > 2
        if untidy and exponent.is_Rational and value.as_coeff_Mul()[0] not in (1, -1):
            return [self.checked(sp.Pow(value, exponent, evaluate=False), node)]
        return [self.checked(value**exponent, node)]

    def atom(self, node: Any, raised: bool) -> list[sp.Expr]:
        if _is(node, "NUMBER"):
            return [self.number(node)]
        if _is(node, "NAME"):
            return [self.symbol(node, raised)]
        if _is(node, "call"):
            return [self.call(*node.children)]
        if len(node.children) > 3:
            self.refuse(node.children[2], _HINTS[","])
        return self.sum(node.children[1])

    def number(self, token: lark.Token) -> sp.Expr:
        parts = re.fullmatch(r"([0-9.]+)([eE])([+-]?)([0-9]+)", token)
        if len(token) > MAX_DIGITS + 1 or (parts and int(parts[4]) > MAX_DIGITS):
            self.refuse(token, f"this number has over {MAX_DIGITS} digits. Rescale it.")
        if parts and parts[1] != "1":
            name = parts[2] if parts[3] else parts[2] + parts[4]
            if name in self.names:
                self.refuse(
                    token,
                    f"{token} has two readings, as {name} is a name. Write "
                    f"{parts[1]}*10^({parts[3]}{parts[4]}) or {parts[1]}*{token[len(parts[1]) :]}.",
                )
        return sp.Rational(Fraction(str(token)))

    def symbol(self, token: lark.Token, raised: bool) -> sp.Expr:
        name = str(token)
        if name == "pi":
            return sp.pi
        if name in self.names or name == "t":
            return sp.Symbol(name)
        if name in FUNCTIONS:
            self.refuse(token, f"write the argument of {name} in brackets: {name}(x), {name}(x)^2.")
        if name in ("e", "E") and raised:
            self.refuse(token, f"{name} has no value. Write exp(x) for the exponential function.")
        self.refuse(
            token,
            f"{name!r} has no value.{self.guess(name)} If it is a parameter, add it to the "
            f"dictionary, as in {{{name!r}: 1}}.",
        )

    def guess(self, name: str) -> str:
        """Suggest what a name without a value was meant to be."""
        if product := self.as_product(name):
            return f" Did you mean {product}?"
        if name[:-1] in self.variables and name[-1].isdigit():
            return f" Did you mean {name[:-1]}^{name[-1]}?"
        return suggest(name, self.names) or suggest(name, FUNCTIONS, cutoff=0.8)

    def as_product(self, name: str) -> str:
        """Return ``"a*x"`` for ``"ax"`` if the pieces are known, and otherwise nothing."""
        known = sorted([*self.names, "t", "pi", *FUNCTIONS], key=len, reverse=True)
        pieces = re.findall("|".join(known), name)
        if "".join(pieces) != name or pieces[-1] in FUNCTIONS:
            return ""
        return re.sub(rf"\b({'|'.join(FUNCTIONS)})\*(.*)", r"\1(\2)", "*".join(pieces))
