"""Write the notebooks to ``_build/handouts``, with room for answers in place of the solutions."""

import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbconvert.preprocessors import ClearOutputPreprocessor
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from contents import ROOT, listing, notebooks

SOLUTION_START, SOLUTION_END = r"^`{3,}\{solution-start\}", r"^`{3,}\{solution-end\}"
#: The heading of a numbered list of problems that have no solutions, and an item of that list.
PROBLEMS, PROBLEM = r"^## (Problems for coursework|Further problems)$", r"^(\d+\. .*)$"
ANSWER = "*Your answer. Double-click here to write it, with formulas between dollar signs.*"
INDEX = """\
# The Allee Effect in Two-Species Models: handouts

These are the book's notebooks without their solutions. Open one, and choose
**Run ▸ Run All Cells**. After each exercise and each problem there is a cell for your written
answer, and one for your code.

"""


def room_for_answer(name: str) -> list[NotebookNode]:
    """Return a cell to write in and a cell to compute in."""
    return [new_markdown_cell(ANSWER, id=f"{name}-answer"), new_code_cell(id=f"{name}-code")]


def with_room_for_problems(cell: NotebookNode) -> Iterator[NotebookNode]:
    """Yield a cell as it is or, if it lists problems, in pieces with room after each problem."""
    if cell.cell_type != "markdown" or not re.search(PROBLEMS, cell.source, re.MULTILINE):
        yield cell
        return
    for number, piece in enumerate(re.split(PROBLEM, cell.source, flags=re.MULTILINE)):
        if piece.strip():
            yield new_markdown_cell(piece.strip(), id=f"{cell.id}-{number}")
        if re.match(PROBLEM, piece):
            yield from room_for_answer(f"{cell.id}-{number}")


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """Return a copy that has no outputs, and room for an answer in the place of each solution.

    The directives decide, not the cells' tags: a cell added to a solution may have no tag.
    """
    cells, inside = [], False
    for cell in notebook.cells:
        text = cell.source if cell.cell_type == "markdown" else ""
        if re.search(SOLUTION_START, text, re.MULTILINE):
            if inside or not re.match(SOLUTION_START, text):
                raise ValueError(f"Cell {cell.id}: begin a solution in a new cell, after the last.")
            inside = True
            cells += room_for_answer(cell.id)
        elif not inside:
            if "{solution" in text or "solution" in cell.metadata.get("tags", ()):
                raise ValueError(f"Cell {cell.id} is a solution outside solution-start and -end.")
            cells += with_room_for_problems(cell)
        if re.search(SOLUTION_END, text, re.MULTILINE):
            inside = False
    if inside:
        raise ValueError("The last solution has no solution-end.")
    handout = new_notebook(cells=cells, metadata=notebook.metadata)
    handout.metadata.pop("widgets", None)
    return ClearOutputPreprocessor().preprocess(handout, {})[0]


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
    (target / "START.md").write_text(INDEX + listing(root, "book"), encoding="utf-8")
    return written


if __name__ == "__main__":
    try:
        handouts = write_handouts(ROOT / "_build" / "handouts")
    except ValueError as error:
        sys.exit(str(error))
    print(f"Wrote {len(handouts)} notebooks to _build/handouts. Their index is START.md.")
