"""Small validators, shared by every entry point."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .errors import ModelError, suggest
from .spelling import plain_name

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Box = tuple[tuple[float, float], ...]

#: The most numbers in one argument or one result. They fill 400 MB, and a solver needs copies.
MOST_NUMBERS = 50_000_000


def exact_number(value: Any, what: str) -> sp.Expr:
    """Return a finite real number exactly. A float is read as it prints: 0.2 becomes 1/5."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, sp.Float):
        value = float(value)
    number = None
    if isinstance(value, Integral | Fraction) and not isinstance(value, bool):
        number = sp.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, float | np.floating | Decimal) and math.isfinite(value):
        number = sp.Rational(Fraction(str(value)))
    elif isinstance(value, sp.Expr) and value.is_number and value.is_real:
        number = value
    if number is None or not math.isfinite(number):
        raise ModelError(f"{what} is {value!r:.80}. Give a finite real number, such as 0.5.")
    return number


def positive_number(value: Any, what: str) -> float:
    """Return a finite number greater than zero."""
    is_plain = type(value) is float and math.isfinite(value)
    number = value if is_plain else float(exact_number(value, what))
    if number <= 0:
        raise ModelError(f"{what} is {number:g}. Give a number greater than zero.")
    return number


def check_size(count: float, what: str) -> None:
    """Refuse an array that is too large, before any of it is made."""
    if count > MOST_NUMBERS:
        raise ModelError(
            f"{what} would hold {count:.3g} numbers, and the limit is {MOST_NUMBERS:,}. "
            "Ask for fewer."
        )


def count_numbers(values: Any) -> float:
    """Return the size of the array that some values would make, without making it."""
    if isinstance(values, np.ndarray):
        return values.size
    if isinstance(values, range):  # Its length may be too large for len.
        return max((values.stop - values.start) / values.step, 0)
    if isinstance(values, list | tuple) and values:
        return len(values) * count_numbers(values[0])
    return 1


def real_array(values: Any, what: str, *, infinite: bool = False) -> Array:
    """Return a new float array, refusing text, complex numbers and NaN."""
    check_size(count_numbers(values), what)
    try:
        raw = np.asarray(values)
        if raw.dtype.kind not in "iufO":
            raise TypeError
        array = raw.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{what} must hold real numbers, not {values!r:.80}.") from None
    if np.isnan(array).any() or not (infinite or np.isfinite(array).all()):
        raise ModelError(f"{what} holds NaN, None or an infinity. Give finite numbers.")
    return array


def check_range(bounds: Any, what: str, *, infinite: bool = False) -> tuple[float, float]:
    """Return ``(low, high)`` with low < high."""
    pair = real_array(bounds, what, infinite=infinite)
    if pair.shape != (2,) or pair[0] >= pair[1]:
        raise ModelError(f"{what} is {bounds!r:.80}. Give a pair (low, high) with low < high.")
    return float(pair[0]), float(pair[1])


def check_box(box: Any, variables: Sequence[str], *, infinite: bool = True) -> Box:
    """Return one range for each variable. The default is the non-negative quadrant."""
    if box is None and infinite:
        return ((0.0, math.inf),) * len(variables)
    bounds = real_array(box, "The box", infinite=infinite)
    if bounds.shape == (2,):
        bounds = bounds[None]
    if bounds.shape != (len(variables), 2):
        example = ", ".join(f"({name}_low, {name}_high)" for name in variables)
        raise ModelError(f"The box needs one range for each variable: [{example}].")
    return tuple(
        check_range(pair.tolist(), f"The range of {name}", infinite=True)
        for name, pair in zip(variables, bounds, strict=True)
    )


def in_box(points: Any, box: Any, slack: Any = 0.0) -> Any:
    """Say of a point, or of each row of points, whether it lies in a closed box."""
    low, high = np.transpose(box)
    return ((low - slack <= points) & (points <= high + slack)).all(axis=-1)


def check_times(times: Any, width: int) -> Array:
    """Return increasing times, none of them negative, for a result of `width` numbers at each."""
    check_size(count_numbers(times) * width, "At these times the result")
    array = real_array(times, "The list of times")
    if array.ndim != 1 or array.size == 0:
        raise ModelError("Give the times as a flat, non-empty list, or give one end time.")
    if array[0] < 0 or (np.diff(array) <= 0).any():
        raise ModelError("The times must increase and cannot be negative: the start is at t = 0.")
    return array


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Make an array read-only, so that a result cannot be changed by accident."""
    array.flags.writeable = False
    return array


def whole_number(value: Any, what: str, least: int, most: float = math.inf) -> int:
    """Return an integer between `least` and `most`. It may be written as 20.0 or 1e3."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    is_whole |= isinstance(value, float | np.floating) and float(value).is_integer()
    if not is_whole or int(value) < least:
        raise ModelError(f"{what} is {value!r:.80}. Give a whole number, {least} or more.")
    if int(value) > most:
        raise ModelError(f"{what} is {value!r:.80}, and the limit is {most:,}. Give less.")
    return int(value)


def variable_index(variables: tuple[str, ...], name: Any, kind: str = "variable") -> int:
    """Return the position of a variable, or raise a `ModelError` if there is none."""
    if isinstance(name, str | sp.Symbol) and plain_name(name) in variables:
        return variables.index(plain_name(name))
    raise ModelError(
        f"There is no {kind} {name!r}.{suggest(name, variables)} Use one of {', '.join(variables)}."
    )
