"""The notebooks as they are committed: fit for a reader to change."""

import ast
import builtins

import nbformat
import pytest

from contents import ANSWERS, ROOT, listing, notebook_names, notebooks
from names import names_set, names_used

#: A cell of claims that is longer than this no longer fits on a screen.
MOST_LINES = 60


@pytest.fixture(params=notebook_names())
def cells(request):
    return nbformat.read(ROOT / f"{request.param}.ipynb", as_version=nbformat.NO_CONVERT).cells


def code(cells, tag=None):
    chosen = [cell for cell in cells if cell.cell_type == "code"]
    return [cell for cell in chosen if tag is None or tag in cell.metadata.get("tags", ())]


def names_imported(cell):
    nodes = ast.walk(ast.parse(cell.source))
    return {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}


def test_every_notebook_is_in_the_contents():
    found = {p for p in (ROOT / "book").rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts}
    assert found == set(notebooks())


def test_the_start_page_lists_every_notebook():
    expected = listing()
    assert "](book/papers/wu-2018.ipynb)" in expected
    assert expected in (ROOT / "START.md").read_text(encoding="utf-8"), expected


@pytest.mark.parametrize("name", [*notebook_names(), *notebook_names(contents=ANSWERS)])
def test_notebooks_are_valid_and_hold_no_output(name):
    notebook = nbformat.read(ROOT / f"{name}.ipynb", as_version=nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_no_cell_holds_an_assert(cells):
    nodes = [node for cell in code(cells) for node in ast.walk(ast.parse(cell.source))]
    assert not any(isinstance(node, ast.Assert) for node in nodes)


def test_the_first_cell_says_how_to_run_the_notebook(cells):
    assert "teaching.md#running-the-book)" in cells[0].source


def test_an_experiment_says_what_to_try_and_feeds_no_other_cell(cells):
    for experiment in code(cells, "experiment"):
        assert experiment.source.startswith("# Experiment: ")
        used = {name for cell in code(cells) if cell is not experiment for name in names_used(cell)}
        assert names_set(experiment) & used == set()


@pytest.mark.parametrize(
    "name", [name for name in notebook_names() if name.startswith(("book/foun", "book/papers"))]
)
def test_each_foundation_and_each_part_of_a_chapter_has_an_experiment(name):
    assert code(nbformat.read(ROOT / f"{name}.ipynb", 4).cells, "experiment")


def test_the_claims_are_short_and_use_nothing_that_a_reader_may_have_changed(cells):
    known = {*vars(builtins), *(n for cell in code(cells) for n in names_imported(cell))}
    claims = code(cells, "claims")
    for cell in claims:
        known |= names_set(cell)
        assert names_used(cell) - known == set()
        assert len(cell.source.splitlines()) <= MOST_LINES
    assert all(cell in claims for cell in code(cells) if "Claim" in names_used(cell))
