from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from contents import ROOT, notebooks
from execution import execute
from handouts import without_solutions, write_handouts

START = "````{solution-start} one\n:class: dropdown\n\nIt is 42.\n````"
END = "```{solution-end}\n```"


def test_an_untagged_cell_in_a_solution_goes_too():
    cells = [new_code_cell("a = 1"), new_markdown_cell(START), new_code_cell("42")]
    cells += [new_markdown_cell(END), new_markdown_cell("After.")]
    handout = without_solutions(new_notebook(cells=cells))
    assert [cell.source for cell in handout.cells] == ["a = 1", "", "After."]


@pytest.mark.parametrize(
    "texts", [[START], [START, START, END], ["Text.\n" + START, END], [END], ["```{solution} a"]]
)
def test_a_solution_without_clear_ends_is_refused(texts):
    with pytest.raises(ValueError, match="solution"):
        without_solutions(new_notebook(cells=[new_markdown_cell(text) for text in texts]))


def test_the_handouts_keep_the_exercises_lose_the_solutions_and_run(tmp_path):
    written, changed = write_handouts(tmp_path), []
    assert len(written) == len(notebooks())
    for path in written:
        text = path.read_text(encoding="utf-8")
        source = (ROOT / "book" / path.relative_to(tmp_path)).read_text(encoding="utf-8")
        assert "{solution" not in text
        assert text.count("{exercise}") == source.count("{exercise}")
        # Code that is only a beginning of its notebook's code has already run in the build.
        ours, theirs = (
            [c.source for c in nbformat.reads(t, 4).cells if c.cell_type == "code" and c.source]
            for t in (text, source)
        )
        if ours != theirs[: len(ours)] or path.stem == "wu-2018":
            changed.append(path)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda path: execute(path, timeout=300), changed))
