"""Typeset tables, for results and for a chapter's own use."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Complex, Integral
from typing import Any, TypeVar, overload

import numpy as np
import sympy as sp

from .checks import Array, variable_index
from .errors import ModelError
from .printing import latex, number_latex
from .public import Public

_PROPER_NAMES = {"hopf": "Hopf", "bautin": "Bautin", "bogdanov-takens": "Bogdanov–Takens"}
_SAFE_MATHS = {
    **{"|": r"\vert ", r"\|": r"\Vert ", "<": r"\lt ", r"\<": r"\lt "},
    **{">": r"\gt ", r"\>": r"\: "},
}
#: A long result is shown in this many rows.
_SHOWN_ROWS = 8


def in_prose(kind: str) -> str:
    """Return a kind of bifurcation as it is written in a sentence."""
    return _PROPER_NAMES.get(kind, kind)


def escape(text: str) -> str:
    """Return Markdown that shows `text` as it is, whatever it holds."""
    return re.sub(r"[\\`*_{}\[\]<>#|$&~!:@]", lambda m: f"&#{ord(m[0])};", " ".join(text.split()))


def text_with_maths(text: str) -> str:
    """Return Markdown in which ``$...$`` is typeset and all else stays text."""
    pieces = re.split(r"(\$[^$]+\$)", " ".join(text.split()))
    for index, piece in enumerate(pieces):
        if index % 2:
            # Replace what would end the cell or open an HTML tag, matching a LaTeX escape whole.
            safe = re.sub(r"\\.|.", lambda m: _SAFE_MATHS.get(m[0], m[0]), piece[1:-1])
            pieces[index] = f"${safe.strip()}$"
        else:
            pieces[index] = " ".join(escape(word) for word in piece.split(" "))
    return "".join(pieces)


def _latex(value: Any, digits: int) -> str:
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return latex(value)
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Complex):
        return number_latex(complex(value), digits)
    # Without braces, a minus after the space would be set as a subtraction.
    return r"\left(" + r",\ ".join(f"{{{_latex(item, digits)}}}" for item in value) + r"\right)"


def _is_maths(value: Any) -> bool:
    if isinstance(value, tuple | list | np.ndarray):
        return all(map(_is_maths, value))
    return isinstance(value, sp.Basic | sp.MatrixBase | Complex)


def _has_letters(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return any(map(_has_letters, value))
    return isinstance(value, sp.Basic) and bool(value.free_symbols)


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if value is None:
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not _is_maths(value):
        return str(value)
    maths = _latex(value, digits)
    # In text style, the letters in a fraction are too small to read.
    large = r"\frac" in maths and _has_letters(value)
    return rf"$\displaystyle {maths}$" if large else f"${maths}$"


def _in_columns(row: Any, titles: list[Any]) -> list[Any]:
    """Return a row's cells in the order of the titles, obeying any labels."""
    if isinstance(row, Set):
        raise ModelError("A row is a set, which has no order. Give a tuple.")
    labelled = {str(key): value for key, value in row.items()} if hasattr(row, "items") else {}
    if labelled and sorted(labelled) == sorted(map(str, titles)):
        return [labelled[str(title)] for title in titles]
    if isinstance(row, Mapping):
        raise ModelError(
            f"A row has the keys {', '.join(labelled)}, which are not the columns' titles. Use "
            "those as the keys, or give row.values()."
        )
    return list(row) if np.iterable(row) else []


class Table(metaclass=Public):
    """A table that a notebook typesets.

    Parameters
    ----------
    header : sequence of str
        The columns' titles. Here and in the cells, ``$...$`` is mathematics and the rest is text.
    rows : iterable of sequences
        Cells may be text, numbers, tuples of numbers, booleans or SymPy expressions. A row may
        also be a dictionary by the columns' titles.
    note : str
        A line under the table.
    digits : int
        Significant figures of a float.

    Examples
    --------
    >>> print(Table(["$n$", "$1/n$"], [(n, 1 / n) for n in (2, 3)], digits=3))
    $n$  $1/n$
    $2$  $0.5$
    $3$  $0.333$
    """

    def __init__(
        self,
        header: Sequence[Any],
        rows: Iterable[Iterable[Any]],
        *,
        note: str = "",
        digits: int = 6,
    ) -> None:
        titles = list(header)
        self.header = [_cell(title, digits) for title in titles]
        self.rows = [[_cell(x, digits) for x in _in_columns(row, titles)] for row in rows]
        self.note = note
        if any(len(row) != len(self.header) for row in self.rows):
            raise ModelError(f"Each row needs {len(self.header)} cells, one for each title.")

    def _repr_markdown_(self) -> str:
        lines = [[text_with_maths(cell) for cell in row] for row in [self.header, *self.rows]]
        lines.insert(1, [":--"] * len(self.header))
        body = "\n".join("| " + " | ".join(line) + " |" for line in lines) if self.rows else ""
        return f"{body}\n\n{text_with_maths(self.note)}".strip()

    def __repr__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([*body, self.note]).rstrip()


def thinned(header: Sequence[Any], columns: Sequence[Any], what: str, note: str = "") -> Table:
    """Return a few evenly spread rows of long columns, noting how many `what` there are."""
    count = len(columns[0])
    shown = np.unique(np.linspace(0, count - 1, min(count, _SHOWN_ROWS)).round().astype(int))
    if len(shown) < count:
        note = f"{len(shown)} of {count:,} {what}. {note}".strip()
    return Table(header, [[column[i] for column in columns] for i in shown], note=note)


class Tabulated(metaclass=Public):
    """A result that a notebook shows as its `table`."""

    def table(self) -> Table:
        """Return the result as a table."""
        raise NotImplementedError

    def _repr_markdown_(self) -> str:
        return self.table()._repr_markdown_()


class ByVariable:
    """A result whose `states` has a column for each variable, which ``result["x"]`` gives."""

    def __getitem__(self: Any, variable: str) -> Array:
        return self.states[:, variable_index(self.variables, variable)]


Item = TypeVar("Item")


class Listed(Tabulated, Sequence[Item]):
    """A result that is also the sequence of its `_items`."""

    def _items(self) -> tuple[Item, ...]:
        raise NotImplementedError

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | Sequence[Item]:
        return self._items()[index]

    def __len__(self) -> int:
        return len(self._items())
