import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from allee import equilibria
from checks import says


@says("at both ends it is below $0.15$", "already exceeds $0.3$ at $e=0.005$", "$x_1=r/b>0.41$")
def _(case7, a, b, r, q, K2):
    for version in (case7.at(d=0.1), case7.at(d=0.2)):
        assert ((a * b + r) ** 2 / (4 * b * q)).subs(version.exact) < sp.Rational("0.15")
        assert (r / b).subs(version.exact) > sp.Rational("0.41")
    assert sp.Rational("0.305") ** 2 < (K2.subs(case7.exact) + sp.Rational("0.005")) / 200


@says("There $x_c=0.132<x_1=0.149$", "stays below $0.04$, while $y_s=0.145$", "no real root")
def _(cycling, a, b, r, q, K2, e, c, m2, r2):
    numbers = sp.Tuple(
        a * m2 / (c - m2), r / b, sp.sqrt(e * (K2 + e)) - e, (a * b + r) ** 2 / (4 * b * q)
    ).subs(cycling["4.2"].exact)
    assert [round(float(one), 3) for one in numbers[:3]] == [0.132, 0.149, 0.145]
    assert numbers[3] < 0.04
    assert ((r2 - m2) ** 2 - 4 * m2 * e * r2 / K2).subs(cycling["4.2"].exact) < 0


@says("Both intervals are positive", "In Example 4.2 it is about two millionths")
def _(traces):
    assert all(interval.a > 0 for interval in traces.values())
    # Twice the speed of crossing times the distance from the Hopf point, both known to 8 digits.
    assert np.isclose(float(traces["4.2"].a), 2 * 0.16110731 * 5.6774065e-6, rtol=1e-3, atol=0)


@says("its only interior equilibrium is an unstable focus", "and then the prey is lost")
def _(lost, escape):
    assert [one.kind for one in equilibria(lost) if one.point.all()] == ["unstable focus"]
    assert np.allclose(escape.states[-1], [0, 20 + 40**0.5], atol=1e-3)


@says(r"A_1={}&-r+\frac{qy}a\,(1-s^2)", "Its larger root gives a Hopf point for each $y$")
def _(hopf_point, enclose, iv, case7, jacobian, quadratic, s, w, x, y, d, e, a, q, r, r1, K1):
    at, _ = hopf_point(iv.mpf("0.12"))
    for interval in enclose([*case7.equations.values(), jacobian(case7).trace()], at):
        assert 0 in interval and interval.delta < 1e-20

    trace = jacobian(case7).trace().subs(d, (r - q * y / (a + x)) / x - r1 / K1)
    difference = trace.subs({x: a * s / (1 - s), e: y * (1 - w) / w}) - quadratic
    assert difference.subs(dict(zip(at, sp.primerange(50), strict=False))) == 0


@says(
    "In every row the discriminant is positive, and $(d,e)$ lies inside the range",
    r"At $y=0.12$ the trace is zero and $\eta_1>0$",
    "positive at $y_-$ and negative at $y_+$",
    r"$\eta_2(y_0)>0$ by the last row of the table",
)
def _(proved):
    for discriminant, d, e, *_ in proved.values():
        assert discriminant.a > 0 and d.a > 0.1 and d.b < 0.2 and e.a > 0.005
    middle, left, right, between = (row[3:] for row in proved.values())
    assert middle[0].a > 0 and left[0].a > 0 > right[0].b and between[1].a > 0


@says(
    "Its region F, with three, ends at a *Bautin point*",
    "Matching the coefficients of degrees three to six",
)
def _(proved, matrix):
    # The Bautin point as AUTO-07p finds it, refined in 50 digits.
    _, d, e, *_ = proved["$[y_-,y_+]$"]
    assert 0.1168055535506193 in d and 0.005379037146714518 in e
    assert matrix.shape == (22, 22)


@says(r"V'&=\eta_1V_2^2+\eta_2V_2^3+\dots")
def _(hopf_point, etas, iv, case7, x, y, d, e):
    """By SciPy's return map: at the Bautin point one turn adds η2 V2³ times the period to V2."""
    at, _ = hopf_point(iv.mpf("0.138847182418"))
    system = case7.at(d=float(at[d].a), e=float(at[e].a))
    (rest,) = (one for one in equilibria(system) if one.point.all())
    b10, period = rest.jacobian[1, 0], 2 * np.pi / np.linalg.det(rest.jacobian) ** 0.5

    def level(t, state):
        return state[1] - rest.point[1]

    estimates = []
    # The mean of the two sides has no error of the first order. Nearer starts show only rounding.
    for u in (0.008, -0.008):
        start = rest.point + (u, 0)
        level.direction = np.sign(u)
        run = solve_ivp(
            system.rhs, (0, 1.2 * period), start, "DOP853", events=level, rtol=1e-13, atol=1e-16
        )
        gain = 2 * b10 * u * (run.y_events[0][-1, 0] - start[0])
        estimates.append(gain / (period * (b10 * u**2) ** 3))
    assert np.isclose(np.mean(estimates), float(etas(at)[1].a), rtol=0.01)


@says("are negative at the two ends and positive in the three rows between")
def _(hopf_point, etas, iv):
    found = [etas(hopf_point(iv.mpf(n) / 100)[0])[0] for n in range(10, 15)]
    assert [(one.a > 0) - (one.b < 0) for one in found] == [-1, 1, 1, 1, -1]


@says("At A it is positive", "At B it is negative.")
def _(at_A, at_B):
    assert at_A.a > 0 > at_B.b


@says(
    "The discriminant is positive and $(d,e)$ lies in the range",
    r"The table shows that $\eta_1$ changes sign and that $\eta_2<0$.",
)
def _(other):
    discriminant, d, e, _, eta2 = other["between"]
    assert discriminant.a > 0 and d.a > 0.1 and d.b < 0.2 and e.a > 0.005
    assert other["lower end"][3].b < 0 < other["upper end"][3].a and eta2.b < 0


@says(r"V_2=b_{10}u^2+(b_{01}-a_{10})\,uv-a_{01}v^2", "we get $V_2'=A_1V_2$")
def _(u, v, V2, A, B):
    a10, a01, b10, b01 = A[1, 0], A[0, 1], B[1, 0], B[0, 1]
    form = b10 * u**2 + (b01 - a10) * u * v - a01 * v**2
    rate = form.diff(u) * (a10 * u + a01 * v) + form.diff(v) * (b10 * u + b01 * v)
    assert sp.expand(rate - (a10 + b01) * form) == 0
    assert sp.expand(form.subs(b01, -a10) - V2) == 0


@says('such as ["0.12", "0.120001"]')
def _(evidence):
    assert evidence(["0.12", "0.120001"])[3].a > 0 and 0 in evidence(["0.12", "0.12001"])[3]
