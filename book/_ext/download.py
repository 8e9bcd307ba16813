"""Put ``allee-book.zip`` at the site's root, and make each mention of it a link."""

import posixpath
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import nbformat
from docutils import nodes
from nbconvert.preprocessors import ClearOutputPreprocessor
from sphinx.application import Sphinx

NAME = "allee-book"
ARCHIVE = f"{NAME}.zip"
#: What the download holds besides the pages.
PATTERNS = (
    "START.md",
    "LICENSE",
    "pyproject.toml",
    "tools/hatch_build.py",
    "tools/lab/**/*.js*",
    "tools/unsupported_python/*.py",
    "tools/unsupported_python/*.toml",
    *(f"lib/allee/**/*.{suffix}" for suffix in ("py", "typed", "js", "json", "css")),
)
README = """\
# The Allee Effect in Two-Species Models

These are the book's notebooks and its library. With Python 3.11 to 3.14, and preferably in a
virtual environment, run in this folder:

    pip install -r requirements.txt
    jupyter lab

JupyterLab opens on START.md, which links to every notebook. The library stays in `lib`, so
repeat the first command if you move this folder.
"""


def contents(root: Path, pages: list[Path]) -> Iterator[tuple[str, bytes | str]]:
    """Yield the name and the content of each file of the download."""
    yield "README.md", README
    yield "requirements.txt", (root / "tools/requirements/lab.txt").read_bytes()
    for path in sorted({*pages, *(path for pattern in PATTERNS for path in root.glob(pattern))}):
        name = path.relative_to(root).as_posix()
        if path.suffix == ".ipynb":
            notebook = nbformat.read(path, as_version=4)
            notebook.metadata.pop("widgets", None)
            yield name, nbformat.writes(ClearOutputPreprocessor().preprocess(notebook, {})[0])
        elif ".ipynb_checkpoints" not in path.parts:
            yield name, path.read_bytes()


def write_archive(app: Sphinx, error: Exception | None) -> None:
    # The marking notes are built with the same settings, and must not become a download.
    if error is None and app.config.root_doc.startswith("book/"):
        pages = [Path(app.env.doc2path(name)) for name in app.config.external_site_map]
        with ZipFile(Path(app.outdir) / ARCHIVE, "w", ZIP_DEFLATED) as archive:
            for name, content in contents(Path(app.srcdir), pages):
                archive.writestr(f"{NAME}/{name}", content)


def link_mentions(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Link the archive's name, which in JupyterLab has nowhere to lead."""
    address = posixpath.relpath(ARCHIVE, posixpath.dirname(page))
    for mention in list(tree.findall(nodes.literal)):
        if mention.astext() == ARCHIVE:
            mention.replace_self(nodes.reference("", "", mention.deepcopy(), refuri=address))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", link_mentions)
    app.connect("build-finished", write_archive)
    return {"parallel_read_safe": True}
