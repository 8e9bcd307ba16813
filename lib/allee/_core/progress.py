"""A progress bar for long computations, shown only in a live notebook."""

import os
import sys
from typing import Any

from tqdm import tqdm

#: The environment variable that is set while the book is built. Progress bars are then hidden, and
#: widgets are written as HTML that needs no kernel.
STATIC_BUILD = "ALLEE_STATIC_BUILD"


def progress(total: float | None, description: str) -> "tqdm[Any]":
    """Return a bar that appears in a live notebook after two seconds; use it in ``with``."""
    live = "ipykernel" in sys.modules and not os.environ.get(STATIC_BUILD)
    shape = "{desc}: {elapsed}" if total is None else "{l_bar}{bar}| {elapsed}<{remaining}"
    return tqdm(
        total=total,
        desc=description,
        delay=2,
        leave=False,
        file=sys.stdout,
        disable=not live,
        bar_format=shape,
    )
