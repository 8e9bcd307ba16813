import numpy as np

from allee import (
    equilibria,
)
from checks import says


@says("We can run this race too, with 20,000 females at each density.", after="6f37ee05")
def _(rows):
    assert len(rows) == 3
    assert all(abs(simulated - predicted) < 0.01 for _, simulated, predicted in rows)


@says("simulate both forms, and convert one into the other")
def _(direct, converted):
    assert np.allclose(direct, converted)


@says(
    "At $h=0$ the oscillations die out, but at the value shown they go on for ever.",
    "By $h=0.9$ the predator is too feeble to cause a crash and calm has returned",
    "at the end of the slider it cannot eat fast enough to live",
)
def _(mine):
    versions = [mine.at(h=0), mine, mine.at(h=0.9), mine.at(h=1.2)]
    kinds = [[e.kind for e in equilibria(one) if e.point.all()] for one in versions]
    assert kinds == [["stable focus"], ["unstable focus"], ["stable focus"], []]


@says(r"it gives $\beta\le\tfrac12$")
def _(counts):
    assert counts == [(0.49, 2), (0.5, 1), (0.51, 0)]
