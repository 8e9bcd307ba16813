"""Run each notebook with the checks of its prose, and record how they went.

The executed notebooks go into the build's cache, so that a build need not run them again. A
notebook is left alone if neither it, its checks nor the library have changed since its last run.
"""

import hashlib
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from jupyter_cache import get_cache

import checks
from contents import ANSWERS, ROOT, notebook_names
from execution import NotebookError, Record, cache_folder, current_run, execute, run_into_cache

#: Where the notebooks of each top folder are built.
BUILDS = {"book": ROOT / "_build", "answers": ROOT / "_build" / "answers" / "_build"}
PAGES = [*notebook_names(), *notebook_names(contents=ANSWERS)]
#: In seconds, as in _config.yml.
CELL_TIMEOUT = 300
#: The tag of the cells that call the checks. They exist only while a notebook runs.
TAG = "runs-checks"


def insert_calls(notebook: nbformat.NotebookNode, file: Path) -> None:
    """Add a cell that calls `checks.report` wherever a check is due."""

    def call(after: str | None) -> nbformat.NotebookNode:
        source = (
            f"__import__('sys').path.append({str(Path(checks.__file__).parent)!r})\n"
            f"__import__('checks').report({str(file)!r}, {after!r}, globals())"
        )
        return nbformat.v4.new_code_cell(source, metadata={"tags": [TAG]})

    places = {check.after for check in checks.load(file)}
    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        if "id" in cell and cell.id in places:
            cells.append(call(cell.id))
    notebook.cells = [*cells, call(None)]


def remove_calls(notebook: nbformat.NotebookNode) -> dict[str, str | None]:
    """Take those cells out of the executed notebook, and return each check's failure or None."""
    calls = [cell for cell in notebook.cells if TAG in cell.metadata.get("tags", ())]
    notebook.cells = [cell for cell in notebook.cells if cell not in calls]
    failures = {}
    for cell in calls:
        printed = "".join(output.get("text", "") for output in cell.outputs)
        failures.update(json.loads(printed.splitlines()[-1]))
    return failures


def digest(checks_file: Path) -> str:
    """Return a digest of a file of checks, which may not exist, and of the code that runs it."""
    files = [Path(__file__), Path(checks.__file__), checks_file]
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.exists())).hexdigest()


def run_with_checks(notebook: nbformat.NotebookNode, path: Path, checks_file: Path) -> Record:
    """Execute a notebook in place, and return a record of each check's failure or None."""
    version = digest(checks_file)
    insert_calls(notebook, checks_file)
    execute(notebook, path, CELL_TIMEOUT)
    return {"checks": version, "failures": remove_calls(notebook)}


@cache
def cache_in(build: Path) -> Any:
    return get_cache(cache_folder(ROOT, build))


def cache_of(page: str) -> Any:
    return cache_in(BUILDS[page.split("/")[0]])


def recorded_failures(page: str) -> dict[str, str | None] | None:
    """Return how a page's checks went, or None if they have not run on today's code."""
    record = current_run(cache_of(page), ROOT / f"{page}.ipynb") or {}
    up_to_date = record.get("checks") == digest(checks.file_for(ROOT, page))
    return record["failures"] if up_to_date else None


def page_of(path: Path) -> str:
    return path.relative_to(ROOT).with_suffix("").as_posix()


def run_page(notebook: nbformat.NotebookNode, path: Path) -> Record:
    return run_with_checks(notebook, path, checks.file_for(ROOT, page_of(path)))


def main() -> None:
    # The late notebooks are the long ones. Begun last, they would leave the other cores idle.
    waiting = [page for page in reversed(PAGES) if recorded_failures(page) is None]
    caches = {ROOT / f"{page}.ipynb": cache_of(page) for page in waiting}
    for path, seconds in run_into_cache(caches, run_page):
        print(f"Ran {page_of(path)} with its checks in {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    try:
        main()
    except NotebookError as error:
        sys.exit(str(error))
