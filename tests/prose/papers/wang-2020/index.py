import numpy as np

from allee import (
    equilibria,
)
from checks import says


@says("2% below the threshold 4.82", "Both are below the threshold 4.82")
def _(alone):
    assert np.allclose([one.point[0] for one in equilibria(alone)], [0, 4.82, 35.18], atol=0.005)


@says("a saddle at the origin, a stable $E_1$, and on the $y$-axis an unstable node below a saddle")
def _(found):
    on_axes = [one.kind for one in found if not one.point.all()]
    assert on_axes == ["saddle", "unstable node", "saddle", "stable node"]


@says("In Case 8 it is $Z=400$")
def _(model, c, q, r1, K1, r2, K2, m1):
    assert ((c / q * r1 * K1 + r2 * K2) / (4 * m1)).subs(model.exact) == 400
