"""A read-only dictionary, whose error explains how to make a changed model."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

from .errors import ModelError

Value = TypeVar("Value")


class ReadOnlyError(ModelError, TypeError, AttributeError):
    """An attempt to change a model. Its bases include Python's usual errors for such attempts."""


def refuse_change(*_: Any, **__: Any) -> NoReturn:
    """Raise the error that says how to get a different model."""
    raise ReadOnlyError(
        "A model cannot be changed, nor can a paper's examples. Make a new model: for other "
        "values, as in model = model.at(beta=5), and for other equations with Model.parse."
    )


class ReadOnly(dict[str, Value]):
    """The parameters, equations or other parts of a model. ``copy()`` gives a plain dictionary."""

    __setitem__ = __delitem__ = __ior__ = refuse_change
    clear = pop = popitem = setdefault = update = refuse_change

    def __reduce__(self) -> tuple[type, tuple[Mapping[str, Value]]]:
        return type(self), (dict(self),)
