"""Write each page's download as a script too, from which ``sources.js`` saves it as a file."""

import json
from pathlib import Path

from sphinx.application import Sphinx


def write_scripts(app: Sphinx, error: Exception | None) -> None:
    """Put a script beside each file to which the theme's button leads."""
    for source in list(Path(app.outdir, "_sources").rglob("*")):
        if source.suffix in app.config.source_suffix:
            content = {"name": source.name, "text": source.read_bytes().decode()}
            script = source.with_name(f"{source.name}.js")
            script.write_text(f"window.pageSource = {json.dumps(content)};\n", encoding="ascii")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_js_file("sources.js", loading_method="defer")
    # After download.py has put the students' edition in the place of the sources.
    app.connect("build-finished", write_scripts, priority=900)
    return {"parallel_read_safe": True}
