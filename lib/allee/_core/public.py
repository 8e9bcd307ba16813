"""The metaclass that makes a public class pickle under its public name."""

import copyreg
from abc import ABCMeta
from pkgutil import resolve_name
from typing import Any


class Public(ABCMeta):
    """The type of a class that is pickled as ``allee.Name``, so that its file can be moved.

    Setting the class's ``__module__`` would do the same, but `inspect` and IPython's ``??`` would
    then look for its source in the wrong file.
    """


def _reduce(cls: Public) -> str | tuple[Any, ...]:
    if getattr(resolve_name("allee"), cls.__name__, None) is cls:
        return resolve_name, (f"allee:{cls.__name__}",)
    # Any other subclass, such as a reader's own, is pickled as usual: by its module and its name.
    return cls.__qualname__


copyreg.pickle(Public, _reduce)
