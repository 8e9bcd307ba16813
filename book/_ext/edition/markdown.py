"""Write a tree as the Markdown that Jupyter, Colab, VS Code and GitHub have in common.

mdformat writes CommonMark. The functions here add what MyST has beyond it.
"""

import html
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from urllib.parse import quote, urlsplit

from bs4 import BeautifulSoup, Comment
from markdown_it import MarkdownIt
from mdformat.plugins import PARSER_EXTENSIONS
from mdformat.renderer import DEFAULT_RENDERERS, MDRenderer, RenderContext, RenderTreeNode
from sphinx.util.nodes import split_explicit_title

from .links import Links
from .numbers import kind_of
from .syntax import EditionError, Reader

#: An address keeps its signs, except brackets, which would end the link.
_SAFE_IN_LINK = "%/:?#&=@+,;"
_ENVIRONMENT = re.compile(r"\\begin(\{.*?\}).*?\\end\1")
_INVISIBLE_JOINER = "&#8288;"
_LATEX_COMMENT = re.compile(r"(?<!\\)%.*")


@dataclass(frozen=True)
class Writer:
    """Writes the blocks of one page, whose labels are cited by the words in `citations`."""

    citations: Mapping[str, str]
    links: Links
    reader: Reader

    def write(self, blocks: Iterable[RenderTreeNode]) -> str:
        """Return plain Markdown, or raise an `EditionError` for what has no plain form."""
        options = {
            "parser_extension": [PARSER_EXTENSIONS["tables"], _MYST],
            "mdformat": {"number": True, "compact_tables": True},
        }
        written = []
        for block in blocks:
            if unknown := {node.type for node in block.walk()} - _WRITABLE:
                raise EditionError(f"MyST's {', '.join(sorted(unknown))} has no plain form.")
            written.append(MDRenderer().render_tree(block, options, {"page": self}, finalize=False))
        return paragraphs(written)

    def rewrite(self, text: str) -> str:
        """Return the plain form of a cell's output in Markdown, whose equations have no numbers."""
        return self.write(self.reader.parse(text))

    def cite(self, label: str) -> str:
        """Return words such as "Theorem 2" or "(5)"."""
        if label not in self.citations:
            raise EditionError(f"This page has no label {label}. Link to another by its heading.")
        return self.citations[label]


def paragraphs(texts: Iterable[str]) -> str:
    return "\n\n".join(text for text in texts if text)


def folded(summary: str, body: str) -> str:
    """Return Markdown that hides `body` until the reader clicks on `summary`."""
    line = MarkdownIt().renderInline(summary)  # Markdown is not read within this tag.
    return f"<details>\n<summary><b>{line}</b></summary>\n\n{body}\n\n</details>"


def _anchored(text: str, node: RenderTreeNode, context: RenderContext) -> str:
    """Put an anchor before a node that has a label. Colab seeks its name, and the others its id."""
    if "label" not in node.meta or node.tag == "h1":
        return text
    label = html.escape(node.meta["label"])
    return f'<a id="{label}" name="{label}"></a>\n\n{text}'


def _one_line(latex: str) -> str:
    """Jupyter takes formulas out before it reads Markdown, so they may not span quoted lines."""
    return " ".join(_LATEX_COMMENT.sub("", latex).split())


def _is_in_table(node: RenderTreeNode) -> bool:
    return node.type == "table" or (node.parent is not None and _is_in_table(node.parent))


def _words(node: RenderTreeNode | None) -> str:
    return node.content if node is not None and node.type == "text" else ""


def _formula(node: RenderTreeNode, context: RenderContext) -> str:
    latex = _one_line(node.content)
    if _is_in_table(node):  # A bar would end the cell.
        latex = latex.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")
    # VS Code sees no formula where a letter touches a dollar, as in $n$th.
    before = _INVISIBLE_JOINER * _words(node.previous_sibling)[-1:].isalnum()
    after = _INVISIBLE_JOINER * _words(node.next_sibling)[:1].isalnum()
    return f"{before}${latex}${after}"


def _equation(node: RenderTreeNode, context: RenderContext) -> str:
    latex = _one_line(node.content)
    if r"\tag" in latex:
        raise EditionError(r"The book numbers its equations itself. Give a label, not a \tag.")
    if r"\\" in _ENVIRONMENT.sub("", latex):  # Sphinx allows rows with no environment round them.
        latex = rf"\begin{{aligned}} {latex} \end{{aligned}}"
    tag = rf" \tag{{{node.meta['number']}}}" if "number" in node.meta else ""
    return f"$${latex}{tag}$$"


