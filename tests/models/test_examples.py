"""The papers' examples against independent values, and their theorems over random parameters.

``examples.json`` was computed apart from the library, in mpmath with 40 digits. It holds each
equilibrium, its eigenvalues as (real, imaginary), and orbits at t = 1, 5 and 20. Chen's origin is
no saddle-node: on x = 0 the flow starts with the cubic term -a y^3/beta.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from allee import ModelError, equilibria, final_states, simulate
from allee.models import chen2019, earlier, lei2019, lin2018, wu2018

PAPERS = {"wu": wu2018, "lin": lin2018, "lei": lei2019, "chen": chen2019}
EXAMPLES = json.loads(Path(__file__).with_name("examples.json").read_text())
each_example = pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
rates = st.integers(20, 400).map(lambda n: n / 100)
starts = st.tuples(rates, rates)


def model_of(example):
    return PAPERS[example["paper"]].model.at(example["parameters"])


def at_random(model, **special):
    values = {**dict.fromkeys(model.parameters, rates), **special}
    return st.fixed_dictionaries(values).map(model.at)


@each_example
def test_equilibria(example):
    found = equilibria(model_of(example))
    assert found.complete
    for one, known in zip(found, example["equilibria"], strict=True):
        assert_allclose(one.point, known["point"], rtol=1e-12)
        eigenvalues = np.sort([complex(*pair) for pair in known["eigenvalues"]])
        assert_allclose(one.eigenvalues, eigenvalues, rtol=1e-12, atol=1e-30)
        assert (one.kind, one.stable) == (known["kind"], known["stable"])


@each_example
def test_orbits(example):
    model, orbits = model_of(example), example["orbits"]
    for orbit in orbits:
        found = simulate(model, orbit["start"], [1, 5, 20])
        assert_allclose(found.states, orbit["states"], rtol=1e-6)
    ends = final_states(model, [orbit["start"] for orbit in orbits] * 64, 20)
    assert_allclose(ends, [orbit["states"][-1] for orbit in orbits] * 64, rtol=1e-6)


@pytest.mark.parametrize(
    ("paper", "key"), [("wu", "wu 4.1 u=1"), ("lin", "lin 4.1 beta=2"), ("lei", "lei 4.1 beta=1")]
)
def test_the_default_model_is_the_first_example(paper, key):
    assert PAPERS[paper].model == PAPERS[paper].examples["example 4.1"] == model_of(EXAMPLES[key])


def wu_limit(a1, b1, c1, a2, b2, p, u):
    y = a2 / b2
    return (a1 + c1 * y**p / (1 + y**p)) / b1, y


def commensal_limit(growth, crowding, benefit, beta):
    """Solve (growth - crowding x) x + benefit (beta + x) = 0."""
    middle = growth + benefit
    return (middle + np.sqrt(middle**2 + 4 * crowding * benefit * beta)) / (2 * crowding)


def lin_limit(b1, a11, a12, b2, a22, beta):
    return commensal_limit(b1, a11, a12 * b2 / a22, beta), b2 / a22


def lei_limit(a1, b1, c1, a2, b2, p, beta):
    y = a2 / b2
    return commensal_limit(a1, b1, c1 * y**p / (1 + y**p), beta), y


exponents = st.sampled_from([0.3, 0.5, 1, 1.5, 2, 3])
strengths = st.just(0) | rates
commensal_models = st.one_of(
    st.tuples(at_random(wu2018.model, p=exponents, u=strengths), st.just(wu_limit)),
    st.tuples(at_random(lin2018.model, beta=strengths), st.just(lin_limit)),
    st.tuples(at_random(lei2019.model, p=exponents, beta=strengths), st.just(lei_limit)),
)


@given(commensal_models)
def test_only_the_closed_form_equilibrium_is_stable(case):
    model, limit = case
    found = equilibria(model)
    assert len(found) == 4
    assert found.complete == float(model.parameters.get("p", 1)).is_integer()
    (stable,) = [one.point for one in found if one.stable is not False]
    assert_allclose(stable, limit(**model.parameters), rtol=1e-12)


@given(commensal_models, starts)
def test_orbits_stay_positive_and_reach_the_theorems_limit(case, start):
    model, limit = case
    orbit = simulate(model, start, 1e5)
    assert (orbit.states > 0).all()
    assert_allclose(orbit.states[-1], limit(**model.parameters), rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "on_x_axis", "on_y_axis"),
    [
        (wu2018.model.at(u=0, p=0.5), 0.5, 0.5),
        (wu2018.model.at(p=0.5), 0.5, 0.5),
        (lin2018.model.at(beta=0), 1, 2),
        (lei2019.model.at(beta=0, p=0.25), 0.5, 0.5),
    ],
)
def test_the_axes_are_invariant_in_the_limiting_cases(model, on_x_axis, on_y_axis):
    starts, ends = [(0, 0), (3, 0), (0, 3)], [(0, 0), (on_x_axis, 0), (0, on_y_axis)]
    assert model.rhs(0, (0, 0)).tolist() == [0, 0]
    assert_allclose([simulate(model, start, 99).states[-1] for start in starts], ends, rtol=1e-8)
    assert_allclose(final_states(model, starts * 30, 99), ends * 30, rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "coexistence"),
    [
        (earlier.sun_wei, (1.5, 1)),
        (earlier.han_chen, (3, 2)),
        (earlier.wu_li_zhou, (2 / 3, 0.5)),
        (earlier.merdan, (0.7, 0.7)),
        (earlier.guan_liu_xie, (0.8, 0.8)),
    ],
)
def test_the_earlier_models_rest_where_hand_calculation_says(model, coexistence):
    (inner,) = [one.point for one in equilibria(model) if one.point.all()]
    assert_allclose(inner, coexistence, rtol=1e-14)


@pytest.mark.parametrize("paper", PAPERS.values())
def test_negative_rates_and_densities_are_refused(paper):
    for name in paper.model.parameters:
        with pytest.raises(ModelError, match=f"{name} = -1 is negative"):
            paper.model.at({name: -1})
    with pytest.raises(ModelError, match="negative y"):
        simulate(paper.model.at(), (1, -0.1), 1)
