"""Spell typed or pasted equations in plain ASCII, remembering each character's place."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NoReturn

from .errors import ModelError

NAME = r"[A-Za-z][A-Za-z0-9_]*"

_REPLACEMENTS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’‘´ʹʼ\u0307", "'"),
    **dict.fromkeys("\ufeff\u200b\u200c\u200d\u2060\u2061\u00ad", ""),
    **dict.fromkeys("\r\x0b\x0c\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\t\u2062", " "),
    "ˆ": "^",
    "√": " sqrt ",
    "∂": "d",
    **dict.fromkeys("⎧⎨⎩⎪", " "),
}
_PIECE = re.compile(
    r"#[^\r\n]*|\r\n"
    r"|[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+|_\{[A-Za-z0-9]+\}"  # A superscript, or a subscript as LaTeX has it.
    r"|˙\w(?= *=)|.",  # A PDF gives the dot of a derivative before its letter.
    re.DOTALL,
)
_END_OF_NAME = "\0"


@dataclass(frozen=True)
class Source:
    """What the reader wrote, its plain spelling, and where each plain character came from."""

    written: str
    plain: str
    origins: tuple[int, ...]

    def refuse(self, position: int, reason: str) -> NoReturn:
        """Raise a `ModelError` that points at `position` of the plain text."""
        at = self.origins[position] if position < len(self.origins) else len(self.written)
        before = re.split(r"\r\n|\r|\n", self.written[:at])
        after = re.split(r"[\r\n]", self.written[at:], maxsplit=1)[0]
        left = before[-1].lstrip().replace("\t", " ")[-60:]
        raise ModelError(
            f"Line {len(before)}, column {len(before[-1]) + 1}: {reason}\n"
            f"    {left}{after[:40]}\n    {' ' * len(left)}^"
        ) from None


def _spell(piece: str) -> str:
    """Spell one piece in ASCII. What has no safe spelling is left for the grammar to refuse."""
    if piece.startswith("#"):
        return ""
    if piece == "\r\n":
        return "\n"
    if piece.startswith("_{"):
        return "_" + piece[2:-1] + _END_OF_NAME
    if piece[0] == "˙" and piece[1:]:
        return _spell(piece[1]).removesuffix(_END_OF_NAME) + "'"
    if piece[0] in "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻":
        return "^{" + unicodedata.normalize("NFKC", piece).replace("−", "-") + "}"
    if piece in _REPLACEMENTS:
        return _REPLACEMENTS[piece]
    # Unicode would flatten a raised letter, a fraction or a circled digit to something else.
    if unicodedata.decomposition(piece).startswith(("<super>", "<fraction>", "<circle>")):
        return piece
    letters = unicodedata.normalize("NFKD", piece)
    if unicodedata.decomposition(piece).startswith("<sub>") and letters.isalnum():
        return letters + _END_OF_NAME
    if letters != piece:
        return "".join(map(_spell, letters)).replace(_END_OF_NAME + "'", "'")
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(piece, ""))
    if greek is None:
        return piece
    name = greek[2].lower().replace("lamda", "lambda")
    return " " + (name.capitalize() if greek[1] == "CAPITAL" else name) + _END_OF_NAME


def read(text: str) -> Source:
    """Spell `text` in ASCII."""
    plain: list[str] = []
    origins: list[int] = []
    name_ended = False
    for match in _PIECE.finditer(text):
        spelt = _spell(match[0])
        # A Greek letter is a name of its own in βx, but takes a subscript in β1 and β₁.
        # A subscript ends its name too, as in a₁x.
        if name_ended and match[0].isalpha() and unicodedata.category(match[0]) != "Lm":
            spelt = " " + spelt
        if plain and plain[-1] == "_":
            spelt = spelt.lstrip(" ")
        name_ended = len(spelt) > 1 and spelt.endswith(_END_OF_NAME)
        if name_ended:
            spelt = spelt[:-1]
        plain += spelt
        origins += [match.start()] * len(spelt)
    return Source(text, "".join(plain), tuple(origins))


def plain_name(name: object) -> str:
    """Return the ASCII name of a string or a symbol: ``"β"`` gives ``"beta"``."""
    written = getattr(name, "name", name)
    if isinstance(written, str) and "#" not in written:
        plain = read(written).plain.strip()
        if re.fullmatch(NAME, plain):
            return plain
    raise ModelError(
        f"{name!r} cannot be a name. Start with a letter and go on with letters, digits or _."
    )
