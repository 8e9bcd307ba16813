"""Write each page's source as a script too, from which ``sources.js`` saves it as a file."""

import json
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def write_script(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Put the script beside Sphinx's copy of the source, to which the theme's button leads."""
    if context.get("sourcename"):
        source = Path(app.env.doc2path(page))
        content = {"name": source.name, "text": source.read_bytes().decode()}
        script = Path(app.outdir) / "_sources" / f"{context['sourcename']}.js"
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(f"window.pageSource = {json.dumps(content)};\n", encoding="ascii")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_js_file("sources.js", loading_method="defer")
    app.connect("html-page-context", write_script)
    return {"parallel_read_safe": True}
