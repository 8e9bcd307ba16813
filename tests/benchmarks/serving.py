"""What one student costs a JupyterHub: a real JupyterLab that has run a chapter in a browser."""

import tempfile
from pathlib import Path

import psutil
from building import copy_of_the_book
from timing import Row

from browser import driving, lab


def resident_megabytes(module):
    """Return the memory of the processes that run a module on our behalf."""
    children = psutil.Process().children(recursive=True)
    return sum(child.memory_info().rss for child in children if module in child.cmdline()) / 2**20


def student():
    with (
        copy_of_the_book() as copy,
        tempfile.TemporaryDirectory() as scratch,
        lab.jupyterlab(copy, Path(scratch)) as address,
        driving.chromium() as browser,
    ):
        page = driving.new_page(browser)
        page.goto(address("lab/tree/book/papers/wu-2018.ipynb"))
        lab.run_all(page)
        server, kernel = map(resident_megabytes, ("jupyterlab", "ipykernel_launcher"))
    yield Row(
        "JupyterLab after running Wu's chapter",
        f"{server + kernel:.0f} MB",
        "1 GB",
        server + kernel <= 1000,
        f"server {server:.0f} MB, kernel {kernel:.0f} MB",
    )
