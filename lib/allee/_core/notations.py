"""Apply the rules of ``language.json`` that recognise text which is refused.

The ``ambiguities`` are sought in every text. The ``notations`` are other ways to write a model, and
are sought only in a text that has failed, to name the true cause. In both lists the first rule
that applies gives the refusal. A rule has these fields:

pattern, example
    What is sought in the ASCII spelling, and a text that has it. The group ``at`` marks the place.
message
    The key of the refusal, whose fields are the pattern's named groups.
typed_as (optional)
    The rule applies only if one of these characters was typed at the place.
given, unless (optional)
    The rule applies only if this name is, or is not, a variable or a parameter.

The ``stray_characters`` are tried only at the place where the grammar stops.
"""

import re
from collections.abc import Collection
from typing import NoReturn

from .language import LANGUAGE, expand, fill
from .spelling import Source


def apply_rules(
    kind: str, source: Source, variables: Collection[str], names: Collection[str]
) -> None:
    """Raise a `ModelError` if one of the ``"ambiguities"`` or ``"notations"`` is in the text."""
    variable = "|".join(variables) or "(?!)"
    for rule in LANGUAGE[kind]:
        for found in re.finditer(expand(rule["pattern"], variable=variable), source.plain, re.A):
            at, groups = found.start("at"), found.groupdict()
            if "typed_as" in rule and source.typed_at(at) not in rule["typed_as"]:
                continue
            if "given" in rule and fill(rule["given"], groups) not in names:
                continue
            if "unless" not in rule or fill(rule["unless"], groups) not in names:
                source.refuse(at, rule["message"], **groups)


def refuse_character(source: Source, position: int) -> NoReturn:
    """Raise a `ModelError` for a character that the grammar does not allow in its place."""
    rules = LANGUAGE["stray_characters"]
    rule = next(r for r in rules if re.compile(expand(r["pattern"])).match(source.plain, position))
    source.refuse(position, rule["message"], character=repr(source.typed_at(position)))
