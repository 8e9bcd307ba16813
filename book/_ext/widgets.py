"""Let a page's widgets share one script, and name each after its cell, for the links to it."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from allee._widgets import embed

KINDS = ("explorer", "frames")
STYLE = "allee-widgets.css"


def write_shared(app: Sphinx) -> None:
    """Write what every widget would otherwise repeat."""
    folder = Path(app.outdir) / "_static"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / STYLE).write_text(embed.style(), encoding="utf-8")
    for kind in KINDS:
        (folder / f"allee-{kind}.js").write_text(embed.script(kind), encoding="utf-8")


def cell_id(app: Sphinx, output: nodes.Element) -> str:
    """Return the id of the cell that made an output. Unlike its place, that outlasts edits."""
    while "cell_index" not in output:
        if output.parent is None:
            return "page"
        output = output.parent
    notebook = json.loads(Path(app.env.doc2path(app.env.docname)).read_text(encoding="utf-8"))
    return str(notebook["cells"][output["cell_index"]].get("id", output["cell_index"]))


def lighten(app: Sphinx, tree: nodes.document) -> None:
    """Take the shared part out of each widget."""
    seen: Counter[str] = Counter()
    for output in tree.findall(nodes.raw):
        for kind in KINDS:
            if (html := output.astext().lstrip()).startswith(embed.shared(kind)):
                cell = cell_id(app, output)
                name = f"{cell}-{seen[cell]}" if seen[cell] else cell
                seen[cell] += 1
                own = html.removeprefix(f"{embed.shared(kind)}<div>")
                output.rawsource = ""
                output[:] = [nodes.Text(f'<div data-cell="{name}">{own}')]


def add_shared(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Load the shared part in the pages that need it."""
    used = [kind for kind in KINDS if f"<script>allee_{kind}(" in context.get("body", "")]
    for kind in used:
        app.add_js_file(f"allee-{kind}.js")
    if used:
        app.add_css_file(STYLE, priority=950)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", write_shared)
    app.connect("doctree-read", lighten)
    app.connect("html-page-context", add_shared)
    return {"parallel_read_safe": True}
