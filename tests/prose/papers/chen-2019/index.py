import sympy as sp

from checks import says


@says("To check the matrix we subtract it from SymPy's, and should get zero.")
def _(at_C, p, q, a, x):
    assert sp.simplify(at_C - sp.Matrix([[-p, -a * x], [q, -q]])).is_zero_matrix


@says("The library's table, which lists $A$, $C$ and $B$ in that order, agrees with the theorem.")
def _(found):
    assert [one.stable for one in found] == [False, True, False]
