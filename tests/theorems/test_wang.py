"""The book's own theorems on Wang's model, tried on random parameters and on their borderlines.

A theorem gives the expected value, by way of φ. The series on a centre manifold, or a run of
SciPy's solver, gives the other side.
"""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import odeint

from allee import Model, centre_manifold, equilibria

x, y = sp.symbols("x y")
SEEDS = range(3)

pytestmark = pytest.mark.slow


def fractions(random, count):
    return [sp.Rational(int(n), 10) for n in random.integers(2, 30, count)]


def degenerate(seed, place, order):
    """Return rates whose φ has a zero of this order here, with the point, φ and its factor."""
    random = np.random.default_rng(seed)
    # φ is linear in these four, so conditions on its derivatives are linear equations.
    unknowns = r2, crowding, c, m2 = sp.symbols("r2 crowding c m2")
    while True:
        r, b, q, a, e, *spare = fractions(random, 9)
        Y = (a + x) * (r - b * x) / q
        G = (r2 - crowding * y) * y / (y + e) + c * x / (a + x) - m2
        prey = r / b * {"prey-free": 0, "interior": 1 / (1 + spare[3]), "predator-free": 1}[place]
        conditions = [G.subs(y, Y).diff(x, n).subs(x, prey) for n in range(order)]
        conditions += [u - v for u, v in zip(unknowns[: 4 - order], spare, strict=False)]
        for values in sp.solve(conditions, unknowns, dict=True):
            if min(values.values()) > 0:
                rates = {x: x * (r - b * x - q * y / (a + x)), y: y * G.subs(values)}
                point = {x: prey, y: Y.subs(x, prey)}
                return rates, point, G.subs(values).subs(y, Y), q * x * Y / (a + x)


def leading_term(expression, at):
    derivative = sp.QQ.frac_field(x).from_sympy(expression)  # Far quicker than an expression.
    for power in range(1, 8):
        derivative = derivative.diff(derivative.field.gens[0])
        if coefficient := derivative.as_expr().subs(x, at) / sp.factorial(power):
            return power, coefficient
    raise AssertionError("No term was found.")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("place", "order"),
    [(place, order) for place in ("prey-free", "predator-free") for order in (1, 2)]
    + [("interior", 2), ("interior", 3)],
)
def test_phi_decides_at_an_equilibrium_with_one_zero_eigenvalue(seed, place, order):
    rates, point, phi, factor = degenerate(seed, place, order)
    trace = (rates[x].diff(x) + rates[y].diff(y)).subs(point)
    power, coefficient = leading_term(factor * phi / trace, point[x])

    curve, flow = centre_manifold(Model(rates), tuple(point.values()), order=power)
    along = flow.rhs if curve.lhs == y else flow.rhs * curve.rhs.diff(y)
    coordinate = x if curve.lhs == y else y
    slope = 1 if curve.lhs == y else curve.rhs.diff(y).subs(point)
    series = [along.diff(coordinate, n).subs(point) / sp.factorial(n) for n in range(power + 1)]
    assert series == [0] * power + [coefficient * slope**power]

    n, lead = leading_term(phi, point[x])
    attracts = {
        "prey-free": lead > 0,
        "interior": n % 2 == 1 and lead > 0,
        "predator-free": lead * (-1) ** n < 0,
    }
    where = np.array(list(point.values()), dtype=float)
    (found,) = (one for one in equilibria(Model(rates)) if np.allclose(one.point, where))
    assert found.stable == bool(trace < 0 and attracts[place])


#: A rare species starts at exp(-DEPTH), and has recovered if it gets back above exp(-DEPTH / 2).
DEPTH = 30


def recovers(values, start, slowest):
    r, b, q, a, r2, K2, e, c, m2 = values

    def per_head(logs, t):
        prey, predator = np.exp(logs)
        own = r2 * (1 - predator / K2) * predator / (predator + e)
        return r - b * prey - q * predator / (a + prey), own + c * prey / (a + prey) - m2

    # While one species recovers, the other may fall several times as deep.
    times = np.linspace(0, 15 * DEPTH / slowest, 4001)
    logs = odeint(per_head, start, times, rtol=1e-6, atol=1e-6, hmax=4, mxstep=100_000)
    return logs[2000:].min(axis=1).max() > -DEPTH / 2


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("capacity", [0.95, 1.05, 2])
@pytest.mark.parametrize("lone_predator", ["none", "merged", "two roots"])
@pytest.mark.parametrize("room", [0.95, 1.05])
def test_permanence_needs_each_species_to_invade(seed, capacity, lone_predator, room):
    """`capacity` is x1/xc, and `room` is Y0/y1 where there is a y1."""
    r, a, m2, K2, surplus, gain = np.random.default_rng(seed).uniform(0.3, 2, 6)
    r2, c = m2 + surplus, m2 + gain
    share = {"none": 1.2, "merged": 1, "two roots": 0.6}[lone_predator]
    e = share * K2 * surplus**2 / (4 * m2 * r2)
    y1 = K2 * surplus / (2 * r2) * (1 + np.sqrt(max(1 - share, 0)))
    x1 = capacity * a * m2 / gain
    values = r, r / x1, r * a / (room * y1), a, r2, K2, e, c, m2

    slowest = min(abs(c * x1 / (a + x1) - m2), r * abs(1 - 1 / room))
    starts = [(np.log(x1), -DEPTH), (-DEPTH, np.log(1.5 * y1)), (-DEPTH, -DEPTH)]
    permanent = capacity > 1 and (lone_predator == "none" or room > 1)
    assert all(recovers(values, start, slowest) for start in starts) == permanent
