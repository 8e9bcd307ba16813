"""Write the notebooks without their solutions to ``_build/handouts``."""

import re
import shutil
import sys
from pathlib import Path

import nbformat

from contents import ROOT, notebooks

SOLUTION_START, SOLUTION_END = r"^`{3,}\{solution-start\}", r"^`{3,}\{solution-end\}"


def without_solutions(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Return a copy that has an empty code cell in the place of each solution.

    The directives decide, not the cells' tags: a cell added to a solution may have no tag.
    """
    cells, inside = [], False
    for cell in notebook.cells:
        text = cell.source if cell.cell_type == "markdown" else ""
        if re.search(SOLUTION_START, text, re.MULTILINE):
            if inside or not re.match(SOLUTION_START, text):
                raise ValueError(f"Cell {cell.id}: begin a solution in a new cell, after the last.")
            inside = True
            cells.append(nbformat.v4.new_code_cell(id=cell.id))
        elif not inside:
            if "{solution" in text or "solution" in cell.metadata.get("tags", ()):
                raise ValueError(f"Cell {cell.id} is a solution outside solution-start and -end.")
            cells.append(cell)
        if re.search(SOLUTION_END, text, re.MULTILINE):
            inside = False
    if inside:
        raise ValueError("The last solution has no solution-end.")
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)


def write_handouts(target: Path, root: Path = ROOT) -> list[Path]:
    """Write each notebook under `target`, in the book's folders so that their links work."""
    written = []
    for source in notebooks(root):
        try:
            handout = without_solutions(nbformat.read(source, as_version=4))
        except ValueError as error:
            raise ValueError(f"{source.relative_to(root)}: {error}") from None
        path = target / source.relative_to(root / "book")
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(handout, path)
        written.append(path)
    for page in (root / "book" / "reference").glob("*.md"):
        (target / "reference").mkdir(exist_ok=True)
        shutil.copy(page, target / "reference")
    return written


if __name__ == "__main__":
    try:
        handouts = write_handouts(ROOT / "_build" / "handouts")
    except ValueError as error:
        sys.exit(str(error))
    print(f"Wrote {len(handouts)} notebooks to _build/handouts")
