"""Turn an executed notebook into one of the students' edition, or into a handout."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mdformat.renderer import RenderTreeNode
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from .install import install_cell
from .links import Links
from .markdown import Writer, folded, paragraphs
from .numbers import assign_numbers
from .outputs import as_markdown, fenced, kept_outputs
from .syntax import EditionError, is_directive, parse

#: Under these headings, each item of a numbered list is a problem that has no solution.
PROBLEM_HEADINGS = ("Problems for coursework", "Further problems")
ANSWER = "*Your answer. Double-click here to write it, with formulas between dollar signs.*"


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Add a place to the message of any `EditionError`."""
    try:
        yield
    except EditionError as error:
        raise EditionError(f"{place}: {error}") from None


@dataclass
class _Passage:
    """A cell, the blocks of its Markdown and, if it begins a solution, the rest of that."""

    cell: NotebookNode
    blocks: list[RenderTreeNode]
    rest: list["_Passage"] = field(default_factory=list)

    @property
    def is_solution(self) -> bool:
        nodes = (node for block in self.blocks for node in block.walk())
        return any(is_directive(node, "solution") for node in nodes)

    @property
    def draws(self) -> bool:
        return "figure" in self.cell.metadata.get("mystnb", {})


def _check_solution(passage: _Passage) -> None:
    if len(passage.blocks) > 1 or not is_directive(passage.blocks[0], "solution"):
        raise EditionError("Give a solution a Markdown cell of its own.")


def _add(passage: _Passage, passages: list[_Passage]) -> None:
    """Append a cell to the notebook or, if it continues a solution, to that solution.

    What is unclear is refused: a guess could leave an answer open, or in a handout.
    """
    solution = passages[-1] if passages and passages[-1].is_solution else None
    is_code = passage.cell.cell_type == "code"
    is_tagged = "solution" in passage.cell.metadata.get("tags", ())
    is_caption = not is_code and solution and solution.rest and solution.rest[-1].draws
    if passage.is_solution:
        _check_solution(passage)
        passages.append(passage)
    elif solution and (is_code or is_caption):
        if not is_tagged:
            raise EditionError(
                'Tag this cell "solution", as it continues one, or put text before it.'
            )
        solution.rest.append(passage)
    elif is_tagged:
        raise EditionError(
            'This cell is tagged "solution", but is not the code of one, nor its figure\'s caption.'
        )
    else:
        passages.append(passage)


def _room_for_answer(name: str) -> list[NotebookNode]:
    """Return a cell to write in and a cell to compute in."""
    return [new_markdown_cell(ANSWER, id=f"{name}-answer"), new_code_cell(id=f"{name}-code")]


def _folded_solution(solution: _Passage, writer: Writer) -> NotebookNode:
    """Return one Markdown cell, in which Run All has nothing to run."""
    (directive,) = solution.blocks
    label, *prose = directive.children
    parts = [writer.write(prose)]
    for passage in solution.rest:
        if passage.cell.cell_type == "code":
            parts.append(fenced(passage.cell.source, "python"))
            parts += map(as_markdown, kept_outputs(passage.cell, writer))
        else:
            parts.append(writer.write(passage.blocks))
    text = folded(f"Solution to {writer.cite(label.content)}", paragraphs(parts))
    return new_markdown_cell(text, id=solution.cell.id, metadata={"tags": ["solution"]})


def _code(cell: NotebookNode, writer: Writer) -> NotebookNode:
    metadata = {name: value for name, value in cell.metadata.items() if name != "mystnb"}
    if metadata.get("jupyter", {}).get("source_hidden"):
        metadata["cellView"] = "form"  # Colab's word for the same.
    outputs = kept_outputs(cell, writer)
    return new_code_cell(cell.source, id=cell.id, metadata=metadata, outputs=outputs)


def _with_room_for_problems(passage: _Passage, writer: Writer) -> Iterator[NotebookNode]:
    """Yield a Markdown cell, in pieces if it lists problems, with room after each of them."""
    heading, waiting, name = "", list[str](), passage.cell.id
    for block in passage.blocks:
        if block.type == "heading":
            heading = block.children[0].content
        if block.type != "ordered_list" or heading not in PROBLEM_HEADINGS:
            waiting.append(writer.write([block]))
            continue
        for number, item in enumerate(block.children, start=int(block.attrs.get("start", 1))):
            waiting.append(f"**Problem {number}.** {writer.write(item.children)}")
            yield new_markdown_cell(paragraphs(waiting), id=name)
            yield from _room_for_answer(name)
            waiting, name = [], f"{passage.cell.id}-{number}"
    if waiting:
        yield new_markdown_cell(paragraphs(waiting), id=name)


class Chapter:
    """An executed notebook, read once for all its editions."""

    def __init__(self, executed: NotebookNode) -> None:
        self._metadata = {
            name: value
            for name, value in executed.metadata.items()
            if name in ("kernelspec", "language_info")
        }
        self._passages: list[_Passage] = []
        blocks = []
        for number, cell in enumerate(executed.cells, start=1):
            cell.setdefault("id", f"cell-{number}")
            with blaming(f"cell {cell.id}"):
                passage = _Passage(cell, parse(cell.source) if cell.cell_type == "markdown" else [])
                _add(passage, self._passages)
            blocks += passage.blocks
        self._citations = assign_numbers(blocks, every_equation=True)
        opening = self._passages[0]
        if len(opening.blocks) > 1:  # Set the title apart, for the library's cell to follow it.
            self._passages.insert(0, _Passage(new_markdown_cell(id="title"), opening.blocks[:1]))
            opening.blocks = opening.blocks[1:]

    def edition(self, links: Links, wheel: str, *, handout: bool = False) -> NotebookNode:
        """Return the notebook in plain Markdown. A `handout` has room for answers instead."""
        writer = Writer(self._citations, links)
        cells = []
        for passage in self._passages:
            with blaming(f"cell {passage.cell.id}"):
                cells += self._cells(passage, writer, handout)
        for cell in cells:
            if cell.cell_type == "markdown":
                cell.metadata["plain_markdown"] = True  # For the book's JupyterLab, in tools/lab.
        # The library is installed before any code needs it, but a title stays on top.
        place = int(cells[0].cell_type == "markdown")
        cells.insert(place, install_cell(wheel, links.site.address))
        return new_notebook(cells=cells, metadata=self._metadata)

    @staticmethod
    def _cells(passage: _Passage, writer: Writer, handout: bool) -> list[NotebookNode]:
        cell = passage.cell
        if cell.cell_type == "code":
            return [_code(cell, writer)]
        if cell.cell_type == "raw":
            raise EditionError("A raw cell has no plain form. Make it a Markdown cell.")
        if passage.is_solution:
            return _room_for_answer(cell.id) if handout else [_folded_solution(passage, writer)]
        if handout:
            return list(_with_room_for_problems(passage, writer))
        return [new_markdown_cell(writer.write(passage.blocks), id=cell.id)]


def plain_page(text: str, links: Links) -> str:
    """Return a page of MyST that is not a notebook as plain Markdown."""
    blocks = parse(text)
    return Writer(assign_numbers(blocks, every_equation=False), links).write(blocks) + "\n"
