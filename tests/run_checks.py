"""Run each notebook with the checks of its prose, and record how they went.

The executed notebooks go into the build's cache, so that a build need not run them again. A
notebook is left alone if neither it, its checks nor the library have changed since its last run.
"""

import hashlib
import sys
from pathlib import Path
from typing import Any

import nbformat
from jupyter_cache import get_cache

import checks
from contents import ANSWERS, ROOT, notebook_names
from execution import NotebookError, Run, cache_folder, current_run, execute, run_into_cache

#: Where the notebooks of each top folder are built.
BUILDS = {"book": ROOT / "_build", "answers": ROOT / "_build" / "answers" / "_build"}
PAGES = [*notebook_names(), *notebook_names(contents=ANSWERS)]
#: In seconds, as in _config.yml.
CELL_TIMEOUT = 300


def digest(checks_file: Path) -> str:
    """Return a digest of a file of checks, which may not exist, and of the code that runs it."""
    files = [Path(checks.__file__), checks_file]
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.exists())).hexdigest()


def run_with_checks(path: Path, checks_file: Path) -> Run:
    """Return the executed notebook, and a record of each check's failure or None."""
    notebook = nbformat.read(path, as_version=4)
    version = digest(checks_file)
    checks.insert_calls(notebook, checks_file)
    execute(notebook, path, CELL_TIMEOUT)
    failures = checks.remove_calls(notebook)
    return notebook, {"checks": version, "failures": failures}


def cache_of(page: str) -> Any:
    return get_cache(cache_folder(ROOT, BUILDS[page.split("/")[0]]))


def recorded_failures(page: str) -> dict[str, str | None] | None:
    """Return how a page's checks went, or None if they have not run on today's code."""
    record = current_run(cache_of(page), ROOT / f"{page}.ipynb") or {}
    up_to_date = record.get("checks") == digest(checks.file_for(ROOT, page))
    return record["failures"] if up_to_date else None


def page_of(path: Path) -> str:
    return path.relative_to(ROOT).with_suffix("").as_posix()


def run_page(path: Path) -> Run:
    return run_with_checks(path, checks.file_for(ROOT, page_of(path)))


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
