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

EDITS = runpy.run_path(str(Path(__file__).with_name("edits.py")))["EDITS"]
RUNS = [(name, number) for name, runs in EDITS.items() for number in range(len(runs))]
#: Clears what the last notebook left in the kernel.
FORGET = "import ipywidgets; ipywidgets.Widget.close_all()\n%reset -f"


def original(name):
    return nbformat.read(ROOT / "book" / f"{name}.ipynb", 4)


def edited(name, number):
    notebook = original(name)
    for old, new in EDITS[name][number].items():
        cells = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
        assert cells, f"No cell of {name} holds {old!r}."
        cells[0].source = cells[0].source.replace(old, new)
    return notebook


def figures_and_tables(notebook):
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    return [
        data.get("image/png") or data.get("text/markdown") or data.get("text/plain")
        for data in shown
    ]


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
    for name in EDITS:
        for before, after in zip(original(name).cells, edited(name, 0).cells, strict=True):
            assert "experiment" not in before.metadata.get("tags", ()) or before != after, name


@pytest.mark.parametrize(("name", "number"), RUNS)
def test_it_runs_to_its_end_with_new_results_and_the_same_claims(run_all, cache, name, number):
    changed = run_all(edited(name, number))
    _, printed = cache.merge_match_into_notebook(original(name))
    assert figures_and_tables(changed) != figures_and_tables(printed)
    assert displayed_claims(changed) == displayed_claims(printed)


def test_without_an_edit_nothing_changes(run_all, cache):
    """Otherwise the test above could pass on a difference that the shared kernel had made."""
    _, printed = cache.merge_match_into_notebook(original("beyond/project"))
    assert figures_and_tables(run_all(original("beyond/project"))) == figures_and_tables(printed)
