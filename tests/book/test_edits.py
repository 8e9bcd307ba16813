"""A reader changes some cells and chooses Run All."""

import runpy
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync

from claims import displayed_claims
from contents import ROOT, notebook_names
from execution import execute

TABLES = runpy.run_path(str(Path(__file__).with_name("edits.py")))
EDITS, FOLLOWERS, SYMBOLIC = TABLES["EDITS"], TABLES["FOLLOWERS"], TABLES["SYMBOLIC"]
RUNS = [(name, number) for name, runs in EDITS.items() for number in range(len(runs))]
#: Clears what the last notebook left in the kernel.
FORGET = "import ipywidgets; ipywidgets.Widget.close_all()\n%reset -f"
#: An output is compared in the first of these forms that it has. A widget's picture is its HTML.
FORMS = ("image/png", "text/markdown", "text/html", "text/plain")


def original(name):
    return nbformat.read(ROOT / "book" / f"{name}.ipynb", 4)


def edited(name, number):
    notebook = original(name)
    for old, new in EDITS[name][number].items():
        cells = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
        assert cells, f"No cell of {name} holds {old!r}."
        cells[0].source = cells[0].source.replace(old, new)
    return notebook


def shown(cell):
    """Return a cell's figures, tables and widgets, and the text that it printed."""
    outputs = cell.get("outputs", ())
    displays = [output.data for output in outputs if "data" in output]
    results = [next(data[form] for form in FORMS if form in data) for data in displays]
    return results, "".join(output.get("text", "") for output in outputs)


def ignoring_the_edit(printed, changed, followers):
    """Return the ids of the edited cells, and of their followers, that show nothing new."""
    pairs = list(zip(printed.cells, changed.cells, strict=True))
    edited_ids = {old.id for old, new in pairs if old.source != new.source and old.outputs}
    expected = (edited_ids - SYMBOLIC) | set(followers)
    assert expected, "Name the cells that must follow this edit, in FOLLOWERS."
    return expected - {old.id for old, new in pairs if shown(old) != shown(new)}


@pytest.fixture(scope="module")
def run_all(tmp_path_factory):
    """A function that runs a notebook. One kernel serves them all, since a start takes seconds."""
    kernel, path = AsyncKernelManager(), tmp_path_factory.mktemp("edited") / "edited.ipynb"

    def run(notebook):
        notebook.cells.insert(0, nbformat.v4.new_code_cell(FORGET))
        execute(notebook, path, timeout=300, kernel=kernel)
        del notebook.cells[0]
        return notebook

    yield run
    if kernel.has_kernel:
        run_sync(kernel.shutdown_kernel)(now=True)


def test_every_notebook_and_every_experiment_is_edited():
    assert [f"book/{name}" for name in EDITS] == notebook_names()
    assert FOLLOWERS.keys() <= set(RUNS)
    for name in EDITS:
        for before, after in zip(original(name).cells, edited(name, 0).cells, strict=True):
            assert "experiment" not in before.metadata.get("tags", ()) or before != after, name


@pytest.mark.parametrize(("name", "number"), RUNS)
def test_it_runs_to_its_end_with_new_results_and_the_same_claims(run_all, cache, name, number):
    changed = run_all(edited(name, number))
    _, printed = cache.merge_match_into_notebook(original(name))
    followers = FOLLOWERS.get((name, number), "").split()
    assert ignoring_the_edit(printed, changed, followers) == set()
    assert displayed_claims(changed) == displayed_claims(printed)


def test_without_an_edit_nothing_changes(run_all, cache):
    """Otherwise the test above could pass on a difference that the shared kernel had made."""
    _, printed = cache.merge_match_into_notebook(original("beyond/project"))
    again = run_all(original("beyond/project"))
    assert list(map(shown, again.cells)) == list(map(shown, printed.cells))


def test_an_edit_that_only_one_output_follows_is_caught(run_all):
    def staged(rate):
        sources = {
            "edited": f"rate = {rate}",
            "follows": "10 * rate",
            "forgets": "print(100 * 2)",
            "overwrites": f"start = {rate}; start = 2; start",
        }
        cells = [nbformat.v4.new_code_cell(source, id=name) for name, source in sources.items()]
        return run_all(nbformat.v4.new_notebook(cells=cells))

    ignoring = ignoring_the_edit(staged(2), staged(3), ["follows", "forgets"])
    assert ignoring == {"forgets", "overwrites"}
