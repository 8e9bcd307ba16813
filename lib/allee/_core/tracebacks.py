"""In a notebook, show bad input or an interrupt as the reader's line and the message.

The library's own frames say nothing about such an error, and there can be a hundred lines of
them. Any other exception may be a fault of the library, and keeps its whole traceback.
"""

import linecache
import sys
import traceback
from types import TracebackType
from typing import Any

from .errors import ModelError, SolverError

_RED, _PLAIN = "\x1b[31m", "\x1b[0m"


def _readers_lines(shell: Any, trace: TracebackType | None) -> list[str]:
    """Return the first and the last line of the traceback that are in the notebook's own code."""
    # Colab has IPython 7, which cannot tell a cell's number from the name of its file.
    cell_name = getattr(shell.compile, "format_code_name", lambda file: ["Cell"])
    lines = []
    for frame, number in traceback.walk_tb(trace):
        if frame.f_globals is shell.user_global_ns:
            file = frame.f_code.co_filename
            cell = " ".join(cell_name(file) or [file])
            lines.append(f"{cell}, line {number}:  {linecache.getline(file, number).strip()}")
    return list(dict.fromkeys(lines[:1] + lines[-1:]))


def _show_briefly(
    shell: Any, kind: type, error: Any, trace: TracebackType | None, tb_offset: Any = None
) -> None:
    message = str(error) or "The cell was stopped. What earlier cells computed is still there."
    lines = [
        *_readers_lines(shell, trace),
        f"{_RED}{kind.__name__}{_PLAIN}: {message}",
        "For the full traceback, run %tb in a new cell.",
    ]
    # IPython shows what this hook returns. Remove it afterwards, so that %tb shows everything.
    error._render_traceback_ = lambda: lines
    try:
        shell.showtraceback((kind, error, trace))
    finally:
        del error._render_traceback_


def shorten_tracebacks() -> None:
    """Install the handler in a running IPython, unless it already has one: it allows only one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and not shell.custom_exceptions:
        shell.set_custom_exc((ModelError, SolverError, KeyboardInterrupt), _show_briefly)
