import numpy as np
from scipy.optimize import brentq

from checks import says


@says("In the first row $AC>0$", r"a branch with $y=u\approx-8\,(m-\frac12)$")
def _(quota, deaths):
    assert quota[1:] == (-1, 0, -2)
    assert -2 * deaths[2] / deaths[3] == -8


@says("the Hopf point at $K=1.5$", "which makes it a fair check", after="f318f556")
def _(rows):
    assert len(rows) == 3 and np.isclose(rows[0][1], 1.5)
    assert all(np.isclose(ours, computed) for _, ours, computed in rows)


@says(
    "a disturbance takes hundreds of rounds to fade",
    "at $K=4$, the prey falls below $10^{-5}$ in every round",
    after="a310866e",
)
def _(rows):
    assert 200 < -1 / np.log(rows[0][4]) < 1000
    assert rows[-1][0] == 4 and rows[-1][-1] < 1e-5


@says("The law holds near the threshold", after="a310866e")
def _(rows):
    assert np.allclose([row[1] / row[2] for row in rows[:2]], 1, atol=0.005)


@says(r"$m=(1+A)/2=\frac34$", r"At $m\approx0.7354$ it becomes a heteroclinic loop")
def _(collapse):
    assert np.allclose([point.value for point in collapse.points], [0.7354, 0.75], atol=1e-4)


@says("in the run that we try both species die out")
def _(strong, fate):
    assert strong.parameters["m"] < 0.7354
    assert fate.max() < 1e-9


@says("search puts at $d=0.092$", "from 1.5 at $d=0$ to 3.21 at $d=0.1$")
def _():
    def trace(K, d):
        def height(x):  # of the prey's nullcline
            return (1 - x / K) * (1 + x)

        x = brentq(lambda x: x / (1 + x) - 0.2 - d * height(x), 0, K)
        return x * (height(x) / (1 + x) ** 2 - 1 / K) - d * height(x)

    assert round(brentq(lambda d: trace(3, d), 0, 0.3), 3) == 0.092
    assert [round(brentq(trace, 1, 6, args=d), 2) for d in (0, 0.1)] == [1.5, 3.21]
