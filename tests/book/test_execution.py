"""The build's guards: a failing cell stops it, and a change in lib/ runs the cells again."""

import nbformat
import pytest

from execution import NotebookError, execute, fingerprint


@pytest.mark.parametrize(
    ("source", "message"),
    [("1/0", "ZeroDivisionError"), ("import sys; print('oh', file=sys.stderr)", "wrote to stderr")],
)
def test_a_bad_cell_stops_the_build(tmp_path, source, message):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    with pytest.raises(NotebookError, match=message):
        execute(notebook, tmp_path / "bad.ipynb", timeout=60)


@pytest.mark.parametrize("name", ["solver.py", "drawing.js", "language.json", "style.css"])
def test_a_change_in_the_library_changes_the_cache(tmp_path, name):
    (tmp_path / name).write_text("1")
    before = fingerprint(tmp_path)
    (tmp_path / "solver.pyc").write_text("compiled")
    assert fingerprint(tmp_path) == before
    (tmp_path / name).write_text("2")
    assert fingerprint(tmp_path) != before
