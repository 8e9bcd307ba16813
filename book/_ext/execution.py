"""Execute the notebooks side by side before Sphinx reads them, and again when lib/ changes.

Each runs once, for its page and for its `checks` together.
"""

import hashlib
import json
import os
import shutil
import sys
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

import checks
from allee._core.progress import STATIC_BUILD

logger = logging.getLogger(__name__)


class NotebookError(SphinxError):
    category = "A notebook failed"


def fingerprint(library: Path) -> str:
    """Return a digest of all that a notebook's output depends on besides its own cells."""
    digest = hashlib.sha256()
    for path in sorted(library.rglob("*")):
        if path.suffix in (".py", ".js", ".css"):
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


def execute(path: Path, timeout: int, checks_file: Path | None = None) -> tuple[Any, float]:
    """Run a notebook. An exception or any output on stderr is a `NotebookError`.

    How each check went is left in the notebook's metadata, under ``checks``.
    """
    notebook, started = nbformat.read(path, as_version=4), perf_counter()
    if checks_file:
        checks.insert_calls(notebook, checks_file)
    environment = {
        **os.environ,
        STATIC_BUILD: "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PATH": str(Path(sys.executable).parent) + os.pathsep + os.environ.get("PATH", ""),
    }
    client = NotebookClient(
        notebook, timeout=timeout, record_timing=False, extra_arguments=["--log-level=ERROR"]
    )
    try:
        client.execute(cwd=str(path.parent), env=environment)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise NotebookError(f"{path}:\n{error}") from None
    notebook.metadata["checks"] = checks.remove_calls(notebook)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                raise NotebookError(
                    f"{path}: this cell wrote to stderr.\n{cell.source}\n\n{output.text}"
                )
    # Only a widget's own HTML is shown, so the state of the live widgets is dead weight.
    notebook.metadata.pop("widgets", None)
    return notebook, perf_counter() - started


def inputs(notebook: nbformat.NotebookNode, checks_file: Path) -> str:
    """Return a digest of a notebook's code cells, with their ids and tags, and of its checks."""
    code = [(c.get("id"), c.metadata, c.source) for c in notebook.cells if c.cell_type == "code"]
    checked = checks_file.read_bytes() if checks_file.exists() else b""
    return hashlib.sha256(json.dumps(code, sort_keys=True).encode() + checked).hexdigest()


def current_run(cache: Any, root: Path, page: str) -> dict[str, Any] | None:
    """Return the record of a notebook's run, unless the notebook or its checks have changed."""
    notebook = nbformat.read(root / f"{page}.ipynb", as_version=4)
    try:
        record = cache.match_cache_notebook(notebook)
    except KeyError:
        return None
    unchanged = record.data.get("inputs") == inputs(notebook, checks.file_for(root, page))
    return record.data if unchanged else None


def fill_cache(app: Sphinx) -> None:
    """Execute each notebook of the contents that the cache does not hold."""
    root, cache = Path(app.srcdir), get_cache(app.config.nb_execution_cache_path)
    waiting = {
        page: path
        for page in app.config.external_site_map
        if (path := root / f"{page}.ipynb").exists() and not current_run(cache, root, page)
    }
    # Font caching prints a message, which would count against the first notebook to draw.
    import matplotlib.font_manager  # noqa: F401

    failures = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        timeout = app.config.nb_execution_timeout
        runs = {
            page: pool.submit(execute, path, timeout, checks.file_for(root, page))
            for page, path in waiting.items()
        }
        for page, run in runs.items():
            try:
                notebook, seconds = run.result()
            except NotebookError as error:
                failures.append(str(error))
                continue
            record = {
                "execution_seconds": seconds,
                "inputs": inputs(notebook, checks.file_for(root, page)),
                "checks": notebook.metadata.pop("checks"),
            }
            bundle = CacheBundleIn(notebook, str(waiting[page]), data=record)
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            logger.info("Executed %s in %.1f s", page, seconds)
    if failures:
        raise NotebookError("\n\n".join(failures))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", choose_cache)
    app.connect("builder-inited", fill_cache)
    return {"parallel_read_safe": True}
