"""Publish the students' edition and the library, and make each mention of a download a link.

The site's root gets the two archives and the wheel, and each page's own button gets that page.
Beside the site goes the folder ``edition``, for the branch that Colab opens.
"""

import posixpath
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import nbformat
from docutils import nodes
from hatchling.builders.wheel import WheelBuilder
from jupyter_cache import get_cache
from sphinx.application import Sphinx

from edition.cells import Chapter, plain_page
from edition.links import Links, Site
from edition.passages import blaming

BOOK, HANDOUTS = "allee-book.zip", "allee-handouts.zip"
#: What the book's archive holds besides the pages.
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

JupyterLab opens on START.md, which links to every notebook. VS Code opens them too, in the same
environment. The library stays in `lib`, so repeat the first command if you move this folder.
"""
HANDOUTS_START = """\
# The Allee Effect in Two-Species Models: handouts

These are the book's notebooks without their solutions. Open one, and run all its cells. After each
exercise and each problem there is a cell for your written answer, and one for your code.

To follow the links below in JupyterLab, right-click here and choose **Show Markdown Preview**.
"""
#: The text of each file, by its path.
Files = dict[str, str]


@dataclass
class Edition:
    """The pages, with links to their `neighbours`, to be opened `alone`, and as `handouts`."""

    neighbours: Files = field(default_factory=dict)
    alone: Files = field(default_factory=dict)
    handouts: Files = field(default_factory=dict)


@cache
def wheel_name(root: Path) -> str:
    return f"{WheelBuilder(str(root)).artifact_project_id}-py3-none-any.whl"


def built_site(app: Sphinx) -> Site:
    headings = {}
    for page in app.config.external_site_map:
        slugs = app.env.metadata[page].get("myst_slugs", {})
        file = Path(app.env.doc2path(page, base=False)).as_posix()
        headings[file] = {slug: anchor for slug, (_, anchor, _) in slugs.items()}
    return Site(app.config.html_baseurl, headings)


def convert(app: Sphinx) -> Edition:
    """Return the edition of the book's pages, with the outputs that the build got."""
    root, site = Path(app.srcdir), built_site(app)
    runs = get_cache(app.config.nb_execution_cache_path)
    myst = app.env.myst_config  # type: ignore[attr-defined]
    edition, wheel = Edition(), wheel_name(root)
    for file in site.headings:
        near, far = Links(site, file, alone=False), Links(site, file, alone=True)
        with blaming(file):
            if file.endswith(".ipynb"):
                _, executed = runs.merge_match_into_notebook(nbformat.read(root / file, 4))
                chapter = Chapter(executed, myst)
                neighbour = nbformat.writes(chapter.edition(near, wheel))
                alone = nbformat.writes(chapter.edition(far, wheel))
                handout = nbformat.writes(chapter.edition(near, wheel, handout=True))
            else:
                text = (root / file).read_text(encoding="utf-8")
                neighbour = handout = plain_page(text, near, myst)
                alone = plain_page(text, far, myst)
        edition.neighbours[file], edition.alone[file] = neighbour, alone
        edition.handouts[file.removeprefix("book/")] = handout
    return edition


def handouts_start(root: Path) -> str:
    """Return the list of notebooks from the book's start page, under other opening words."""
    _, heading, rest = (root / "START.md").read_text(encoding="utf-8").partition("\n## ")
    return HANDOUTS_START + heading + rest.replace("](book/", "](")


def project_files(root: Path) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each file that makes the book's archive installable."""
    yield "README.md", README
    yield "requirements.txt", (root / "tools/requirements/lab.txt").read_text(encoding="utf-8")
    for path in sorted(path for pattern in PATTERNS for path in root.glob(pattern)):
        if ".ipynb_checkpoints" not in path.parts:
            yield path.relative_to(root).as_posix(), path.read_text(encoding="utf-8")


def write_archive(path: Path, folder: str, files: Mapping[str, str]) -> None:
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for file, text in files.items():
            archive.writestr(f"{folder}/{file}", text)


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    for file, text in files.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(text, encoding="utf-8")


def publish(app: Sphinx, error: Exception | None) -> None:
    # The marking notes are built with the same settings, and must not become a download.
    if error is not None or not app.config.root_doc.startswith("book/"):
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    edition = convert(app)
    handouts = {"START.md": handouts_start(root), **edition.handouts}
    list(WheelBuilder(str(root)).build(directory=str(site), versions=["standard"]))
    write_archive(site / BOOK, "allee-book", {**dict(project_files(root)), **edition.neighbours})
    write_archive(site / HANDOUTS, "handouts", handouts)
    write_files(site / "_sources", edition.alone)
    shutil.rmtree(site.parent / "edition", ignore_errors=True)
    write_files(site.parent / "edition", edition.alone)


def link_mentions(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Link the name of each download, which in JupyterLab has nowhere to lead."""
    downloads = (BOOK, HANDOUTS, wheel_name(Path(app.srcdir)))
    for mention in list(tree.findall(nodes.literal)):
        if mention.astext() in downloads:
            address = posixpath.relpath(mention.astext(), posixpath.dirname(page))
            mention.replace_self(nodes.reference("", "", mention.deepcopy(), refuri=address))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", link_mentions)
    app.connect("build-finished", publish)
    return {"parallel_read_safe": True}
