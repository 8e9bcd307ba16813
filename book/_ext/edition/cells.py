"""Turn an executed notebook into one of the students' edition, or into a handout."""

from collections.abc import Iterator

from myst_parser.config.main import MdParserConfig
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from claims import displayed_claims

from .install import install_cell
from .links import Links
from .markdown import Writer, folded, paragraphs
from .numbers import assign_numbers
from .outputs import as_markdown, fenced, kept_outputs
from .passages import Passage, blaming, read_passages, tags
from .syntax import Reader

ANSWER = "*Your answer. Double-click here to write it, with formulas between dollar signs.*"


def _room_for_answer(name: str) -> list[NotebookNode]:
    """Return a cell to write in and a cell to compute in."""
    return [new_markdown_cell(ANSWER, id=f"{name}-answer"), new_code_cell(id=f"{name}-code")]


def _folded_solution(solution: Passage, writer: Writer) -> NotebookNode:
    """Return one Markdown cell, in which Run All has nothing to run."""
    (directive,) = solution.blocks
    label, *prose = directive.children
    parts = [writer.write(prose)]
    for passage in solution.rest:
        if passage.cell.cell_type == "code":
            parts.append(fenced(passage.cell.source, "python"))
            if outputs := kept_outputs(passage.cell, writer):
                parts += ["*Output:*", *map(as_markdown, outputs)]
        else:
            parts.append(writer.write(passage.blocks))
    text = folded(f"Solution to {writer.cite(label.content)}", paragraphs(parts))
    return new_markdown_cell(text, id=solution.cell.id, metadata={"tags": ["solution"]})


def _code(cell: NotebookNode, writer: Writer) -> NotebookNode:
    """Return a code cell, folded as it is on the site."""
    made = new_code_cell(cell.source, id=cell.id, outputs=kept_outputs(cell, writer))
    if tags(cell):
        made.metadata["tags"] = sorted(tags(cell))
    if tags(cell) & {"hide-cell", "hide-input", "remove-input"}:
        # The first is Jupyter's word for it, and the second Colab's.
        made.metadata.update(jupyter={"source_hidden": True}, cellView="form")
    if tags(cell) & {"hide-cell", "hide-output"}:
        made.metadata["collapsed"] = True
    return made


def _with_room_for_problems(passage: Passage, writer: Writer) -> Iterator[NotebookNode]:
    """Yield a Markdown cell, in pieces if it lists problems, with room after each of them."""
    waiting: list[str] = []
    name = passage.cell.id
    for index, block in enumerate(passage.blocks):
        if not block.meta["lists_problems"]:
            waiting.append(writer.write([block]))
            continue
        for number, item in enumerate(block.children, start=int(block.attrs.get("start", 1))):
            waiting.append(f"**Problem {number}.** {writer.write(item.children)}")
            yield new_markdown_cell(paragraphs(waiting), id=name)
            yield from _room_for_answer(name)
            waiting, name = [], f"{passage.cell.id}-{index}-{number}"
    if waiting:
        yield new_markdown_cell(paragraphs(waiting), id=name)


def _cells(passage: Passage, writer: Writer, handout: bool) -> list[NotebookNode]:
    cell = passage.cell
    if cell.cell_type == "code":
        return [_code(cell, writer)]
    if passage.is_solution:
        return _room_for_answer(cell.id) if handout else [_folded_solution(passage, writer)]
    if handout:
        return list(_with_room_for_problems(passage, writer))
    return [new_markdown_cell(writer.write(passage.blocks), id=cell.id)]


def _with_title_apart(passages: list[Passage]) -> list[Passage]:
    """Give the first block a cell of its own, so that the library's cell can follow it."""
    if not passages or len(passages[0].blocks) < 2:
        return passages
    opening, *others = passages
    title = Passage(new_markdown_cell(id="title"), opening.place, opening.blocks[:1])
    return [title, Passage(opening.cell, opening.place, opening.blocks[1:]), *others]


class Chapter:
    """An executed notebook, read once for all its editions."""

    def __init__(self, executed: NotebookNode, myst: MdParserConfig) -> None:
        self._metadata = {
            name: value
            for name, value in executed.metadata.items()
            if name in ("kernelspec", "language_info")
        }
        self._evidence = {claim["shown_in"] for claim in displayed_claims(executed)} - {""}
        self._reader = Reader(myst)
        self._passages = _with_title_apart(read_passages(executed, self._reader))
        in_order = (part for passage in self._passages for part in (passage, *passage.rest))
        blocks = (block for passage in in_order for block in passage.blocks)
        self._citations = assign_numbers(blocks, every_equation=True)

    def _relinked(self, code: str, links: Links) -> str:
        """Return code whose claims link to the right places when a student runs it."""
        for address in self._evidence:
            for quote in "'\"":
                code = code.replace(quote + address + quote, quote + links.resolve(address) + quote)
        return code

    def edition(self, links: Links, wheel: str, *, handout: bool = False) -> NotebookNode:
        """Return the notebook in plain Markdown. A `handout` has room for answers instead."""
        writer = Writer(self._citations, links, self._reader)
        cells = []
        for passage in self._passages:
            with blaming(passage.place):
                cells += _cells(passage, writer, handout)
        for cell in cells:
            if cell.cell_type == "markdown":
                cell.metadata["plain_markdown"] = True  # For the book's JupyterLab, in tools/lab.
            else:
                cell.source = self._relinked(cell.source, links)
        # The library is installed before any code needs it, but a title stays on top.
        place = 1 if cells and cells[0].cell_type == "markdown" else 0
        cells.insert(place, install_cell(wheel, links.site.address))
        return new_notebook(cells=cells, metadata=self._metadata)


def plain_page(text: str, links: Links, myst: MdParserConfig) -> str:
    """Return a page of MyST that is not a notebook as plain Markdown."""
    reader = Reader(myst)
    blocks = reader.parse(text)
    citations = assign_numbers(blocks, every_equation=False)
    return Writer(citations, links, reader).write(blocks) + "\n"
