"""The two errors that the library raises, its warnings, and one internal exception."""

import inspect
import warnings
from collections.abc import Iterable
from difflib import get_close_matches

from .public import Public


class ModelError(ValueError, metaclass=Public):
    """The input is wrong. The message names the cause and the mend."""


class SolverError(RuntimeError, metaclass=Public):
    """The input is sound, but the computation failed. The message says where.

    If an orbit could not be continued, `time` is where it stopped; otherwise it is None.
    """

    def __init__(self, *message: object, time: float | None = None) -> None:
        super().__init__(*message)
        self.time = time


def warn(message: str) -> None:
    """Warn that a result deserves doubt, and point at the caller's line outside the library."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("allee."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def suggest(name: object, known: Iterable[str], cutoff: float = 0.6) -> str:
    """Return ``" Did you mean 'beta'?"`` if `name` is close to a known one, else ``""``."""
    known = list(known)
    close = [other for other in known if other.lower() == str(name).lower()]
    close = close or get_close_matches(str(name), known, n=1, cutoff=cutoff)
    return f" Did you mean {close[0]!r}?" if close else ""


class LostError(Exception):
    """Newton's method did not converge. The caller shortens its step or ends its branch."""
