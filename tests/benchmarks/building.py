"""Each notebook in a fresh kernel, and the whole book, both in a temporary copy."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from timing import PRINT_PEAK, ROOT, Row, duration, within

from allee._core.progress import STATIC_BUILD

BIN = Path(sys.executable).parent
ENVIRONMENT = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}


@contextmanager
def copy_of_the_book():
    unwanted = shutil.ignore_patterns(".*", "_build", "node_modules", "__pycache__")
    with tempfile.TemporaryDirectory() as folder:
        yield Path(shutil.copytree(ROOT, Path(folder, "copy"), ignore=unwanted))


def notebooks():
    with copy_of_the_book() as copy:
        for path in sorted((copy / "book").rglob("*.ipynb")):
            notebook = nbformat.read(path, 4)
            notebook.cells.append(nbformat.v4.new_code_cell(PRINT_PEAK))
            client = NotebookClient(notebook, timeout=300, extra_arguments=["--log-level=ERROR"])
            start = time.perf_counter()
            client.execute(cwd=str(path.parent), env=ENVIRONMENT | {STATIC_BUILD: "1"})
            seconds, peak = time.perf_counter() - start, float(notebook.cells[-1].outputs[0].text)
            yield Row(
                f"`{path.relative_to(copy / 'book').as_posix()}`",
                f"{duration(seconds)}, {peak:.0f} MB",
                "30 s, 1 GB",
                seconds <= 30 and peak <= 1000,
            )


def _build(copy):
    command = [BIN / "jupyter-book", "build", ".", "--warningiserror", "--nitpick", "--keep-going"]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=copy, env=ENVIRONMENT, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"The build failed:\n{done.stderr[-2000:]}")
    return time.perf_counter() - start


def build():
    with copy_of_the_book() as copy:
        yield within("The cold build", _build(copy), 300, "the aim is 180 s")
        path = copy / "book/papers/wu-2018.ipynb"
        notebook = nbformat.read(path, 4)
        code = next(cell for cell in notebook.cells if cell.cell_type == "code")
        code.source += "\nedited = True"
        nbformat.write(notebook, path)
        yield within("A rebuild after editing a code cell of Wu's chapter", _build(copy), 45)
