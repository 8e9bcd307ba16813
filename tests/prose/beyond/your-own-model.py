import numpy as np

from allee import (
    simulate,
)
from checks import says


@says("There are four, and two of them are stable: the state of coexistence, and the origin.")
def _(found, model, example):
    assert model == example
    assert [one.stable for one in found] == [True, False, True, False]


@says("Two orbits spiral in to coexistence. The other two begin with too many predators")
def _(model, starts):
    survives = [simulate(model, start, 300)["x"][-1] > 0.5 for start in starts]
    assert survives == [True, True, False, False]


@says(
    r"the Hopf point at $m=\tfrac34$",
    r"$\ell_1$ is negative",
    "rises only from 0.06 to a peak of 0.0625 at $m=0.75$",
    r"At $m\approx0.73544$ the cycle meets the two saddles",
)
def _(diagrams, found):
    events = {point.kind: point for point in diagrams[0].points}
    assert abs(events["hopf"].value - 0.75) < 1e-9 and events["hopf"].lyapunov < 0
    assert np.allclose([found[2].point[1], events["hopf"].point[1]], [0.06, 0.0625])
    assert abs(events["heteroclinic"].value - 0.73544) < 5e-6


@says("the middle of the window, $m=0.7427$", "The multiplier is below one, so the cycle attracts.")
def _(cycling, cycle):
    assert round(cycling.parameters["m"], 4) == 0.7427 and cycle.stable


@says(
    "the prey falls below its threshold, and both species die out",
    "`simulate` confirms it",
    after="63c60373",
)
def _(doomed, start, rows):
    assert simulate(doomed, start, 150).states[-1].max() < 1e-6
    assert [round(x, 6) for _, x in rows] == [0.5]


@says("The diagram finds no loop in this range")
def _(weak):
    assert [point.kind for point in weak.points] == ["hopf", "transcritical"]


@says("at $m=0.05$ a simulated crash takes the prey below $10^{-8}$ of its capacity")
def _(example):
    assert simulate(example.at(A=-0.2, m=0.05), (0.5, 0.3), 1000)["x"].min() < 1e-8


@says(r"the only root is $x=-\ln(1-km)/k$")
def _(searched):
    assert len(searched) == 4 and np.isclose(searched[2].point[0], -np.log(0.45))


@says(r"the chain has a stable state, $(0.9,\,0.04,\,0.2)$", "the predator alone would destroy")
def _(growth, example):
    assert [point for point, rate in growth.items() if rate < 0] == [(0, 0, 0), (0.9, 0.04, 0.2)]
    assert simulate(example.at(m=0.7), (0.9, 0.04), 300).states[-1].max() < 1e-6


@says("A cycle of two years is born at $r=2.5$", "and the population dies out.", after="recipe-map")
def _(rates, visited):
    swings = np.ptp(visited[400:], axis=0)
    assert swings[rates < 2.47].max() < 1e-4 < swings[(rates > 2.53) & (rates < 3.5)].min()
    assert visited[-1][-1] < 1e-9


@says("grown from a uniform state with 1% of noise", after="recipe-pattern")
def _(state, step, h):
    assert state.min() > 0 and np.ptp(state[0]) > 1 and step < h**2 / 120
