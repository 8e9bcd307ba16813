"""Adjust the built pages: they must work from a disk, by keyboard, and with no other host."""

import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

#: What only Sphinx can make sense of stands in such a comment, where JupyterLab does not see it.
SITE_ONLY = re.compile(r"^<!-- site only\n(.*?)^-->$", re.MULTILINE | re.DOTALL)
#: Jupyter Book always adds these. Thebe names a CDN and fails on every page. Sphinx's highlighter
#: serves a search that the site does not use, and erases what the widgets keep in the history.
#: MathJax has done its work in the build.
UNWANTED = re.compile(r"thebe|sphinx_highlight|window\.MathJax|/mathjax@", re.IGNORECASE)


def reveal_site_only(app: Sphinx, page: str, source: list[str]) -> None:
    """Take the marks of the comment away."""
    source[0] = SITE_ONLY.sub(r"\n\1", source[0])


def drop_unwanted(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Remove the unwanted scripts and styles."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if not UNWANTED.search(f"{asset.filename} {asset.attributes.get('body', '')}")
        ]


def drop_font_preloads(app: Sphinx, error: Exception | None) -> None:
    """Remove the theme's early requests for its icons, which a browser refuses on ``file://``."""
    for path in Path(app.outdir).rglob("*.html"):
        page, count = re.subn(rb'<link rel="preload" as="font"[^>]*>', b"", path.read_bytes())
        if count:
            path.write_bytes(page)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_css_file("contrast.css", priority=900)
    app.add_css_file("enlarge.css")
    app.add_css_file("print.css")
    # Not deferred, since it must run before the page is first drawn.
    app.add_js_file("theme.js")
    for script in ("drawers", "elements", "enlarge", "focus", "folds", "print", "scrolling"):
        app.add_js_file(f"{script}.js", loading_method="defer")
    app.connect("source-read", reveal_site_only, priority=100)
    app.connect("html-page-context", drop_unwanted, priority=900)
    app.connect("build-finished", drop_font_preloads)
    return {"parallel_read_safe": True}
