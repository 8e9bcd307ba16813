import numpy as np
import sympy as sp

from allee import equilibria
from checks import says


@says(
    "These are the values of $d$ in the paper's Cases 1, 6 and 7, to all ten figures.",
    after="f6886b20",
)
def _(rows, wang2020):
    quoted = [wang2020.examples[f"case {n}"].parameters["d"] for n in (1, 6, 7)]
    assert [float(f"{row[1]:.10g}") for row in rows] == quoted


@says("All the terms agree but the one in the box", "$a_{11}b_{02}$ should be $a_{11}b_{20}$")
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


@says("The predicted swings are good to within 1%", "The times agree too, and all three")
def _(swings, approaches):
    assert len(swings) == len(approaches) == 3
    assert all(np.isclose(*row[2:], rtol=0.01, atol=0) for row in swings + approaches)
    assert all(row[1] < 1 for row in approaches)


@says(r"Here too $\alpha'<0$, so that side is above $d_H$")
def _(flip, crossing_speed):
    assert crossing_speed(flip) < 0


@says("In all three $J_{11}<0<J_{22}$.", after="e3af07f2")
def _(rows):
    assert [J11 < 0 < J22 for _, J11, J22 in rows] == [True] * 3


@says(
    r"to within 1% as far as $\mu=10^{-3}$, and is a few per cent out at $10^{-2}$",
    after="840eb291",
)
def _(rows):
    assert np.allclose([row[2] / rows[0][2] for row in rows], [1, 1, 1, 1.03], atol=0.01)


@says(r"V'=-\tfrac12\,(u^2+v^2)^2+\dots", "The corrected function V only falls.")
def _(toy, corrected, circle, spiral, drift, u, v):
    rate = sum(corrected.diff(one) * toy.equations[one.name] for one in (u, v))
    assert min(map(sum, sp.Poly(rate + circle**2 / 2, u, v).monoms())) == 5
    assert drift(*toy.equations.values()) == -sp.Rational(1, 2)
    assert (np.diff(sp.lambdify((u, v), corrected)(*spiral.states.T)) < 0).all()


@says("| $u$ | $r-2bx-qy\\,s_1$ | $cy\\,s_1$ |", "| $v^3$ | $0$ | $(yh)'''/6$ |")
def _(taylor, model, x, y):
    names = ["r1", "r2", "K1", "K2", "m1", "m2", "d", "q", "a", "c", "e"]
    r1, r2, K1, K2, m1, m2, d, q, a, c, e = (model.symbols[name] for name in names)
    r, b, h = r1 - m1, r1 / K1 + d, r2 * (1 - y / K2) * y / (y + e)
    s0, s1, s2, s3 = x / (a + x), *((-1) ** (k - 1) * a / (a + x) ** (k + 1) for k in (1, 2, 3))
    table = {
        (1, 0): (r - 2 * b * x - q * y * s1, c * y * s1),
        (0, 1): (-q * s0, y * h.diff(y) + (h + c * s0 - m2)),  # The bracket is G, which is zero.
        (2, 0): (-b - q * y * s2, c * y * s2),
        (1, 1): (-q * s1, c * s1),
        (0, 2): (0, (y * h).diff(y, 2) / 2),
        (3, 0): (-q * y * s3, c * y * s3),
        (2, 1): (-q * s2, c * s2),
        (1, 2): (0, 0),
        (0, 3): (0, (y * h).diff(y, 3) / 6),
    }
    anywhere = dict(zip(model.symbols.values(), sp.primerange(50), strict=False))
    assert all((taylor[p] - sp.Matrix(table[p])).xreplace(anywhere).is_zero_matrix for p in taylor)


@says(r"In the paper's three examples $\sigma<0$", r"In the last row $\sigma>0$")
def _(sigmas):
    # From a computation in 50 digits by Kuznetsov's projection method.
    assert np.allclose(list(sigmas.values())[:3], [-947.134756, -2102.916483, -61.214443])
    assert round(list(sigmas.values())[3], 3) == 4.529


@says(r"\ell_1=\frac{2\omega}{b_{10}+|a_{01}|}\,\eta")
def _(local, points, J, examples):
    from allee import bifurcation_diagram

    (hopf,) = bifurcation_diagram(examples["4.3"], "d", (0.12, 0.125), cycles=False).points
    creep, omega, size = local["4.3"]
    b10 = float(J[1, 0].xreplace(points["4.3"]))
    assert np.isclose(2 * omega * creep / (b10 + size), hopf.lyapunov)


@says(r"their average is zero, and $\eta=0$", r"so $\eta=\tfrac34$")
def _(systems, drift):
    assert [drift(*system) for system in systems] == [0, sp.Rational(3, 4)]


@says("from 0.175 at $e=0.1$ to 0.150 at $e=0.12$")
def _(wang2020):
    for e, d in [(0.1, 0.175), (0.12, 0.150)]:
        sides = [wang2020.examples["example 4.2"].at(e=e, d=d + step) for step in (-5e-4, 5e-4)]
        kinds = [one.kind for side in sides for one in equilibria(side) if one.point.all()]
        assert kinds == ["unstable focus", "stable focus"]
