"""The symbolic tools against calculations by hand."""

import pytest
import sympy as sp

from allee import Model, ModelError, centre_manifold, dulac_divergence, jacobian, orbital_derivative
from allee.models import lin2018, wu2018

x, y, a, b, b1, beta = sp.symbols("x y a b b1 beta")
LOTKA_VOLTERRA = Model.parse("x' = x(a - y); y' = y(x - b)", {"a": 1, "b": 2})


def test_jacobian():
    assert jacobian(LOTKA_VOLTERRA) == sp.Matrix([[a - y, -x], [y, x - b]])
    assert jacobian(LOTKA_VOLTERRA, (b, a)) == sp.Matrix([[0, -b], [a, 0]])
    assert jacobian(LOTKA_VOLTERRA, (y, 0.1))[:, 1] == sp.Matrix([-y, y - b])
    assert jacobian(Model.parse("x' = abs(x)"))[0] == sp.sign(x)


def test_dulacs_weight_removes_the_interaction():
    model = Model.parse("x' = x(1 - a*x - y); y' = y(x - 1 - b*y)", {"a": 1, "b": 1})
    assert dulac_divergence(model, 1 / (x * y)) == -a / y - b / x


def test_a_first_integral_does_not_change():
    assert orbital_derivative(LOTKA_VOLTERRA, x - b * sp.log(x) + y - a * sp.log(y)) == 0
    assert orbital_derivative(LOTKA_VOLTERRA, sp.log(sp.Symbol("x", positive=True))) == a - y


def test_centre_manifolds():
    # Putting y = h(x) into h'(x) x h = -h + a x^2 gives h = a x^2 - 2 a^2 x^4 + ...
    curve, flow = centre_manifold(
        Model.parse("x' = x*y; y' = -y + a*x^2", {"a": 1}), (0, 0), order=5
    )
    assert (curve.lhs, curve.rhs) == (y, a * x**2 - 2 * a**2 * x**4)
    assert flow.rhs == a * x**3 - 2 * a**2 * x**5
    assert centre_manifold(lin2018.model, (0, 0))[1].rhs == b1 * x**2 / beta


def test_a_centre_manifold_off_the_axes():
    curve, flow = centre_manifold(Model.parse("x' = x(1 - x + y); y' = y^2"), (1, 0))
    assert (curve.lhs, sp.expand(curve.rhs), flow.rhs) == (x, 1 + y - y**2, y**2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: dulac_divergence(LOTKA_VOLTERRA, "1/x"), "SymPy expression"),
        (lambda: jacobian(LOTKA_VOLTERRA, (1,)), r"point as \(x, y\)"),
        (lambda: jacobian(Model.parse("x' = sqrt(x)"), [0]), "no Jacobian"),
        (lambda: centre_manifold(LOTKA_VOLTERRA, (0, 0)), "exactly one zero eigenvalue"),
        (lambda: centre_manifold(lin2018.model, (0, 0), order=1), "2 or more"),
        (lambda: orbital_derivative(wu2018, x), "needs a Model"),
    ],
)
def test_errors(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()


@pytest.mark.parametrize("time", [sp.Symbol("t"), sp.Symbol("t", positive=True)])
def test_a_function_of_the_time_has_its_own_rate_of_change(time):
    decay = Model.parse("x' = -x")
    assert orbital_derivative(decay, sp.exp(time) * decay.symbols["x"]) == 0
    seasons = Model.parse("x' = x*cos(t)")
    assert orbital_derivative(seasons, sp.log(seasons.symbols["x"]) - sp.sin(time)) == 0


@pytest.mark.parametrize(
    ("rate", "point"),
    [
        (lambda x, k: sp.Min(x, 1), 1),
        (lambda x, k: sp.Max(x - k, 0), sp.Symbol("k")),
        (lambda x, k: abs(x), 0),
        (lambda x, k: sp.Piecewise((x, x < 1), (1, True)), 1),
        (lambda x, k: sp.Heaviside(x - 1) - x, 1),
        (lambda x, k: sp.Min(x, k), 2),
    ],
)
def test_there_is_no_jacobian_on_a_corner_or_a_jump(rate, point):
    x, k = sp.symbols("x k")
    with pytest.raises(ModelError, match="a corner or a jump"):
        jacobian(Model({x: rate(x, k)}, {"k": 2}), [point])


def test_formulas_that_join_smoothly_have_a_jacobian():
    assert jacobian(Model.parse("x' = x*abs(x) - x"), [0]) == sp.Matrix([[-1]])
    assert jacobian(Model.parse("x' = min(x, 1)"), [0.5]) == sp.Matrix([[1]])
