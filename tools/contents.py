"""The book's pages in reading order, from ``_toc.yml``."""

import json
from dataclasses import dataclass
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parent.parent
#: The contents of the book, and those of the marking notes, which are built apart from it.
BOOK, ANSWERS = "_toc.yml", "answers/_toc.yml"


@dataclass(frozen=True)
class Page:
    """One page: its path without a suffix, its part's caption, and whether it is in a chapter."""

    name: str
    part: str = ""
    is_section: bool = False


def pages(root: Path = ROOT, contents: str = BOOK) -> list[Page]:
    """Return every page of the book, or of other `contents`."""
    if contents == ANSWERS and not (root / "answers").exists():
        return []  # A lecturer has removed the marking notes from a public repository.
    toc = yaml.safe_load((root / contents).read_text(encoding="utf-8"))
    found = [Page(toc["root"])]
    for part in toc["parts"]:
        for chapter in part["chapters"]:
            found.append(Page(chapter["file"], part["caption"]))
            found += [Page(s["file"], part["caption"], True) for s in chapter.get("sections", ())]
    return found


def notebook_names(root: Path = ROOT, contents: str = BOOK) -> list[str]:
    """Return the names of the pages that are notebooks."""
    return [page.name for page in pages(root, contents) if (root / f"{page.name}.ipynb").exists()]


def notebooks(root: Path = ROOT) -> list[Path]:
    """Return the files of those pages."""
    return [root / f"{name}.ipynb" for name in notebook_names(root)]


def title(notebook: Path) -> str:
    """Return the heading with which a notebook begins."""
    first = json.loads(notebook.read_text(encoding="utf-8"))["cells"][0]
    return "".join(first["source"]).splitlines()[0].removeprefix("# ")


def listing(root: Path = ROOT, folder: str = ".") -> str:
    """Return Markdown that links to each notebook from a page in `folder`, part by part."""
    lines, part = [], ""
    for page in pages(root):
        if (path := root / f"{page.name}.ipynb").exists():
            if page.part != part:
                part = page.part
                lines += ["", f"## {part}", ""]
            link = path.relative_to(root / folder).as_posix()
            lines.append(f"{'  ' * page.is_section}- [{title(path)}]({link})")
    return "\n".join(lines[1:]) + "\n"
