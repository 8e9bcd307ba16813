"""Where an expression jumps or has a corner: in Piecewise, Heaviside, sign, abs, min and max."""

from collections.abc import Iterable
from itertools import combinations

import sympy as sp

#: The functions that have a jump or a corner.
SWITCHING = (sp.Piecewise, sp.Heaviside, sp.sign, sp.Abs, sp.Min, sp.Max)


def switches(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Return what changes sign wherever one of the expressions changes its formula."""
    whole = sp.Tuple(*expressions)
    found = {test.lhs - test.rhs for test in whole.atoms(sp.Rel)}
    found |= {call.args[0] for call in whole.atoms(sp.Heaviside, sp.sign, sp.Abs)}
    for call in whole.atoms(sp.Min, sp.Max):
        found |= {first - second for first, second in combinations(call.args, 2)}
    return sorted(found, key=sp.default_sort_key)
