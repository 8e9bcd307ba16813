"""A reader changes some cells and chooses Run All."""

import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest

from claims import displayed_claims
from contents import ROOT, notebook_names
from execution import execute

EDITS = runpy.run_path(str(Path(__file__).with_name("edits.py")))["EDITS"]
RUNS = [(name, number) for name, runs in EDITS.items() for number in range(len(runs))]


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
def runs(request, tmp_path_factory):
    """The runs that this session has selected, under way two at a time."""

    def run(name, number, path):
        nbformat.write(edited(name, number), path)
        return execute(path, timeout=300)[0]

    calls = [
        i.callspec.params for i in request.session.items if "runs" in getattr(i, "fixturenames", ())
    ]
    with ThreadPoolExecutor(2) as pool:
        yield {
            (call["name"], call["number"]): pool.submit(
                run, path=tmp_path_factory.mktemp("edited") / "edited.ipynb", **call
            )
            for call in calls
        }


def test_every_notebook_and_every_experiment_is_edited():
    assert [f"book/{name}" for name in EDITS] == notebook_names()
    for name in EDITS:
        for before, after in zip(original(name).cells, edited(name, 0).cells, strict=True):
            assert "experiment" not in before.metadata.get("tags", ()) or before != after, name


@pytest.mark.parametrize(("name", "number"), RUNS)
def test_it_runs_to_its_end_with_new_results_and_the_same_claims(runs, cache, name, number):
    changed = runs[name, number].result()
    _, printed = cache.merge_match_into_notebook(original(name))
    assert figures_and_tables(changed) != figures_and_tables(printed)
    assert displayed_claims(changed) == displayed_claims(printed)
