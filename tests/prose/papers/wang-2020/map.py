import numpy as np

from checks import says


@says("A has one cycle, B two and F three. C, D and E have none")
def _(tour, slices):
    counts = [[cycle.stable for cycle in slices[e].cycles_at(d)] for d, e in tour.values()]
    assert counts == [[True], [False, True], [], [], [], [True, False, True]]


@says("The populations rest until $d=0.1606$", "you must go on to 0.1649", "$0.1092<d<0.1096$")
def _(slices, cuts):
    assert [round(p.value, 4) for p in slices[0.015].points] == [0.1606, 0.1649, 0.21, 0.3301]
    special = {e: [round(point.value, 4) for point in cut.points] for e, cut in cuts.items()}
    assert special == {0.015: [0.1606, 0.1649], 0.004: [0.1092, 0.1096, 0.1178]}


@says("Between them the Hopf bifurcation is subcritical", "The table lists those on our map.")
def _(curves):
    assert [point.kind for point in curves.points] == ["bautin", "bautin"]


@says("The change after one turn has the signs $+,-,+,-$")
def _(gains):
    assert [np.sign(change) for _, change in gains] == [1, -1, 1, -1]


@says("The fourth has the same $d$ as the second", "and goes on oscillating", after="777342d9")
def _(rows):
    assert [swing > 0.1 for _, swing in rows] == [False, False, True, True, False]


@says("The solution, $c=0.6518$ and $d=0.00237$, is a *cusp*.")
def _(cusp):
    assert (round(float(cusp[1]), 4), round(float(cusp[2]), 5)) == (0.6518, 0.00237)
