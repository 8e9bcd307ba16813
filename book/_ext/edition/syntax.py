"""Read MyST into a tree, with the parser that builds the site. A directive becomes a branch."""

from collections.abc import Iterator
from functools import cache

from docutils.parsers.rst import Directive, directives
from markdown_it import MarkdownIt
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


@cache
def _parser() -> MarkdownIt:
    """Return a parser with the extensions of ``_config.yml``."""
    config = MdParserConfig(enable_extensions={"colon_fence", "deflist", "dollarmath"})
    return create_md_parser(config, RendererHTML)


def _directive(name: str, first_line: str, content: str) -> Iterator[Token]:
    """Yield the tokens of a directive: its title, which may be empty, and then its body."""
    if name not in KNOWN:
        known = ", ".join(f"{{{one}}}" for one in sorted(KNOWN))
        raise EditionError(
            f"The directive {{{name}}} has no plain form. Use one of {known}, "
            "or add it to book/_ext/edition/syntax.py."
        )
    parts = parse_directive_text(_Untitled if name in UNTITLED else _Titled, first_line, content)
    if parts.warnings:
        raise EditionError(f"In the directive {{{name}}}: {parts.warnings[0].msg}")
    yield Token("directive_open", "", 1, info=name, meta=parts.options)
    yield from _parser().parseInline("".join(parts.arguments))
    yield from _tokens("\n".join(parts.body))
    yield Token("directive_close", "", -1)


def _tokens(text: str) -> Iterator[Token]:
    for token in _parser().parse(text):
        word, _, first_line = token.info.strip().partition(" ")
        if token.type in ("fence", "colon_fence") and word.startswith("{"):
            yield from _directive(word.strip("{}"), first_line, token.content)
        else:
            yield token


def parse(text: str) -> list[RenderTreeNode]:
    """Return the blocks of a text: its headings, paragraphs, equations, directives and so on."""
    return RenderTreeNode(list(_tokens(text))).children


def is_directive(node: RenderTreeNode, name: str) -> bool:
    return node.type == "directive" and node.info == name
