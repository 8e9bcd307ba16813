"""The book's pages in reading order, from ``_toc.yml``."""

from dataclasses import dataclass
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Page:
    """One page: its path without a suffix, its part's caption, and whether it is in a chapter."""

    name: str
    part: str = ""
    is_section: bool = False


def pages(root: Path = ROOT) -> list[Page]:
    """Return every page of the book."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    found = [Page(toc["root"])]
    for part in toc["parts"]:
        for chapter in part["chapters"]:
            found.append(Page(chapter["file"], part["caption"]))
            found += [Page(s["file"], part["caption"], True) for s in chapter.get("sections", ())]
    return found


def notebooks(root: Path = ROOT) -> list[Path]:
    """Return the pages that are notebooks."""
    return [path for page in pages(root) if (path := root / f"{page.name}.ipynb").exists()]
