"""Other ways to write a model, which are recognised only so that the refusal can say what to do.

``js/reader/notations.js`` holds the same patterns and advice.
"""

import re
from collections.abc import Collection

from .spelling import NAME, Source

_START = r"(?:\A|(?<=[\n;])) *"
#: Each pattern's first group marks the place. The first pattern that is found gives the advice.
_NOTATIONS = (
    (
        r"(\\)",
        "LaTeX commands are not read. Write \\frac{dx}{dt} as dx/dt, any other fraction as "
        "(a)/(b), and a letter by its name.",
    ),
    (
        rf"{_START}({NAME}) *[(\[{{] *[a-z] *\+ *1 *[)\]}}] *=",
        "this is a map in discrete time, and a model is a differential equation. For a map, see "
        'the recipes under "Beyond two variables" in the chapter "Your own model".',
    ),
    (
        r"=[^\n;,=]*?(?<![A-Za-z_])(dW(?:_?[0-9t]|_[a-z])?|dB_t)(?![A-Za-z0-9_])",
        "this is a term of noise, and a model is deterministic. Leave it out, and write the rest "
        "as x' = ... .",
    ),
    (
        rf"{_START}({NAME}) *' *(?:[(\[] *t *[)\]] *==|\[ *t *\] *=|==)",
        "this is Mathematica's notation. Write x' = ... with one =, x for x[t], and exp(x) for "
        "Exp[x].",
    ),
    (
        rf"{_START}({NAME}) *\( *(?!t *\)){NAME}(?: *, *{NAME})* *\) *:?=",
        "this is the definition of a function, which is not read. Write its formula into the "
        "equations, in brackets, wherever it is used.",
    ),
    (
        rf"{_START}({NAME})(?: *\(t\))? *:?=(?!=)(?= *[^\n;]*[A-DF-Za-df-z])",
        "this is a definition, which is not read. Write its formula into the equations, in "
        "brackets, wherever it is used. An equation starts on its own line, as in x' = ... .",
    ),
)


def refuse_other_notations(source: Source, parameters: Collection[str]) -> None:
    """Raise a `ModelError` if a text that could not be read is in another known notation."""
    for pattern, advice in _NOTATIONS:
        found = re.search(pattern, source.plain)
        # A parameter may be called dW.
        if found and not (found[1] in parameters and found[1].startswith("d")):
            source.refuse(found.start(1), advice)
