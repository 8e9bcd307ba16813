"""Execute the notebooks side by side before Sphinx reads them, and again when lib/ changes."""

import hashlib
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


def choose_cache(app: Sphinx, config: Config) -> None:
    """Keep one cache, named after the library's state: the cache itself looks only at cells."""
    current = Path(app.outdir).parent / "executed" / fingerprint(Path(app.srcdir) / "lib")
    for stale in set(current.parent.glob("*")) - {current}:
        shutil.rmtree(stale)
    config.nb_execution_cache_path = str(current)


def execute(path: Path, timeout: int) -> tuple[Any, float]:
    """Run a notebook. An exception or any output on stderr is a `NotebookError`."""
    notebook, started = nbformat.read(path, as_version=4), perf_counter()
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
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                raise NotebookError(
                    f"{path}: this cell wrote to stderr.\n{cell.source}\n\n{output.text}"
                )
    # Only a widget's own HTML is shown, so the state of the live widgets is dead weight.
    notebook.metadata.pop("widgets", None)
    return notebook, perf_counter() - started


def fill_cache(app: Sphinx) -> None:
    """Execute each notebook of the contents that the cache does not hold."""
    cache = get_cache(app.config.nb_execution_cache_path)
    waiting = []
    for name in app.config.external_site_map:
        path = Path(app.srcdir) / f"{name}.ipynb"
        if path.exists():
            try:
                cache.match_cache_notebook(nbformat.read(path, as_version=4))
            except KeyError:
                waiting.append(path)
    # Font caching prints a message, which would count against the first notebook to draw.
    import matplotlib.font_manager  # noqa: F401

    failures = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        runs = [
            (path, pool.submit(execute, path, app.config.nb_execution_timeout)) for path in waiting
        ]
        for path, run in runs:
            try:
                notebook, seconds = run.result()
            except NotebookError as error:
                failures.append(str(error))
                continue
            bundle = CacheBundleIn(notebook, str(path), data={"execution_seconds": seconds})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            logger.info("Executed %s in %.1f s", path.relative_to(app.srcdir), seconds)
    if failures:
        raise NotebookError("\n\n".join(failures))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", choose_cache)
    app.connect("builder-inited", fill_cache)
    return {"parallel_read_safe": True}
