"""Execute the notebooks side by side before Sphinx reads them, and again when lib/ changes."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distributions
from pathlib import Path
from time import perf_counter
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import SphinxError
from sphinx.util import logging

from allee._core.progress import STATIC_BUILD

logger = logging.getLogger(__name__)

#: More kernels than this at once could exhaust a laptop's memory.
MOST_KERNELS = 4
KERNEL_ARGUMENTS = [
    "--log-level=ERROR",
    # SymPy makes objects so fast that the default, 700, has Python collecting garbage all the time.
    "--IPKernelApp.exec_lines=__import__('gc').set_threshold(50_000)",
]
#: What the cache keeps about a run, beside the notebook's outputs.
Record = dict[str, Any]


class NotebookError(SphinxError):
    category = "A notebook failed"


def fingerprint(library: Path) -> str:
    """Return a digest of all that a notebook's output depends on besides its own cells."""
    digest = hashlib.sha256()
    for path in sorted(library.rglob("*")):
        if path.suffix in (".py", ".js", ".json", ".css"):
            digest.update(path.relative_to(library).as_posix().encode() + path.read_bytes())
    for package in distributions():
        if package.name in ("matplotlib", "numpy", "scipy", "sympy"):
            digest.update(package.version.encode())
    return digest.hexdigest()[:16]


def cache_folder(root: Path, build: Path) -> Path:
    """Return a folder named after the library's state: the cache itself looks only at cells."""
    return build / "executed" / fingerprint(root / "lib")


def choose_cache(app: Sphinx, config: Config) -> None:
    """Keep the one cache that suits the library."""
    current = cache_folder(Path(app.srcdir), Path(app.outdir).parent)
    for stale in set(current.parent.glob("*")) - {current}:
        shutil.rmtree(stale)
    config.nb_execution_cache_path = str(current)


def execute(notebook: nbformat.NotebookNode, path: Path, timeout: int, kernel: Any = None) -> None:
    """Run a notebook in the folder of `path`. An exception or any stderr is a `NotebookError`.

    It gets a new kernel, unless `kernel` is the manager of one, which is then left running.
    """
    environment = {
        **os.environ,
        STATIC_BUILD: "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PATH": str(Path(sys.executable).parent) + os.pathsep + os.environ.get("PATH", ""),
    }
    client = NotebookClient(
        notebook, kernel, timeout=timeout, record_timing=False, extra_arguments=KERNEL_ARGUMENTS
    )
    try:
        client.execute(cwd=str(path.parent), env=environment)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise NotebookError(f"{path}:\n{error}") from None
    finally:
        if client.kc:
            client.kc.stop_channels()
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                raise NotebookError(
                    f"{path}: this cell wrote to stderr.\n{cell.source}\n\n{output.text}"
                )
    # Only a widget's own HTML is shown, so the state of the live widgets is dead weight.
    notebook.metadata.pop("widgets", None)


def inputs(notebook: nbformat.NotebookNode) -> str:
    """Return a digest of a notebook's code cells, with their ids and tags."""
    code = [(c.get("id"), c.metadata, c.source) for c in notebook.cells if c.cell_type == "code"]
    return hashlib.sha256(json.dumps(code, sort_keys=True).encode()).hexdigest()


def current_run(cache: Any, path: Path) -> Record | None:
    """Return the cache's record of a notebook's run, unless its code has changed since."""
    notebook = nbformat.read(path, as_version=4)
    try:
        record = cache.match_cache_notebook(notebook)
    except KeyError:
        return None
    return record.data if record.data.get("inputs") == inputs(notebook) else None


def run_into_cache(
    caches: Mapping[Path, Any], run: Callable[[nbformat.NotebookNode, Path], Record]
) -> Iterator[tuple[Path, float]]:
    """Run notebooks side by side, store each in its cache, and yield its path and its seconds.

    `run` executes a notebook in place. One that fails does not stop the others: all failures are
    raised together at the end.
    """

    def timed_run(path: Path) -> tuple[nbformat.NotebookNode, Record]:
        notebook = nbformat.read(path, as_version=4)
        digest = inputs(notebook)
        started = perf_counter()
        record = run(notebook, path)
        return notebook, {**record, "inputs": digest, "execution_seconds": perf_counter() - started}

    # Font caching prints a message, which would count against the first notebook to draw.
    import matplotlib.font_manager  # noqa: F401

    failures = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS)) as pool:
        runs = {path: pool.submit(timed_run, path) for path in caches}
        for path, under_way in runs.items():
            try:
                notebook, record = under_way.result()
            except NotebookError as error:
                failures.append(str(error))
                continue
            bundle = CacheBundleIn(notebook, str(path), data=record)
            caches[path].cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            yield path, record["execution_seconds"]
    if failures:
        raise NotebookError("\n\n".join(failures))


def fill_cache(app: Sphinx) -> None:
    """Execute each notebook of the contents that the cache does not hold."""

    def run(notebook: nbformat.NotebookNode, path: Path) -> Record:
        execute(notebook, path, app.config.nb_execution_timeout)
        return {}

    root, cache = Path(app.srcdir), get_cache(app.config.nb_execution_cache_path)
    paths = [root / f"{page}.ipynb" for page in app.config.external_site_map]
    waiting = {path: cache for path in paths if path.exists() and not current_run(cache, path)}
    for path, seconds in run_into_cache(waiting, run):
        logger.info("Executed %s in %.1f s", path.relative_to(root).as_posix(), seconds)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", choose_cache)
    app.connect("builder-inited", fill_cache)
    return {"parallel_read_safe": True}
