"""How a widget gets into a page: live in a notebook, or as HTML that needs no kernel."""

import json
import os
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from IPython.display import display

from .._core.progress import STATIC_BUILD

#: A saved notebook keeps this line, where the widget itself is lost with its kernel.
REMINDER = "If the sliders are missing or stuck, choose Run ▸ Run All Cells."
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+)\.js";$', re.MULTILINE)
# What a page can do without: imports, the word export, indentation and whole-line comments.
_SPARE = re.compile(rf"{_IMPORT.pattern}|^export |^ */\*(?s:.*?)\*/$|^ *//.*$|^ +", re.MULTILINE)


def _read(name: str) -> str:
    return (files(__package__) / "js" / name).read_text(encoding="utf-8")


def _compact(source: str) -> str:
    return re.sub(r"\n+", "\n", _SPARE.sub("", source))


@cache
def script(entry: str) -> str:
    """Return a module and all that it imports as one script: ``file://`` forbids imports."""
    sources: dict[str, str] = {}

    def include(name: str) -> None:
        source = _read(f"{name}.js")
        for needed in _IMPORT.findall(source):
            include(needed)
        sources.setdefault(name, source)

    include(entry)
    return _compact("\n".join(sources.values()))


@cache
def style() -> str:
    """Return the style sheet of both widgets."""
    return _compact(_read("widgets.css"))


def standalone(entry: str, state: Mapping[str, Any]) -> str:
    """Return HTML in which the ``render`` function of a module shows `state`."""
    # Without a literal <, no text of the reader's can end the script.
    data = json.dumps(state, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return (
        f"<style>{style()}</style>\n"
        "<div><noscript>This interactive figure needs JavaScript.</noscript></div>\n"
        f'<script>(() => {{\n"use strict";\n{script(entry)}\n'
        f"render({{model: detachedModel({data}), "
        "el: document.currentScript.previousElementSibling});\n})();</script>"
    )


def show(widget: Any) -> None:
    """Display a widget and, in a live notebook, the `REMINDER` under it."""
    bundle = widget._repr_mimebundle_()
    data, metadata = bundle if isinstance(bundle, tuple) else (bundle, {})
    display(data, metadata=metadata, raw=True)
    if not os.environ.get(STATIC_BUILD):
        display({"text/plain": REMINDER, "text/html": f"<small>{REMINDER}</small>"}, raw=True)
