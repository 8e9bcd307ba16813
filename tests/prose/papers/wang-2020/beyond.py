import numpy as np

from checks import says


@says("the cycle born at d = 6.498", "The branch stops at $d=2.883$.")
def _(diagram):
    events = [(point.kind, round(point.value, 3)) for point in diagram.points]
    assert events == [("heteroclinic", 2.883), ("hopf", 6.498)]


@says("arrives just below it, and winds on to the cycle", "just above, and the prey is lost")
def _(manifolds):
    leaving = [
        b for d in (3.0, 2.75) for b in manifolds[d] if not b.stable and b.saddle.point[0] > 0
    ]
    assert leaving[0].end is None and leaving[1].end.kind == "stable node"


@says("We can check the critical value without computing any cycle")
def _(middle, loop):
    assert abs(middle - loop) < 1e-6


@says("A density of $10^{-33}$", after="34aecdaf")
def _(rows):
    d, _, least_prey, _ = rows[-1]
    assert d == 3 and 1e-33 < least_prey < 1e-32


@says("Their cycles grow, and stay stable, all the way to $d=0$.")
def _(branches):
    assert [name for name, _ in branches] == ["4.2", "4.3"]
    for _, branch in branches:
        assert branch.values.min() < 1e-9 and (branch.multipliers < 1 + 1e-6).all()


@says(r"Here $\rho=7.46$")
def _(ratios):
    assert round(np.prod(ratios), 2) == 7.46


@says("and find $d=0.2963$, $e=0.0471$")
def _(takens):
    assert [round(float(value), 4) for value in takens[2:]] == [0.2963, 0.0471]


@says("lives only for $0.2853<d<0.2858$. It ends in a *homoclinic* loop")
def _(near):
    assert [round(point.value, 4) for point in near.points] == [0.2853, 0.2858, 0.2862]
    assert [point.kind for point in near.points] == ["homoclinic", "hopf", "fold"]
