"""Turn any point that a caller gives into an array: a start, a history or a guess."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from .checks import Array, real_array
from .errors import ModelError
from .spelling import plain_name


def _is_labelled(point: Any) -> bool:
    """Recognise a dictionary, pandas' Series and DataFrame, and a result such as `Equilibrium`."""
    return hasattr(point, "items") or hasattr(point, "point")


def _label(key: Any) -> str:
    try:
        return plain_name(key)
    except ModelError:
        return repr(key)


def in_order(point: Any, variables: Sequence[str], what: str) -> Any:
    """Return the coordinates of a point in the order of the variables, obeying any labels.

    Labels that name no variable, such as the default index of a Series, are ignored.
    """
    if isinstance(point, Set):
        raise ModelError(f"{what} is a set, which has no order. Give ({', '.join(variables)}).")
    if not _is_labelled(point):
        return point
    if hasattr(point, "items"):
        keys = [key for key, _ in point.items()]
        coordinates = [value for _, value in point.items()]
    else:
        keys, coordinates = list(getattr(point, "variables", ())), list(point.point)
    labels = list(map(_label, keys))
    misplaced = any(x in variables and variables.index(x) != i for i, x in enumerate(labels))
    if not (misplaced or isinstance(point, Mapping)):
        return coordinates
    if sorted(labels) != sorted(variables):
        raise ModelError(
            f"{what} gives {', '.join(labels) or 'nothing'}, but the variables are "
            f"{', '.join(variables)}. Give one value for each, and nothing else."
        )
    return [coordinates[labels.index(name)] for name in variables]


def read_states(given: Any, variables: Sequence[str], what: str, many: bool) -> Array:
    """Return one state, or with `many` a row for each: from a list of points, or from columns."""
    if many and _is_labelled(given):
        array = real_array(in_order(given, variables, what), what).T
    elif many and isinstance(given, Sequence) and any(map(_is_labelled, given)):
        array = real_array([in_order(point, variables, what) for point in given], what)
    else:
        array = real_array(in_order(given, variables, what), what)
    size = len(variables)
    if array.ndim == many and (size == 1 or array.size == 0):
        array = array.reshape(-1, size) if many else array.reshape(-1)
    if array.ndim != 1 + many or array.shape[-1] != size:
        shape = f"({', '.join(variables)})"
        raise ModelError(
            f"{what} has shape {array.shape}, but the model has {size} variable(s). "
            f"Give {f'a list [{shape}, ...]' if many else shape}."
        )
    return array
