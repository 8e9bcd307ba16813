"""Spell typed or pasted equations in plain ASCII, remembering each character's place."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NoReturn

from .errors import ModelError
from .language import LANGUAGE, message, pattern

NAME = pattern("name").pattern

_REPLACEMENTS = {sign: plain for plain, signs in LANGUAGE["replacements"].items() for sign in signs}
_GREEK = LANGUAGE["greek"] | LANGUAGE["archaic_greek"]
#: Marks a spelling after which a letter starts a new name.
_END_OF_NAME = "\0"


@dataclass(frozen=True)
class Source:
    """The text as it was typed, its plain spelling, and where each plain character came from."""

    written: str
    plain: str
    origins: tuple[int, ...]

    def typed_at(self, position: int) -> str:
        """Return the character that was typed for the one at `position` of the plain text."""
        return self.written[self.origins[position]]

    def refuse(self, position: int, key: str, /, **fields: object) -> NoReturn:
        """Raise a `ModelError` with the message `key`, pointing at `position` of the plain text."""
        at = self.origins[position] if position < len(self.origins) else len(self.written)
        before = re.split(r"\r\n|\r|\n", self.written[:at])
        after = re.split(r"[\r\n]", self.written[at:], maxsplit=1)[0]
        left = before[-1].lstrip().replace("\t", " ")[-60:]
        raise ModelError(
            f"Line {len(before)}, column {len(before[-1]) + 1}: {message(key, **fields)}\n"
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
    # Text copied from a PDF has the dot of a derivative before its letter.
    if piece[0] == "˙" and piece[1:]:
        return _spell(piece[1]).removesuffix(_END_OF_NAME) + "'"
    if pattern("superscript").match(piece):
        return "^{" + unicodedata.normalize("NFKC", piece).replace("−", "-") + "}"
    if piece in _REPLACEMENTS:
        return _REPLACEMENTS[piece]
    # Unicode's normal form would turn xⁿ into xn, and k₋₁ into k-1.
    if pattern("changed_by_flattening").match(piece):
        return piece
    letters = unicodedata.normalize("NFKD", piece)
    if pattern("subscript").match(piece):
        return letters + _END_OF_NAME
    if letters != piece:
        return "".join(map(_spell, letters)).replace(_END_OF_NAME + "'", "'")
    return f" {_GREEK[piece]}{_END_OF_NAME}" if piece in _GREEK else piece


def read(text: str) -> Source:
    """Spell `text` in ASCII."""
    plain: list[str] = []
    origins: list[int] = []
    name_ended = False
    for match in pattern("piece").finditer(text):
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
    if isinstance(written, str) and not pattern("not_in_a_name").search(written):
        plain = read(written).plain.strip()
        if re.fullmatch(NAME, plain):
            return plain
    raise ModelError(message("not_a_name", name=repr(name)))
