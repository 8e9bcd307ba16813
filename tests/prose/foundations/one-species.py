import numpy as np

from checks import says


@says(
    "The same five starts",
    "the strong effect kills those below the threshold 0.3",
    after="9c884073",
)
def _(axes):
    ends = [line.get_xdata()[-1] for ax in axes for line in ax.lines]
    assert ends == [40] * 15  # The solver finished each run.
    survives = [[line.get_ydata()[-1] > 0.9 for line in ax.lines] for ax in axes]
    assert survives == [[True] * 5, [True] * 5, [False, False, False, True, True]]


@says("The table lists each equilibrium with its slope")
def _(found):
    by_hand = [0, 0.4 - 0.1**0.5, 0.4 + 0.1**0.5]  # zero, and the roots of x² - 0.8x + 0.06
    assert np.allclose([e.point[0] for e in found], by_hand)
    slopes = [-0.2, *(x * (0.8 - 2 * x) / (0.3 + x) for x in by_hand[1:])]
    assert np.allclose([e.eigenvalues[0] for e in found], slopes)


@says("It should agree with what we get by handing the same model to SciPy, and it does.")
def _(ours, scipys):
    assert np.allclose(ours["x"], scipys.y[0], atol=1e-8)


@says("these are $x_c=0.324$ and $m_c=0.351$")
def _(top, largest):
    assert np.allclose([top, largest], [0.324, 0.351], atol=5e-4)


@says("Evaluate the integral, and check the result numerically.")
def _(difference):
    assert difference < 1e-7


@says(r"which gives $x=(1.3+\sqrt{0.79})/3=0.730$ and $h=0.0848$", "only down to 0.73")
def _(fished):
    stock = np.linspace(0, 1, 100_001)
    growth = fished.at(h=0).rhs(0, [stock])[0]
    assert np.allclose([stock[growth.argmax()], (1.3 + 0.79**0.5) / 3], 0.730, atol=5e-4)
    assert round(growth.max(), 4) == 0.0848
