import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from allee import Model, ModelError

x, y, r, K = sp.symbols("x y r K")
LOGISTIC = Model.parse("x' = r*x*(1 - x/K)", {"r": 0.2, "K": 10}, nonnegative=["x", "K"])


def test_sympy_and_text_give_the_same_model():
    built = Model({x: r * x * (1 - x / K)}, {r: 0.2, "K": 10})
    assert built == LOGISTIC != LOGISTIC.at(r=0.3)
    assert hash(built) == hash(LOGISTIC)
    assert Model({x: 0.1 * x}).equations["x"] == x / 10


def test_a_readers_own_symbols_are_kept():
    positive = sp.Symbol("x", positive=True)
    assert Model({positive: 1 - positive}).symbols["x"] is positive
    with pytest.raises(ModelError, match="Two different symbols"):
        Model({positive: 1 - x})


@pytest.mark.parametrize(
    "value",
    [
        0.2,
        np.float64(0.2),
        np.float32(0.2),
        np.array(0.2),
        Fraction(1, 5),
        Decimal("0.2"),
        sp.S(0.2),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_value_enters_by_its_shortest_decimal(value):
    model = LOGISTIC.at(K=value)
    assert model.exact["K"] == sp.Rational(1, 5)
    assert type(model.parameters["K"]) is float


def test_integers_and_irrationals_stay_exact():
    model = LOGISTIC.at(r=np.int64(3), K=sp.sqrt(2))
    assert dict(model.exact) == {"r": 3, "K": sp.sqrt(2)}


@pytest.mark.parametrize("value", [np.nan, np.inf, "1", None, True, 1j, [1], x, sp.oo, 10**400])
def test_what_is_no_value(value):
    with pytest.raises(ModelError, match=r"The parameter r is .* Give a finite real number"):
        LOGISTIC.at(r=value)


def test_a_model_cannot_be_changed():
    assert LOGISTIC.at(K=1).parameters["K"] == 1
    assert LOGISTIC.parameters["K"] == 10
    with pytest.raises(AttributeError):
        LOGISTIC.variables = ("y",)
    for mapping in (LOGISTIC.parameters, LOGISTIC.exact, LOGISTIC.symbols, LOGISTIC.equations):
        with pytest.raises(TypeError, match=r"model\.at"):
            mapping["K"] = 1
        with pytest.raises(ModelError, match=r"model\.at"):
            mapping.update(K=1)
        assert type(mapping.copy()) is type(mapping | {"K": 1}) is dict
        assert pickle.loads(pickle.dumps(mapping)) == mapping


def test_at_takes_keywords_greek_letters_and_unused_parameters():
    model = Model.parse("x' = lambda*β", {"λ": 1, "beta": 1, "values": 0})
    assert model.at({"lambda": 2}, β=3, values=1).rhs(0, [0]) == [6]
    with pytest.raises(ModelError, match="no parameter 'bta'. Did you mean 'beta'"):
        model.at(bta=1)
    with pytest.raises(ModelError, match="It is a variable"):
        model.at(x=1)


def test_copies_keep_what_may_not_be_negative():
    for model in (LOGISTIC.at(r=-1), pickle.loads(pickle.dumps(LOGISTIC))):
        with pytest.raises(ModelError, match="K = -1 is negative"):
            model.at(K=-1)


@pytest.mark.parametrize(
    ("text", "value"), [("x/K", 0), ("x/(K - 1)", 1), ("x*sqrt(K)", -1), ("x*exp(K)", 1000)]
)
def test_a_value_at_which_the_equations_are_undefined(text, value):
    with pytest.raises(ModelError, match=f"no real value at K = {value}"):
        Model.parse(f"x' = {text}", {"K": 2}).at(K=value)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((None,), "at least one equation"),
        (([x],), "as a dictionary"),
        (({x: r * x},), "r has no value"),
        (({x: x}, {"x": 1}), "both an equation and a value"),
        (({x: x}, {"β": 1, "beta": 2}), "twice"),
        (({x: sp.I * x},), "real expression"),
        (({x: sp.Function("f")(x)},), "no definition"),
        (({x: sp.besselj(0, x)},), "elementary"),
        (({x: sp.LambertW(x)},), "elementary"),
        (({x: sp.Sum(x**r, (r, 0, 2))},), "explicit"),
        (({x: sp.Piecewise((1, x < 1), (0, x > 1))},), "gap"),
    ],
)
def test_what_is_no_model(arguments, cause):
    with pytest.raises(ModelError, match=cause):
        Model(*arguments)


def test_rhs_suits_scipy():
    for options in ({}, {"method": "Radau", "vectorized": True}):
        run = solve_ivp(LOGISTIC.rhs, (0, 5), [1], rtol=1e-10, atol=1e-10, **options)
        assert_allclose(run.y[0, -1], 10 / (1 + 9 / np.e), rtol=1e-8)
    with pytest.raises(ModelError, match="one value for each of x"):
        LOGISTIC.rhs(0, [1, 2])


def test_rhs_is_nan_and_never_complex_outside_its_domain():
    model = Model.parse("x' = x^p", {"p": 0.5})
    assert np.isnan(model.rhs(0, [-1])).all()
    assert model.at(p=3).rhs(0, [-2]) == [-8]


def test_code_is_shared_between_values_unless_the_form_changes():
    model = Model.parse("x' = x/(beta + x)", {"beta": 1})
    assert model.at(beta=2).form is model.form
    assert model.at(beta=0).rhs(0, [0]) == [1]


def test_latex():
    assert r"\frac{dx}{dt} &= r x \left(1 - \frac{x}{K}\right)" in LOGISTIC.latex()
    assert r"r = 0.2,\ \ K = 10" in LOGISTIC._repr_latex_()
    words = Model.parse("x' = birth_rate*xdot*exp(e)", {"birth_rate": 1, "xdot": 1, "e": 1}).latex()
    assert all(part in words for part in (r"\mathrm{birth\_rate}", r"\mathrm{xdot}", r"\exp"))
