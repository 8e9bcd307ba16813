"""A Piecewise with a variable in its branches, against the same model written with min or max."""

import pytest
import sympy as sp

from allee import Model, bifurcation_diagram, equilibria, final_states, limit_cycle, simulate

x, y, K = sp.symbols("x y K")


def holling(eaten):
    return Model({x: x * (1 - x / K) - eaten * y, y: y * (eaten - 0.6)}, {"K": 8})


def harvested(catch):
    eaten = x / (1 + x)
    return Model({x: x * (1 - x / K) - eaten * y - catch, y: y * (eaten - 0.4)}, {"K": 8})


PAIRS = {
    "Holling's type I": (holling(sp.Piecewise((x, x < 1), (1, True))), holling(sp.Min(x, 1))),
    "a harvest above a threshold": (
        harvested(sp.Piecewise(((x - 1) / 10, x > 1), (0, True))),
        harvested(sp.Max(x - 1, 0) / 10),
    ),
}


@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
@pytest.mark.slow
def test_both_ways_to_write_a_corner_agree(pair):
    def measures(model):
        yield from simulate(model, (1.5, 1), [50]).states[0]
        yield from final_states(model, [(1.5, 1)] * 30, 50)[0]
        yield from (coordinate for one in equilibria(model) for coordinate in one.point)
        yield limit_cycle(model, (6, 1)).period
        yield from (p.value for p in bifurcation_diagram(model, "K", (0.2, 9), cycles=False).points)

    first, second = (list(measures(model)) for model in pair)
    assert first == pytest.approx(second, rel=1e-6)


def test_a_density_factors_out_of_every_branch():
    model = Model({x: x * (1 - x / 8) - sp.Piecewise((x / 5, x > 2), (0, True))})
    assert model.form.sealed.all()
    assert [(one.point[0], one.stable) for one in equilibria(model)] == [(0, False), (6.4, True)]


@pytest.mark.parametrize(
    "eaten",
    [sp.Min(x / y, 1), sp.Piecewise((x / y, x / y < 1), (1, True))],
    ids=["min", "Piecewise"],
)
def test_a_quotient_may_be_compared(eaten):
    # At rest x/y = 1/2, and then the prey's rate is x*(1 - x/K) - x/2.
    model = Model({x: x * (1 - x / K) - eaten * y / 2, y: y * (eaten - 0.5)}, {"K": 2})
    assert simulate(model, (1, 1), [200]).states[0] == pytest.approx([1, 2])
    assert final_states(model, [(1, 1)] * 30, 200)[0] == pytest.approx([1, 2])
    assert [one.point.tolist() for one in equilibria(model) if one.stable] == [[1, 2]]
