import sympy as sp

from allee import orbital_derivative
from checks import says


@says("subtracts from each the result of the library's `dulac_divergence`", after="66dea26a")
def _(rows):
    assert [difference for _, _, difference in rows] == [0, 0]


@says("So $V'=-(x-m)^2$.", "The library's name for this calculation is `orbital_derivative`")
def _(rate, predation, V, x, m):
    assert sp.expand(rate - orbital_derivative(predation, V)) == 0
    assert sp.expand(rate + (x - m) ** 2) == 0
