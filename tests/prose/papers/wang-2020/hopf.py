import numpy as np
import sympy as sp

from checks import says


@says(
    "These are the values of $d$ in the paper's Cases 1, 6 and 7, to all ten figures.",
    after="f6886b20",
)
def _(rows, wang2020):
    quoted = [wang2020.examples[f"case {n}"].parameters["d"] for n in (1, 6, 7)]
    assert [float(f"{row[1]:.10g}") for row in rows] == quoted


@says("All the terms agree but one.", "$a_{11}b_{02}$ should be $a_{11}b_{20}$")
def _(derived, printed, a10, a01, a11, b20, b02):
    assert sp.expand(derived - printed - a10 * a01 * a11 * (b20 - b02)) == 0


@says(
    "The paper's three examples keep their sign",
    "In the last row the misprint gives the wrong answer.",
    after="efdfc033",
)
def _(rows):
    assert [(row[1] < 0, row[2] < 0) for row in rows] == 3 * [(True, True)] + [(True, False)]


@says("There is a small cycle round the stable focus", "This bifurcation is subcritical.")
def _(interior, above, small):
    assert [one.stable for one in interior(above)] == [True]
    assert not small.stable


@says(
    "The predicted swings are good to within 1%", "theory predicts $1/(2\\alpha)$", after="b5969a06"
)
def _(rows, cycles, points, crossing_speed, d):
    assert len(rows) == 3
    for name, _, _, swing, predicted, slowness in rows:
        crowding, cycle = cycles[name]
        alpha = crossing_speed(points[name]) * (crowding - float(points[name][d]))
        assert cycle.stable
        assert np.allclose([predicted, 1 / (2 * alpha)], [swing, slowness], rtol=0.01)


@says("In all three $J_{11}<0<J_{22}$.", after="e3af07f2")
def _(rows):
    assert [J11 < 0 < J22 for _, J11, J22 in rows] == [True] * 3


@says(
    r"to within 1% as far as $\mu=10^{-3}$, and is a few per cent out at $10^{-2}$",
    after="840eb291",
)
def _(rows):
    assert np.allclose([row[2] / rows[0][2] for row in rows], [1, 1, 1, 1.03], atol=0.01)
