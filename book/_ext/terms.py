"""Index the glossary's terms wherever a heading, a theorem's title or italics introduce them.

Index directives in the notebooks would do the same, but JupyterLab would show them raw.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

GLOSSARY = "book/reference/notation.md"
INDEXED = ("book/foundations/", "book/papers/", "book/beyond/")


@cache
def glossary_terms(page: Path) -> list[str]:
    """Return the terms of a page's glossary: the lines that a definition follows."""
    text = page.read_text(encoding="utf-8") if page.exists() else ""
    return re.findall(r"^(\w.*)\n: ", text.partition("{glossary}")[2], re.MULTILINE)


def indent_definitions(app: Sphinx, page: str, source: list[str]) -> None:
    """JupyterLab wants a colon before a definition, and Sphinx's glossary an indent."""
    if f"{page}.md" == GLOSSARY:
        source[0] = source[0].replace("\n: ", "\n  ")


def prominent_text(section: nodes.section) -> str:
    """Return the titles and italics of a section, leaving out its subsections."""
    own = [child for child in section.children if not isinstance(child, nodes.section)]
    return " | ".join(
        node.astext()
        for child in own
        for node in child.findall(lambda n: isinstance(n, nodes.title | nodes.emphasis))
    )


def terms_in(text: str, terms: list[str]) -> list[str]:
    """Return the terms that a text uses. The longest wins: a centre manifold is no centre."""
    found = []
    for term in sorted(terms, key=len, reverse=True):
        text, count = re.subn(rf"(?i)(?<![\w-]){re.escape(term)}s?(?![\w-])", "|", text)
        if count:
            found.append(term)
    return found


def index_terms(app: Sphinx, tree: nodes.document) -> None:
    """Add an entry for each term, under the title of each section that introduces it."""
    if not app.env.docname.startswith(INDEXED):
        return
    terms = glossary_terms(Path(app.srcdir) / GLOSSARY)
    # The body of a theorem or an exercise is a section too, but has no title.
    sections = [s for s in tree.findall(nodes.section) if len(s) and isinstance(s[0], nodes.title)]
    for section in sections:
        # Sphinx has curled the apostrophes by now, but the glossary's source has straight ones.
        title, text = section[0].astext(), prominent_text(section).replace("\u2019", "'")
        if title.startswith(("Exercises", "Explore", "Problems")):
            title = f"{sections[0][0].astext().partition(':')[0]}: {title}"
        entries = [
            ("single", f"{term}; {title.replace(';', ',')}", section["ids"][0], "", None)
            for term in terms_in(text, terms)
        ]
        if entries:
            section.insert(1, addnodes.index(entries=entries))


class IndexTerms(SphinxTransform):
    """Runs `index_terms` before Sphinx collects the entries, which it does at priority 850."""

    default_priority = 800

    def apply(self, **_: Any) -> None:
        index_terms(self.app, self.document)


def list_index(app: Sphinx, tree: nodes.document) -> None:
    """Put the index in the side bar. ``_toc.yml`` can name only pages that have a source."""
    for part in tree.findall(addnodes.toctree):
        if GLOSSARY.removesuffix(".md") in part["includefiles"]:
            part["entries"].append(("Index", "genindex"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", indent_definitions)
    # Before Sphinx collects the contents, which it does at priority 500.
    app.connect("doctree-read", list_index, priority=400)
    app.add_transform(IndexTerms)
    return {"parallel_read_safe": True}
