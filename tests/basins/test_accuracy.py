"""Starts whose destinations a careless solver would get wrong."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from allee import Model, basins


def test_starts_a_millionth_from_a_curved_separatrix_are_told_apart():
    # With u = y - sin(5x) the second equation is u' = u(1 - u^2), so y tends to the sign of u.
    u = "(y - sin(5*x))"
    model = Model.parse(f"x' = -x; y' = {u}*(1 - {u}^2) - 5*x*cos(5*x)")
    found = basins(model, [(1 - 1e-8, 1 + 1e-8), np.sin(5) + np.array([-8e-6, 8e-6])], cells=8)
    ends = np.array([attractor.point[1] for attractor in found.attractors])
    assert (found.labels >= 0).all()
    assert ends[found.labels] == pytest.approx(np.sign(found.y[:, None] - np.sin(5 * found.x)))


def test_an_orbit_that_only_passes_close_to_a_cycle_is_not_given_to_it():
    # In Duffing's two wells, the energy tends to just below that of the saddle. So each well has a
    # stable cycle, and an orbit from outside skirts both in turn before one of them captures it.
    model = Model.parse("x' = y; y' = x - x^3 - 0.6*y*(y^2/2 - x^2/2 + x^4/4 + 0.0002)")

    def rate(t, state):
        x, y = state
        return y, x - x**3 - 0.6 * y * (y**2 / 2 - x**2 / 2 + x**4 / 4 + 0.0002)

    def well(start):
        return np.sign(solve_ivp(rate, (0, 200), start, "DOP853", rtol=1e-9, atol=1e-9).y[0, -1])

    found = basins(model, [(-2, 2), (0.5, 1.5)], cells=4, max_steps=4000)
    wells = np.array([np.sign(cycle["x"].mean()) for cycle in found.attractors])
    assert (found.labels >= 0).all()
    assert wells[found.labels].tolist() == [[well((x, y)) for x in found.x] for y in found.y]
