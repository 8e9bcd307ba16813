import numpy as np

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
