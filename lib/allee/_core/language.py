"""The tables and messages of ``language.json``, which the browser's reader of equations shares.

limits
    The sizes beyond which a text is refused. ``max_calls`` is small because SymPy's time grows
    exponentially with the depth of functions within functions.
functions, replacements, greek, archaic_greek
    The names of the functions, and the ASCII spelling of other characters.
patterns
    Regular expressions, in the syntax that Python and JavaScript have in common. ``${name}``
    stands for the pattern of that name, and ``${variable}`` for any variable of the model.
ambiguities, notations, stray_characters
    Rules that recognise text which is refused. `notations.py` says how each list is applied.
messages
    The text of each refusal, in which ``${name}`` stands for a field or a limit. Where the remedy
    differs, there is one text for Python and one for the browser.
"""

import json
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

LANGUAGE = json.loads((files(__package__) / "language.json").read_text(encoding="utf-8"))
LIMITS: dict[str, int] = LANGUAGE["limits"]
_FIELD = re.compile(r"\$\{(\w+)\}")


def fill(template: str, fields: Mapping[str, object]) -> str:
    """Replace each ``${name}`` in one pass, so that a user's text is never read as a template."""
    return _FIELD.sub(lambda field: str(fields[field[1]]), template)


def message(key: str, /, **fields: object) -> str:
    """Return the text of a refusal."""
    text = LANGUAGE["messages"][key]
    return fill(text if isinstance(text, str) else text["python"], {**LIMITS, **fields})


def expand(template: str, **more: str) -> str:
    """Return a regular expression, with the patterns that it names written out."""
    known = {**LANGUAGE["patterns"], "function": "|".join(LANGUAGE["functions"]), **more}
    expanded = _FIELD.sub(lambda field: f"(?:{expand(known[field[1]], **more)})", template)
    # Python writes a named group with a P.
    return re.sub(r"\(\?<(?=\w)", "(?P<", expanded)


@cache
def pattern(name: str) -> re.Pattern[str]:
    """Return one of the ``patterns``, compiled."""
    return re.compile(expand(LANGUAGE["patterns"][name]))