def _reference(node: RenderTreeNode, context: RenderContext) -> str:
    if node.meta["name"] not in ("eq", "prf:ref"):
        raise EditionError(f"The role {{{node.meta['name']}}} has no plain form. Use a link.")
    has_words, words, label = split_explicit_title(node.content)
    citation = context.env["page"].cite(label)
    return f"[{words if has_words else citation}](#{label})"


def _link(node: RenderTreeNode, context: RenderContext) -> str:
    words = "".join(child.render(context) for child in node.children)
    address = context.env["page"].links.resolve(node.attrs["href"])
    return f"[{words}]({quote(address, safe=_SAFE_IN_LINK)})"


def _check_picture(source: str) -> None:
    if urlsplit(source).scheme not in ("data", "http", "https"):
        raise EditionError(f"The picture {source} would be left behind. Draw it in a cell.")


def _image(node: RenderTreeNode, context: RenderContext) -> str:
    _check_picture(str(node.attrs["src"]))
    return DEFAULT_RENDERERS["image"](node, context)


def _title(node: RenderTreeNode, context: RenderContext) -> str:
    """Return a directive's heading, as in "Theorem 2 (Dulac's criterion)"."""
    given = node.children[0].render(context)
    if "number" in node.meta:
        return f"{kind_of(node)} {node.meta['number']}" + (given and f" ({given})")
    return given or kind_of(node)


def _directive(node: RenderTreeNode, context: RenderContext) -> str:
    title = _title(node, context)
    body = paragraphs(block.render(context) for block in node.children[1:])
    if node.info == "glossary":
        return body
    if node.info == "solution":
        raise EditionError("Only a notebook can hold a solution.")
    if "dropdown" in node.meta.get("class", ()):
        return folded(title, body)
    if node.info == "prf:proof":
        kinds = [block.type for block in node.children[1:]]
        opening = " " if kinds[:1] == ["paragraph"] else "\n\n"
        closing = " " if kinds[-1:] == ["paragraph"] else "\n\n"
        return f"***{title}.***{opening}{body}{closing}$\\square$"
    lines = paragraphs([f"**{title}**", body]).splitlines()
    return "\n".join(f"> {line}".rstrip() for line in lines)


def _definitions(node: RenderTreeNode, context: RenderContext) -> str:
    entries: list[str] = []
    for part in node.children:
        text = paragraphs(child.render(context) for child in part.children)
        if part.type == "dt":
            entries.append(f"**{text}.**")
        else:
            entries[-1] += f" {text}"
    if node.parent is not None and not node.parent.is_root and "sorted" in node.parent.meta:
        entries.sort(key=str.casefold)
    return paragraphs(entries)


def _html(node: RenderTreeNode, context: RenderContext) -> str:
    """Leave out a comment, which may hold what only the site can show."""
    text = node.content.strip()
    parsed = BeautifulSoup(text, "html.parser")
    for picture in parsed.select("img[src]"):
        _check_picture(str(picture["src"]))
    return "" if [type(part) for part in parsed] == [Comment] else text


def _plain_signs(text: str, node: RenderTreeNode, context: RenderContext) -> str:
    """Keep a dollar from opening a formula, and a tilde from striking words out."""
    return text.replace("$", "<span>&#36;</span>").replace("~", r"\~")


_MYST = SimpleNamespace(
    RENDERERS={
        "directive": _directive,
        "dl": _definitions,
        "html_block": _html,
        "html_inline": _html,
        "image": _image,
        "link": _link,
        "math_block": _equation,
        "math_block_label": _equation,
        "math_inline": _formula,
        "myst_block_break": lambda *_: "",
        "myst_line_comment": lambda *_: "",
        "myst_role": _reference,
    },
    POSTPROCESSORS={
        "directive": _anchored,
        "heading": _anchored,
        "math_block_label": _anchored,
        "text": _plain_signs,
    },
)
_PARTS = {"dt", "dd", "thead", "tbody", "tr"}
_WRITABLE = {*DEFAULT_RENDERERS, *PARSER_EXTENSIONS["tables"].RENDERERS, *_MYST.RENDERERS, *_PARTS}
