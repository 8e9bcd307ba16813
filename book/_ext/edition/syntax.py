"""Read MyST into a tree, with the parser that builds the site. A directive becomes a branch."""

from collections.abc import Iterator
from typing import Any

from docutils.parsers.rst import Directive, directives
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from mdformat.renderer import RenderTreeNode
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.directives import parse_directive_text
from myst_parser.parsers.mdit import create_md_parser
from sphinx.errors import SphinxError

#: Each of these is counted on its own, within a notebook.
NUMBERED = {
    "exercise",
    "prf:conjecture",
    "prf:corollary",
    "prf:definition",
    "prf:example",
    "prf:lemma",
    "prf:proposition",
    "prf:remark",
    "prf:theorem",
}
#: These take no title: their text may begin on the directive's own line.
UNTITLED = {"glossary", "hint", "important", "note", "prf:proof", "tip", "warning"}
KNOWN = NUMBERED | UNTITLED | {"admonition", "solution"}


class EditionError(SphinxError):
    category = "The students' edition cannot be made"


class _Untitled(Directive):
    """Tells MyST's reader of options which ones the edition obeys. Others could change a number."""

    has_content = True
    option_spec = {
        "class": directives.class_option,
        "label": directives.unchanged_required,
        "sorted": directives.flag,
    }


class _Titled(_Untitled):
    optional_arguments = 1
    final_argument_whitespace = True


class Reader:
    """Reads the texts of one page. A link that one of them defines holds in the later ones."""

    def __init__(self, settings: MdParserConfig) -> None:
        self._parser = create_md_parser(settings, RendererHTML)
        self._definitions: dict[str, Any] = {}

    def parse(self, text: str) -> list[RenderTreeNode]:
        """Return the blocks of a text: its headings, paragraphs, directives and so on."""
        return RenderTreeNode(list(self._tokens(text))).children

    def _tokens(self, text: str) -> Iterator[Token]:
        for token in self._parser.parse(text, self._definitions):
            word, _, first_line = token.info.strip().partition(" ")
            if token.type == "colon_fence" or (token.type == "fence" and word.startswith("{")):
                yield from self._directive(word, first_line, token.content)
            else:
                yield token

    def _directive(self, word: str, first_line: str, content: str) -> Iterator[Token]:
        """Yield the tokens of a directive: its title, which may be empty, and then its body."""
        name, known = word[1:-1], sorted(f"{{{one}}}" for one in KNOWN)
        if word not in known:
            raise EditionError(
                f"The directive {word} has no plain form. Use one of {', '.join(known)}, "
                "or add it to book/_ext/edition/syntax.py."
            )
        form = _Untitled if name in UNTITLED else _Titled
        parts = parse_directive_text(form, first_line, content)
        if parts.warnings:
            raise EditionError(f"In the directive {word}: {parts.warnings[0].msg}")
        yield Token("directive_open", "", 1, info=name, meta=parts.options)
        yield from self._parser.parseInline("".join(parts.arguments), self._definitions)
        yield from self._tokens("\n".join(parts.body))
        yield Token("directive_close", "", -1)


def is_directive(node: RenderTreeNode, name: str) -> bool:
    return node.type == "directive" and node.info == name
