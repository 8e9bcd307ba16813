"""Gather the chapters' tables of claims from their executed notebooks.

A line such as ``% claims: slip false`` in a page becomes a table for each paper, of the
claims that have those verdicts. ``% claims: count`` becomes the tally.
"""

import posixpath
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from jupyter_cache import get_cache
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

from allee import Claim, Claims, Table
from allee._core.claims import CLAIMS_KEY, VERDICTS, WEB_SCHEMES

MARKER = re.compile(r"^% claims: (.+)$", re.MULTILINE)
PAGE = "book/reference/claims"
#: The heading over a chapter's own table.
HEADING = "the-papers-claims"


@dataclass(frozen=True)
class Chapter:
    """A paper's claims, and the notebook that holds their table."""

    paper: str
    notebook: str
    claims: list[Claim]


def paper_name(notebook: str) -> str:
    """Return ``"Chen 2019"`` for any notebook in or named ``book/papers/chen-2019``."""
    return notebook.split("/")[2].replace("-", " ").title()


def displayed_claims(executed: nbformat.NotebookNode) -> list[dict[str, Any]]:
    """Return the fields of each claim that a notebook displayed when it ran."""
    return [
        fields
        for cell in executed.cells
        for output in cell.get("outputs", ())
        for fields in output.get("metadata", {}).get(CLAIMS_KEY, ())
    ]


def gather(app: Sphinx) -> list[Chapter]:
    """Return the claims that each paper's notebooks displayed when they ran."""
    cache, chapters = get_cache(app.config.nb_execution_cache_path), []
    for name in app.config.external_site_map:
        path = Path(app.srcdir) / f"{name}.ipynb"
        if name.startswith("book/papers/") and path.exists():
            _, executed = cache.merge_match_into_notebook(nbformat.read(path, as_version=4))
            if claims := [Claim(**fields) for fields in displayed_claims(executed)]:
                chapters.append(Chapter(paper_name(name), name, claims))
    return chapters


def from_page(notebook: str, address: str) -> str:
    """Return an address that holds in a notebook as the page of claims must write it."""
    if not address or address.startswith(WEB_SCHEMES):
        return address
    folder = posixpath.relpath(posixpath.dirname(notebook), posixpath.dirname(PAGE))
    return posixpath.join(folder, address)


def tables(chapters: list[Chapter], verdicts: Collection[str]) -> str:
    """Return Markdown for the claims with these verdicts, under a link to each chapter's table."""
    if unknown := set(verdicts) - VERDICTS.keys():
        raise SphinxError(f"{PAGE} asks for verdicts that do not exist: {sorted(unknown)}")
    parts = []
    for chapter in chapters:
        chosen = [
            replace(claim, shown_in=from_page(chapter.notebook, claim.shown_in))
            for claim in chapter.claims
            if claim.verdict in verdicts
        ]
        if chosen:
            link = posixpath.relpath(chapter.notebook, posixpath.dirname(PAGE))
            parts.append(f"**[{chapter.paper}]({link}.ipynb#{HEADING})**")
            parts.append(Claims(*chosen)._repr_markdown_())
    return "\n\n".join(parts)


def tally(chapters: list[Chapter]) -> str:
    """Return Markdown for the number of claims with each verdict."""
    rows = [
        [wording, *(sum(c.verdict == verdict for c in chapter.claims) for chapter in chapters)]
        for verdict, (wording, _) in VERDICTS.items()
    ]
    return Table(["Verdict", *(chapter.paper for chapter in chapters)], rows)._repr_markdown_()


def fill_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Replace the markers of the page of claims."""
    if name == PAGE:
        chapters = gather(app)
        source[0] = MARKER.sub(
            lambda m: tally(chapters) if m[1] == "count" else tables(chapters, m[1].split()),
            source[0],
        )


def mark_tables(app: Sphinx, tree: nodes.document, name: str) -> None:
    """Give every table of claims a class, by which the style sheet stacks it on a phone."""
    for table in tree.findall(nodes.table):
        if next(table.findall(nodes.entry)).astext() == "Claim":
            table["classes"].append("claims")


def always_outdated(app: Sphinx, environment: Any, *_: Any) -> list[str]:
    """Have the page read in every build, since any chapter may have changed."""
    return [PAGE] if PAGE in environment.found_docs else []


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", fill_page)
    app.connect("doctree-resolved", mark_tables)
    app.connect("env-get-outdated", always_outdated)
    return {"parallel_read_safe": True}
