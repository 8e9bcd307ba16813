import numpy as np
import sympy as sp

from allee import (
    dulac_divergence,
)
from checks import says


@says("These agree with the paper's (2.5)")
def _(terms, printed_series, X, Y, x, y):
    assert sp.cancel(sum(terms.values()).subs({X: x, Y: y}) - printed_series) == 0


@says("the negative expression {eq}`lin-eigenvalue`, which is the paper's (2.9)")
def _(eigenvalue, beta, s, a11, x):
    assert sp.cancel(eigenvalue + (beta * s + a11 * x**2) / (beta + x)) == 0


@says("the negative divergence $-1/x^2-1/(x^2y)$")
def _(impostor, x, y):
    assert dulac_divergence(impostor, 1 / (x**2 * y)) == -1 / x**2 - 1 / (x**2 * y)


@says(r"At $\beta=2$ the three give 4, 3 and 2.56.")
def _(curves):
    assert np.allclose([curve[2] for curve in curves.values()], [4, 3, 2.5616], atol=1e-4)
    assert (np.diff(list(curves["on births"].values())) < 0).all()


@says(r"$x^*=(3+\sqrt{9+8\beta})/2$, which is 4 at the value $\beta=2$", "It is 3, 3.303 and 4.")
def _(finals, found):
    assert np.allclose(finals, [3, (3 + 13**0.5) / 2, 4])
    assert [one.point.tolist() for one in found if one.stable] == [[4, 2]]


@says(r"Then $\beta_c=1$")
def _(apart, positive):
    assert [len(positive(apart.at(beta=b))) for b in (0.99, 1, 1.01)] == [2, 1, 0]


@says(r"for $x(0)\ge3.087$", "A start just below makes a huge excursion and comes back.")
def _(edge, near_miss):
    assert abs(edge - 3.087) < 5e-4
    assert near_miss["x"][0] > 1000 and np.isclose(near_miss["x"][1], 1)


@says(r"and that it still increases with $\beta$", after="36da44eb")
def _(rows):
    assert rows[0][1] < rows[1][1] < rows[2][1]


@says(r"-\frac{b_1+a_{11}\beta}{y\,(\beta+x)^2}-\frac{a_{12}}{x^2}-\frac{a_{22}}{x^2}.")
def _(divergence, x, y, b1, a11, a12, a22, beta):
    by_hand = -(b1 + a11 * beta) / (y * (beta + x) ** 2) - a12 / x**2 - a22 / x**2
    assert sp.cancel(divergence - by_hand) == 0


@says("With $a_{12}=1$ its one solid branch rises from 3 to 6.2")
def _(example, positive):
    ends = [one.point[0] for beta in (0, 10) for one in positive(example.at(beta=beta))]
    assert np.allclose(ends, [3, 6.2], atol=0.05)
