import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from contents import ROOT, notebooks
from execution import execute
from handouts import ANSWER, without_solutions, write_handouts

START = "````{solution-start} one\n:class: dropdown\n\nIt is 42.\n````"
END = "```{solution-end}\n```"


def test_an_untagged_cell_in_a_solution_goes_too():
    cells = [new_code_cell("a = 1"), new_markdown_cell(START), new_code_cell("42")]
    cells += [new_markdown_cell(END), new_markdown_cell("After.")]
    handout = without_solutions(new_notebook(cells=cells))
    assert [cell.source for cell in handout.cells] == ["a = 1", ANSWER, "", "After."]


def test_what_a_run_left_behind_is_removed():
    ran = new_code_cell("a", execution_count=3, outputs=[new_output("stream", text="1")])
    handout = without_solutions(new_notebook(cells=[ran], metadata={"widgets": {"state": {}}}))
    assert (handout.cells[0].outputs, handout.cells[0].execution_count) == ([], None)
    assert "widgets" not in handout.metadata


def test_each_problem_is_followed_by_room_for_words_and_code():
    text = "## Problems for coursework\n\n1. One.\n2. Two.\n\nA remark."
    handout = without_solutions(new_notebook(cells=[new_markdown_cell(text)]))
    heading, room = "## Problems for coursework", [ANSWER, ""]
    expected = [heading, "1. One.", *room, "2. Two.", *room, "A remark."]
    assert [cell.source for cell in handout.cells] == expected


@pytest.mark.parametrize(
    "texts", [[START], [START, START, END], ["Text.\n" + START, END], [END], ["```{solution} a"]]
)
def test_a_solution_without_clear_ends_is_refused(texts):
    with pytest.raises(ValueError, match="solution"):
        without_solutions(new_notebook(cells=[new_markdown_cell(text) for text in texts]))


def test_the_handouts_keep_the_exercises_lose_the_solutions_and_run(tmp_path):
    written, changed = write_handouts(tmp_path), []
    assert len(written) == len(notebooks())
    index = (tmp_path / "START.md").read_text(encoding="utf-8")
    assert [tmp_path / link for link in re.findall(r"\]\((.+)\)", index)] == written
    for path in written:
        text = path.read_text(encoding="utf-8")
        source = (ROOT / "book" / path.relative_to(tmp_path)).read_text(encoding="utf-8")
        assert "{solution" not in text
        assert text.count("{exercise}") == source.count("{exercise}")
        listed = "".join(re.split(r"## (?:Further p|P)roblems", source)[1:])
        problems = len(re.findall(r'^ *"\d\. \*\*', listed, re.MULTILINE))
        assert text.count(ANSWER) == source.count("{exercise}") + problems
        # Code that is only a beginning of its notebook's code has already run in the build.
        ours, theirs = (
            [c.source for c in nbformat.reads(t, 4).cells if c.cell_type == "code" and c.source]
            for t in (text, source)
        )
        if ours != theirs[: len(ours)] or path.stem == "wu-2018":
            changed.append(path)
    for path in changed:
        execute(nbformat.read(path, 4), path, timeout=300)
