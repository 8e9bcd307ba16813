"""Read a parameter's range, for both widgets: a pair of limits, or a list of choices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.checks import check_range, count_numbers
from .._core.errors import ModelError

#: A list of choices is limited because all of it is sent to the browser.
_MOST_CHOICES = 1_000_000


@dataclass(frozen=True)
class Interval:
    """The range of a float slider."""

    low: float
    high: float

    def nearest(self, value: float) -> float:
        """Return the closest value that the slider can take."""
        return min(max(value, self.low), self.high)


def merge_ranges(ranges: Any, keywords: Mapping[str, Any]) -> dict[Any, Any]:
    """Return the ranges that were given in a dictionary, and then those given as keywords."""
    if ranges is not None and not isinstance(ranges, Mapping):
        raise ModelError(
            f'Give the ranges as K=(0.1, 4) or as {{"K": (0.1, 4)}}, not as {ranges!r:.60}.'
        )
    for name in keywords.keys() & (ranges or {}).keys():
        raise ModelError(f"{name} has two ranges. Keep one.")
    return {**(ranges or {}), **keywords}


def read_range(name: str, given: Any) -> Interval | list[Any]:
    """Return an `Interval` for a pair, and the choices for a list."""
    if count_numbers(given) > _MOST_CHOICES and not isinstance(given, tuple):
        raise ModelError(
            f"{name} has too many values: the limit is {_MOST_CHOICES:,}. Give a pair."
        )
    if isinstance(given, np.ndarray) and given.ndim == 1:
        given = given.tolist()
    if isinstance(given, list | range):
        if not given:
            raise ModelError(f"The list of values for {name} is empty. Give at least one.")
        return list(given)
    if not isinstance(given, tuple) or len(given) != 2:
        raise ModelError(
            f"The range of {name} is {given!r:.60}. "
            "Give a pair (low, high) for a slider, or a list [a, b, ...] for a choice."
        )
    return Interval(*check_range(given, f"The range of {name}"))
