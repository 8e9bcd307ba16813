"""Send what a drawing does through pyplot to the widget's figure, on the drawing's thread alone.

pyplot has one current figure for the whole process. Making the widget's figure current would
also capture the plots of a cell that runs meanwhile on another thread. So the few functions
through which pyplot finds, makes and shows figures are wrapped for as long as a drawing lasts.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

#: Only one drawing at a time may wrap pyplot, or it could restore another's wrappers.
_TURN = threading.RLock()


def _on_this_thread(usual: Callable[..., Any], instead: Callable[..., Any]) -> Callable[..., Any]:
    thread = threading.get_ident()

    @wraps(usual)
    def choose(*arguments: Any, **options: Any) -> Any:
        return (instead if threading.get_ident() == thread else usual)(*arguments, **options)

    return choose


@contextmanager
def pyplot_on(target: Figure) -> Iterator[list[Figure]]:
    """Make `target` this thread's current figure, and yield a list of any other figures made."""
    strays: list[Figure] = []
    current = target

    def figure(num: Any = None, *_: Any, **__: Any) -> Figure:
        nonlocal current
        if not isinstance(num, Figure):
            num = Figure()
            strays.append(num)
        current = num
        return current

    replacements: dict[str, Callable[..., Any]] = {
        "figure": figure,
        "gcf": lambda: current,
        "show": lambda *_, **__: None,
    }
    with _TURN:
        usual = {name: getattr(plt, name) for name in replacements}
        vars(plt).update({k: _on_this_thread(usual[k], new) for k, new in replacements.items()})
        try:
            yield strays
        finally:
            vars(plt).update(usual)
