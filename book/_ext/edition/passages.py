"""Read a notebook's cells, gather each solution's, and refuse what could give an answer away."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mdformat.renderer import RenderTreeNode
from nbformat import NotebookNode

from .syntax import EditionError, Reader, is_directive

#: Under these headings, each item of a numbered list is a problem that has no solution.
PROBLEM_HEADINGS = ("Problems for coursework", "Further problems")


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Add a place to the message of any `EditionError`."""
    try:
        yield
    except EditionError as error:
        raise EditionError(f"{place}: {error}") from None


def tags(cell: NotebookNode) -> set[str]:
    """Return a cell's tags. The site takes ``remove_cell`` for ``remove-cell``."""
    return {tag.replace("_", "-") for tag in cell.metadata.get("tags", ())}


@dataclass
class Passage:
    """A cell, the blocks of its Markdown and, if it begins a solution, the rest of that."""

    cell: NotebookNode
    #: How an error names the cell.
    place: str
    blocks: list[RenderTreeNode] = field(default_factory=list)
    rest: list["Passage"] = field(default_factory=list)

    @property
    def is_solution(self) -> bool:
        nodes = (node for block in self.blocks for node in block.walk())
        return any(is_directive(node, "solution") for node in nodes)

    @property
    def awaits_caption(self) -> bool:
        return bool(self.rest) and "figure" in self.rest[-1].cell.metadata.get("mystnb", {})


def _is_published(cell: NotebookNode) -> bool:
    if cell.cell_type == "raw":
        raise EditionError("A raw cell has no plain form. Make it a Markdown cell.")
    if any(name.startswith("remove") for name in cell.metadata.get("mystnb", ())):
        raise EditionError("Use the tag remove-input or remove-output, not mystnb's metadata.")
    if cell.cell_type == "code" and "remove-cell" in tags(cell):
        raise EditionError(
            "Students' notebooks may not run without this code, and the tag remove-cell says that "
            "they should not see it. Tag it hide-cell, or delete it."
        )
    return bool(cell.source.strip()) and "remove-cell" not in tags(cell)


def _add(passage: Passage, passages: list[Passage]) -> None:
    """Append a cell to the notebook or, if it continues a solution, to that solution."""
    solution = passages[-1] if passages and passages[-1].is_solution else None
    if passage.is_solution:
        first, *others = passage.blocks
        if others or not is_directive(first, "solution") or not first.children[0].content:
            raise EditionError("Give a solution a cell of its own, and its exercise's label.")
        passages.append(passage)
    elif "solution" in tags(passage.cell):
        if not solution or any(block.type == "heading" for block in passage.blocks):
            raise EditionError('A cell tagged "solution" must follow one, and have no heading.')
        solution.rest.append(passage)
    elif solution and (passage.cell.cell_type == "code" or solution.awaits_caption):
        raise EditionError('Tag this cell "solution", as it continues one, or put text before it.')
    else:
        passages.append(passage)


def _mark_problems(passages: list[Passage]) -> None:
    heading = ""
    for block in (block for passage in passages for block in passage.blocks):
        if block.type == "heading":
            heading = block.children[0].content
        block.meta["lists_problems"] = block.type == "ordered_list" and heading in PROBLEM_HEADINGS


def read_passages(notebook: NotebookNode, reader: Reader) -> list[Passage]:
    """Return the cells that the students get, in order."""
    passages: list[Passage] = []
    for number, cell in enumerate(notebook.cells, start=1):
        cell.setdefault("id", f"cell-{number}")
        passage = Passage(cell, f"cell {number} ({textwrap.shorten(cell.source, 50)})")
        with blaming(passage.place):
            if _is_published(cell):
                passage.blocks = reader.parse(cell.source) if cell.cell_type == "markdown" else []
                _add(passage, passages)
    _mark_problems(passages)
    return passages
