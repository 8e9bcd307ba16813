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
from .language import LANGUAGE, LIMITS, message, pattern
from .notations import apply_rules, refuse_character
from .spelling import NAME, Source, read

MAX_EXPONENT = LIMITS["max_exponent"]
MAX_DIGITS = LIMITS["max_digits"]

#: ``past(x)``, the weighted average of a variable's past in a model with delay.
past = sp.Function("past")

#: The functions that SymPy lacks, or that are not built in its usual way.
_BUILDERS: dict[str, Callable[..., sp.Expr]] = {
    "ln": sp.log,
    "log10": lambda value: sp.log(value) / sp.log(10),
    "arctan": sp.atan,
    # Left unevaluated: SymPy would rewrite abs for complex arguments, and can take minutes to
    # compare the arguments of min and max.
    "abs": lambda value: sp.Abs(value, evaluate=value.is_number),
    "min": lambda *values: sp.Min(*values, evaluate=False),
    "max": lambda *values: sp.Max(*values, evaluate=False),
}
FUNCTIONS = {name: _BUILDERS.get(name) or getattr(sp, name) for name in LANGUAGE["functions"]}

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
    NUMBER: /{pattern("number").pattern}/
    FUNCTION.2: /({"|".join(FUNCTIONS)}|past)(?= *[(\[{{])/
    NAME: /{NAME}/
    %ignore /[ \n]+/
"""


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def refuse_keywords(keywords: Collection[str]) -> None:
    """Refuse the keywords that a `parse` method does not take, as in ``parse(text, r=1)``."""
    if keywords:
        raise ModelError(message("keyword", name=" or ".join(keywords)))


def parse_equations(text: str, parameters: Collection[str]) -> dict[sp.Symbol, sp.Expr]:
    """Return the right-hand side of each variable in `text`, in the order written."""
    if not isinstance(text, str):
        raise ModelError(message("not_text", kind=type(text).__name__))
    if len(text) > LIMITS["max_length"]:
        raise ModelError(message("text_too_long", limit=f"{LIMITS['max_length']:,}"))
    source = read(text)
    heads = list(pattern("left_side").finditer(source.plain))
    variables = [next(filter(None, head.groups())) for head in heads]
    names = [*variables, *parameters]
    try:
        apply_rules("ambiguities", source, variables, names)
        return _equations(source, heads, variables, names)
    except ModelError:
        apply_rules("notations", source, variables, names)
        raise


def _equations(
    source: Source, heads: list[re.Match[str]], variables: list[str], names: list[str]
) -> dict[sp.Symbol, sp.Expr]:
    """Read what follows each of the `heads`, which are the left sides with their equals signs."""
    if stray := re.search(r"\S", source.plain[: heads[0].start() if heads else None]):
        source.refuse(stray.start(), "no_equation_here")
    if not heads:
        raise ModelError(message("no_equation"))
    ends = [head.start() for head in heads[1:]] + [len(source.plain)]
    equations = {}
    for variable, head, end in zip(variables, heads, ends, strict=True):
        if sp.Symbol(variable) in equations:
            source.refuse(head.end() - 1, "two_equations", name=variable)
        reader = _Reader(source, head.end(), variables, names)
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

    def __init__(self, source: Source, offset: int, variables: list[str], names: list[str]) -> None:
        self.source, self.offset = source, offset
        self.variables, self.names = variables, names
        self.text = ""

    def right_side(self, end: int) -> sp.Expr:
        # An equation copied from a paper may end with a comma or a full stop.
        self.text = self.source.plain[self.offset : end].rstrip(" \n,;").removesuffix(".")
        self.check_brackets()
        try:
            tree = _parser().parse(self.text)
        except (lark.UnexpectedCharacters, lark.UnexpectedToken) as error:
            if isinstance(error, lark.UnexpectedToken) and error.token.type == "$END":
                self.refuse(len(self.text), "stops_short")
            refuse_character(self.source, self.offset + (error.pos_in_stream or 0))
        self.check_towers(tree)
        return sp.Mul(*self.sum(tree))

    def check_towers(self, tree: Any) -> None:
        for node in tree.iter_subtrees_topdown():
            if _is_raised(node) and _is_raised(upper := node.children[-1]):
                if _is_raised(upper.children[-1]):
                    self.refuse(upper.children[-1], "tall_tower")
                if _first(upper) == "{":
                    self.refuse(upper, "power_of_a_power")

    def refuse(self, place: Any, key: str, /, **fields: object) -> NoReturn:
        at = place if isinstance(place, int) else _first(place).start_pos or 0
        self.source.refuse(self.offset + at, key, **fields)

    def written(self, node: Any) -> str:
        return self.text[_first(node).start_pos : _last(node).end_pos]

    def check_brackets(self) -> None:
        opened: list[int] = []
        for at, character in enumerate(self.text):
            if character in "([{":
                opened.append(at)
                if len(opened) > LIMITS["max_nesting"]:
                    self.refuse(at, "nested_brackets")
            elif character in ")]}" and (
                not opened or self.text[opened.pop()] + character not in ("()", "[]", "{}")
            ):
                self.refuse(at, "unopened_bracket")
        if opened:
            self.refuse(opened[-1], "unclosed_bracket")

    def checked(self, value: sp.Expr, place: Any) -> sp.Expr:
        if value.has(sp.zoo, sp.oo, -sp.oo, sp.nan, sp.I, sp.AccumBounds):
            self.refuse(place, "no_real_value")
        if _digits(value) > MAX_DIGITS:
            self.refuse(place, "long_result")
        if value.is_number and not value.is_Rational:
            size = complex(value)
            if size.imag or not math.isfinite(size.real):
                self.refuse(place, "no_real_value")
        return value

    def sum(self, node: Any) -> list[sp.Expr]:
        """Return a sum as a list of factors. SymPy would expand 2*(x + 1) if multiplied now."""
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
                    self.refuse(child, "long_result")
        return factors

    def check_juxtaposed(self, left: Any, right: Any, operator: str) -> None:
        """Refuse two neighbours with no * between them, unless they can only be a product."""
        a, b = self.written(left), self.written(right)
        gap = self.text[_last(left).end_pos : _first(right).start_pos]
        if operator == "/":
            self.refuse(right, "product_in_divisor", a=a, gap=gap, b=b)
        if "\n" in gap:
            self.refuse(right, "stray_line")
        if _is(_first(right), "NUMBER"):
            self.refuse(right, "missing_operator", a=a, b=b)
        bare = b[1:-1].replace(".", "").isdigit() and not _is(_last(left), "NUMBER")
        if pattern("equation_number").match(b) and (gap or bare):
            self.refuse(right, "equation_number", b=b)
        if len(left.children) > 1 and not _is(_last(left), "CLOSE"):
            base, exponent = self.written(left.children[0]), self.written(left.children[-1])
            plain = exponent.isdigit() and base != "e" and not base[0].isdigit()
            exponent = "-" * (left.children[-2] == "-") + exponent
            if not (plain and (gap or b[0] in "([")):
                fields = {"a": a, "gap": gap, "b": b, "base": base, "exponent": exponent}
                self.refuse(right, "product_in_exponent", **fields)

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
                guess, known = self.guess(name), ", ".join(FUNCTIONS)
                self.refuse(name, "unknown_function", name=name, guess=guess, functions=known)
        elif inside == "t" or (name in self.variables and re.match(r"t *[-+]", inside)):
            self.refuse(name, "argument_or_factor", name=name, inside=inside)
        return self.power(node), node

    def call(self, name: lark.Token, group: Any) -> sp.Expr:
        if name == "past":
            # The rules have made sure that the brackets hold a bare variable.
            return past(sp.Symbol(self.written(group.children[1])))
        if _calls_deep(group) >= LIMITS["max_calls"]:
            self.refuse(name, "nested_calls")
        commas = group.children[2:-1:2]
        takes_several = name in ("min", "max")
        # In max(0,1) the only comma must be the one that separates the arguments.
        for comma in commas if len(commas) > 1 or not takes_several else ():
            if re.fullmatch(r"\d,\d", self.text[comma.start_pos - 1 : comma.end_pos + 1]):
                self.refuse(comma, "comma_between_digits")
        if bool(commas) != takes_several:
            self.refuse(group, "argument_count")
        arguments = [sp.Mul(*self.sum(node)) for node in group.children[1::2]]
        if name == "exp":
            # SymPy turns exp(n*log(a)) into a^n, so the limit on exponents applies to n.
            for term in sp.Add.make_args(arguments[0]):
                if term.has(sp.log) and abs(term.as_coeff_Mul()[0]) > MAX_EXPONENT:
                    self.refuse(name, "large_exponent")
        return self.checked(FUNCTIONS[name](*arguments), name)

    def power(self, node: Any) -> list[sp.Expr]:
        factors = self.atom(node.children[0])
        if len(node.children) == 1:
            return factors
        upper = node.children[-1]
        exponent = sp.Mul(*self.power(upper)) * (-1 if node.children[-2] == "-" else 1)
        value = sp.Mul(*factors)
        constant = abs(float(exponent.as_independent(*exponent.free_symbols, as_Add=True)[0]))
        constant = abs(float(exponent)) if exponent.is_number else constant
        inner = [abs(p.exp) for p in value.atoms(sp.Pow) if p.exp.is_Rational]
        if constant * max([1, *inner]) > MAX_EXPONENT:
            self.refuse(upper, "large_exponent")
        if constant * _digits(value) > 10 * MAX_DIGITS:
            self.refuse(node, "long_result")
        # To simplify a root such as 123456789^0.987654321, SymPy would spend minutes factorising.
        untidy = not exponent.is_Integer and _digits(exponent) > 2
        if untidy and exponent.is_Rational and value.as_coeff_Mul()[0] not in (1, -1):
            return [self.checked(sp.Pow(value, exponent, evaluate=False), node)]
        return [self.checked(value**exponent, node)]

    def atom(self, node: Any) -> list[sp.Expr]:
        if _is(node, "NUMBER"):
            return [self.number(node)]
        if _is(node, "NAME"):
            return [self.symbol(node)]
        if _is(node, "call"):
            return [self.call(*node.children)]
        if len(node.children) > 3:
            refuse_character(self.source, self.offset + node.children[2].start_pos)
        return self.sum(node.children[1])

    def number(self, token: lark.Token) -> sp.Expr:
        exponent = token.lower().partition("e")[2] or "0"
        if len(token) > MAX_DIGITS + 1 or abs(int(exponent)) > MAX_DIGITS:
            self.refuse(token, "long_number")
        return sp.Rational(Fraction(str(token)))

    def symbol(self, token: lark.Token) -> sp.Expr:
        name = str(token)
        if name == "pi":
            return sp.pi
        if name in self.names or name == "t":
            return sp.Symbol(name)
        self.refuse(token, "unknown_name", name=name, guess=self.guess(name))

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
