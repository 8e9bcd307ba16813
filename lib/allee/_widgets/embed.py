"""How a widget gets into a page: live in a notebook, or as HTML that needs no kernel."""

import json
import os
import posixpath
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from IPython.display import display

from .._core.language import LANGUAGE
from .._core.progress import STATIC_BUILD

#: A widget stops working when its kernel ends. A reopened notebook still shows this line.
REMINDER = "If the sliders are missing or stuck, run all the cells again."
#: A widget replaces these words. They stay if its script does not run, or cannot.
STILL = "<i>This figure cannot move here: it needs JavaScript, in a browser of 2023 or later.</i>"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([./\w]+)\.js";$', re.MULTILINE)
_LANGUAGE_IMPORT = re.compile(r'^import LANGUAGE from ".*/language\.json" with .*;$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?:function\*?|class|const) (?:\[([\w, ]+)\]|(\w+))", re.MULTILINE)
#: Removed from a page's script: the word export, indentation and whole-line comments.
_SPARE = re.compile(r"^export |^ */\*(?s:.*?)\*/$|^ *//.*$|^ +", re.MULTILINE)


def _read(name: str) -> str:
    return (files(__package__) / "js" / name).read_text(encoding="utf-8")


def _compact(source: str) -> str:
    return re.sub(r"\n+", "\n", _SPARE.sub("", source))


def _literal(data: Mapping[str, Any]) -> str:
    """Return JSON for a script. With each < escaped, no text in it can end the script."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")


@cache
def modules(entry: str) -> str:
    """Return an expression for a module and all that it imports, by their paths under ``js/``.

    A page cannot import over ``file://``, so each module becomes a function with its own scope,
    and ``language.json`` becomes a literal.
    """
    definitions: dict[str, str] = {}

    def include(path: str) -> None:
        def bind(statement: re.Match[str]) -> str:
            needed = posixpath.normpath(posixpath.join(posixpath.dirname(path), statement[2]))
            if needed not in definitions:
                include(needed)
            return f'const {statement[1]} = modules["{needed}"];'

        source = _read(f"{path}.js")
        exports = ", ".join(several or one for several, one in _EXPORT.findall(source))
        body = _compact(_IMPORT.sub(bind, source))
        body = _LANGUAGE_IMPORT.sub(lambda _: f"const LANGUAGE = {_literal(LANGUAGE)};", body)
        definitions[path] = f'modules["{path}"] = (() => {{\n{body}return {{{exports}}};\n}})();\n'

    include(entry)
    everything = "".join(definitions.values())
    return f'(() => {{\n"use strict";\nconst modules = {{}};\n{everything}return modules;\n}})()'


def script(widget: str) -> str:
    """Return a script that defines a function to show ``"explorer"`` or ``"frames"`` in a page."""
    return (
        f"{{\nconst modules = {modules(f'view/{widget}')};\n"
        f"window.allee_{widget} = (el, state) =>\n"
        f'modules["view/dom"].mount(modules["view/{widget}"].render, el, state);\n}}'
    )


@cache
def style() -> str:
    """Return the style sheet of both widgets."""
    return _compact(_read("view/widgets.css"))


def shared(widget: str) -> str:
    """Return the HTML that is the same for every widget of one kind."""
    return f"<style>{style()}</style>\n<script>{script(widget)}</script>\n"


def standalone(widget: str, state: Mapping[str, Any]) -> str:
    """Return HTML that shows `state` with no kernel."""
    data = _literal(state)
    return (
        f"{shared(widget)}<div>{STILL}</div>\n"
        f"<script>allee_{widget}(document.currentScript.previousElementSibling, {data});</script>"
    )


def show(widget: Any) -> None:
    """Display a widget and, in a live notebook, the `REMINDER` under it."""
    bundle = widget._repr_mimebundle_()
    data, metadata = bundle if isinstance(bundle, tuple) else (bundle, {})
    display(data, metadata=metadata, raw=True)
    if not os.environ.get(STATIC_BUILD):
        display({"text/plain": REMINDER, "text/html": f"<small>{REMINDER}</small>"}, raw=True)
