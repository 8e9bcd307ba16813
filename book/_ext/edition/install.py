"""The cell with which a notebook of the edition gets the library."""

from string import Template

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

CELL_ID = "install-the-library"
#: Colab folds a cell under its "@title". An uploaded wheel comes first, in case the site is down.
_SOURCE = Template("""\
# @title Install the book's library, if it is missing
import importlib.util


def install_the_library(wheel, address):
    import pathlib
    import site
    import subprocess
    import sys

    source = wheel if pathlib.Path(wheel).exists() else address and address + wheel
    advice = (
        f"Download {wheel} from the book's site, where the page on teaching links to it under "
        '"Running the book". Upload it to the folder of this notebook (on Colab, use the Files '
        "pane), and run all the cells again."
    )
    if not source:
        raise ModuleNotFoundError(f"The book's library is not installed. {advice}")
    command = [sys.executable, "-m", "pip", "install", "--quiet", source]
    pip = subprocess.run(command, capture_output=True, text=True)
    if pip.returncode:
        raise ModuleNotFoundError(f"{pip.stderr}\\npip could not install the library. {advice}")
    if site.ENABLE_USER_SITE:  # On a shared server, pip may just have made this folder.
        site.addsitedir(site.getusersitepackages())
    importlib.invalidate_caches()


if importlib.util.find_spec("allee") is None:
    install_the_library($wheel, $address)""")


def install_cell(wheel: str, address: str) -> NotebookNode:
    """Return a folded cell that installs the file `wheel` from a site, whose address may be ""."""
    source = _SOURCE.substitute(wheel=repr(wheel), address=repr(address))
    metadata = {"cellView": "form", "jupyter": {"source_hidden": True}}
    return new_code_cell(source, id=CELL_ID, metadata=metadata)
