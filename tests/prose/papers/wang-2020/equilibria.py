import numpy as np

from allee import (
    equilibria,
)
from checks import says


@says("exact algebra shows that it has missed none")
def _(found):
    assert all(result.complete for result in found.values())


@says(
    "with starts just 0.1% above and below the curve of Case 8",
    "from 4.82 to 3.71",
    after="e57d4b50",
)
def _(rows):
    prey, height, below, above = np.transpose(rows)
    assert prey.tolist() == [0.01, 0.1, 0.5, 1, 2] and round(height[0], 2) == 3.71
    assert (below < 1e-9).all() and np.allclose(above, 37.87187)


@says("two equilibria are lost between $e=18$ and $e=20$")
def _(cases):
    assert [len(equilibria(cases[8].at(e=e))) for e in (18, 20)] == [4, 2]


@says("its search puts the second at $e=18.91$")
def _(cases):
    assert [len(equilibria(cases[8].at(e=e))) for e in (18.905, 18.915)] == [4, 2]
