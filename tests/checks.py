"""The checks that keep a notebook's prose true, which run in its kernel.

Those of ``book/NAME.ipynb`` are in ``tests/prose/NAME.py``. `run_checks` runs them and records how
they went, and ``tests/book/test_prose.py`` fails on that record. Every kernel imports this
module, so it must not import nbformat, which takes seconds.
"""

import inspect
import json
import runpy
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import pytest


@dataclass(frozen=True)
class Check:
    """A function that asserts what some words of a notebook say."""

    quotes: tuple[str, ...]
    after: str | None
    test: Callable[..., None]

    @property
    def name(self) -> str:
        """The words that the check guards."""
        return " … ".join(self.quotes)

    def failure(self, variables: Mapping[str, Any]) -> str | None:
        """Return why the check fails on a notebook's variables, or None if it passes."""
        try:
            self.test(*(variables[name] for name in inspect.signature(self.test).parameters))
        # What `pytest.raises` throws when nothing was raised is no `Exception`.
        except (Exception, pytest.fail.Exception):
            return traceback.format_exc()
        return None


_declared: list[Check] = []
# Notebooks are prepared on several threads, and all files declare into the one list.
_loading = Lock()


def says(*quotes: str, after: str | None = None) -> Callable[[Callable[..., None]], None]:
    """Declare a check of the words `quotes`, which must stand in the notebook as given.

    The function's arguments are the notebook's variables of the same names. They are taken
    after the cell with the id `after`, or else at the notebook's end.
    """
    return lambda test: _declared.append(Check(quotes, after, test))


def file_for(root: Path, page: str) -> Path:
    """Return the file of checks for a page such as ``book/papers/wu-2018``. It may not exist."""
    return root / "tests" / "prose" / f"{page.removeprefix('book/')}.py"


@cache
def load(file: Path) -> tuple[Check, ...]:
    """Return the checks that a file declares."""
    with _loading:
        _declared.clear()
        if file.exists():
            runpy.run_path(str(file))
        return tuple(_declared)


def report(file: str, after: str | None, variables: Mapping[str, Any]) -> None:
    """Run the checks that are due, and print how they went. This is called in the kernel."""
    due = [check for check in load(Path(file)) if check.after == after]
    print(json.dumps({check.name: check.failure(variables) for check in due}))
