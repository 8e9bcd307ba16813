import numpy as np

from checks import says


@says("the paper's formula agrees with ours", after="2734cce0")
def _(row):
    assert np.isclose(row[3], row[4], rtol=1e-9, atol=0)


@says("The library finds the same fold", "meet at a death rate of 0.5175", after="e648372c")
def _(collapse, row):
    (fold,) = collapse.points
    assert fold.kind == "fold" and np.isclose(fold.value, row[0], rtol=1e-9)
    assert round(fold.value, 4) == 0.5175


@says("The transcritical bifurcation of Case 8.", after="5b2a210a")
def _(invasion, row):
    (crossing,) = invasion.points
    assert crossing.kind == "transcritical" and np.isclose(crossing.value, row[0], rtol=1e-9)


@says("In Case 7 it declines to zero.", "For $d$ between 0.2188 and 0.2224")
def _(diagrams):
    events = {n: [(p.kind, round(p.value, 4)) for p in one.points] for n, one in diagrams.items()}
    assert events == {
        7: [("transcritical", 0.21)],
        6: [("transcritical", 0.2188), ("fold", 0.2224)],
    }


@says("At $e=10$ the pair on the $y$-axis vanishes", "At $e=18.9$ the stable interior equilibrium")
def _(overview):
    assert [round(point.value, 1) for point in overview.points] == [10, 18.9]


@says(r"Here $\kappa=1.296$")
def _(kappa):
    assert round(kappa, 3) == 1.296


@says("Between the fold and $r_1^{TC}$ the *prey* has an Allee threshold")
def _(backward):
    assert [point.kind for point in backward.points] == ["fold", "transcritical"]
