"""`limit_cycle` against closed forms, published values and independent shooting."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from allee import Model, ModelError, limit_cycle
from allee.models import wang2020

CASES = wang2020.examples
VAN_DER_POL = Model.parse("x' = y \n y' = mu*(1 - x^2)*y - x", {"mu": 1})
NESTED = CASES["case 7"].at(e=0.015, d=0.163)


def radial(rate):
    """Return the system r' = r*rate(s), with s = r^2, that turns at unit speed."""
    rate = rate.replace("s", "(x^2 + y^2)")
    return Model.parse(f"x' = x*({rate}) - y \n y' = y*({rate}) + x")


@pytest.mark.parametrize("near", [(2, 0), (0, 0), (1e-7, 0), (-30, 40)])
def test_van_der_pol_has_its_classical_period_and_amplitude(near):
    cycle = limit_cycle(VAN_DER_POL, near)
    assert cycle.period == pytest.approx(6.66328685932313, rel=1e-11)
    assert cycle["x"].max() == pytest.approx(2.00861986087484, rel=1e-9)
    assert cycle.stable


def test_reversing_time_inverts_the_multiplier():
    forward, backward = (limit_cycle(VAN_DER_POL.at(mu=mu), (2, 0)) for mu in (1, -1))
    assert forward.multiplier * backward.multiplier == pytest.approx(1, rel=1e-8)
    assert not backward.stable


@pytest.mark.parametrize("mu", [1000, -1000])
def test_a_relaxation_oscillation_has_dorodnitsyns_period(mu):
    expected = (3 - 2 * math.log(2)) * 1000 + 3 * 2.338107 / 10
    cycle = limit_cycle(VAN_DER_POL.at(mu=mu), (2, 0))
    assert cycle.period == pytest.approx(expected, abs=0.01)
    assert cycle.stable == (mu > 0)


# Taylor-series shooting in 50 digits: period, multiplier, and the least and greatest x and y.
@pytest.mark.parametrize(
    ("case", "d", "period", "multiplier", "extremes"),
    [
        (
            1,
            6.48,
            15.751401690076,
            0.99174649764131,
            (0.0177727665, 1.56705526, 0.0280268539, 2.22116305),
        ),
        (
            6,
            0.175,
            203.53918635041,
            0.99962772950307,
            (0.091490935, 0.0195576055, 0.0929485703, 0.0202136714),
        ),
        (
            7,
            0.1215,
            62.547162882694,
            0.97383563757965,
            (0.300717608, 0.0857740278, 0.372944503, 0.141912594),
        ),
    ],
)
def test_the_cycles_of_wangs_examples(case, d, period, multiplier, extremes):
    cycle = limit_cycle(CASES[f"case {case}"].at(d=d), near=(0.3, 0.1))
    assert cycle.period == pytest.approx(period, rel=1e-9)
    assert cycle.multiplier == pytest.approx(multiplier, abs=1e-9)
    assert [*cycle.minimum, *cycle.maximum] == pytest.approx(extremes, rel=1e-7)


# Shooting with DOP853 in logarithms, good to about eight digits.
@pytest.mark.parametrize(
    ("case", "d", "period", "log_multiplier", "least"),
    [
        (1, 4, 44.479847073, -2.0192790302, (2.55126124e-8, 9.1063756e-5)),
        (1, 3, 162.33191807, -10.872828202, (3.06877288e-33, 1.47245061e-22)),
        (6, 0, 305.53140448, -5.3796731347, (1.58292878e-3, 6.65121443e-7)),
        (7, 0, 236.35710895, -8.4409953977, (4.3054364e-5, 5.57743905e-19)),
    ],
)
def test_large_cycles_keep_their_deepest_dips(case, d, period, log_multiplier, least):
    cycle = limit_cycle(CASES[f"case {case}"].at(d=d), near=(0.1, 1))
    assert (cycle.period, cycle.log_multiplier) == pytest.approx((period, log_multiplier), rel=1e-8)
    assert cycle.minimum == pytest.approx(least, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("near", "stable", "period", "multiplier"),
    [
        ((0.28, 0.12), None, 58.429242671, 1.0275954148),
        ((0.38, 0.12), None, 72.759165830, 0.8004583966),
        ((0.28, 0.12), True, 72.759165830, 0.8004583966),
        ((0.38, 0.12), False, 58.429242671, 1.0275954148),
    ],
)
def test_of_nested_cycles_the_nearest_is_found(near, stable, period, multiplier):
    cycle = limit_cycle(NESTED, near, stable=stable)  # The values come from shooting with DOP853.
    assert (cycle.period, cycle.multiplier) == pytest.approx((period, multiplier), rel=1e-8)
    assert limit_cycle(NESTED, cycle.states[200]).period == pytest.approx(period, rel=1e-8)


@pytest.mark.parametrize(
    ("near", "square"), [(0.5, 1), (1, 1), (1.001, 1), (1.0095, 1.02), (3, 1.02)]
)
def test_two_cycles_one_per_cent_apart_are_told_apart(near, square):
    cycle = limit_cycle(radial("(s - 1)*(1.02 - s)"), (near, 0))
    assert cycle.maximum == pytest.approx([math.sqrt(square)] * 2, rel=1e-8)
    assert cycle.log_multiplier == pytest.approx(4 * math.pi * square * (2.02 - 2 * square))


def test_a_small_unstable_cycle_beside_a_subcritical_hopf_point():
    cycle = limit_cycle(CASES["case 7"].at(e=0.023, d=0.1872215368), (0.21, 0.11))
    assert cycle.multiplier == pytest.approx(1.000248, abs=1e-6)  # By independent shooting.


@pytest.mark.parametrize(("p", "period"), [(0.685012, 12.3547), (0.699324, 16.757)])
def test_the_periods_of_autos_demo_pp2(p, period):
    model = Model.parse("x' = 3x*(1 - x) - x*y - p*(1 - exp(-5x)) \n y' = -y + 3x*y", {"p": p})
    assert limit_cycle(model, (0.3, 0.3)).period == pytest.approx(period, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "near"),
    [
        (Model.parse("x' = x*(1 - y) \n y' = y*(x - 1)"), (3, 1)),
        (Model.parse("x' = y \n y' = x - x^3"), (1.2, 0)),
        (Model.parse("x' = 2x*(1 - x/3) - 1.8x*y \n y' = 0.72x*y - 0.6y"), (1, 1)),
        (Model.parse("x' = y \n y' = -x - 0.000001y"), (1, 0)),
        (Model.parse("x' = 1 \n y' = -y"), (1, 1)),
        (radial("-s"), (0.01, 0)),
        (radial("-0.0001 - (s - 1)^2"), (1, 0)),
        (CASES["case 6"].at(d=0.17501), (0.093, 0.02)),
        (CASES["case 1"].at(d=2.87), (0.03, 2)),
        (CASES["case 8"], (1, 1)),
    ],
)
def test_centres_damped_spirals_and_ghosts_are_not_cycles(model, near):
    assert limit_cycle(model, near) is None


def test_a_stiff_cycle_whose_predator_falls_below_every_float():
    base = CASES["case 7"].at(d=0.1215)
    x, y = base.symbols["x"], base.symbols["y"]
    model = Model({x: base.equations["x"], y: 10_000 * base.equations["y"]}, base.exact)
    cycle = limit_cycle(model, (1, 1))
    # A long simulation has upstrokes at t = 60.83 and 91.22, and peaks of 28.2046.
    assert cycle.period == pytest.approx(30.39, abs=0.01)
    assert cycle.maximum[1] == pytest.approx(28.2046, abs=1e-4)
    assert (cycle.states > 0).all()


def test_units_do_not_matter():
    model = Model.parse("x' = 10^9*y \n y' = (1 - (x/10^6)^2)*y - x/10^9")
    assert limit_cycle(model, (2e6, 0)).period == pytest.approx(6.66328685932313, rel=1e-10)


@pytest.mark.parametrize(
    "text",
    [
        "x' = y - x + abs(x + 1) - abs(x - 1) \n y' = -x",
        "x' = y \n y' = x - x^3 + 0.3y - 0.2x^2*y",
        "x' = x*log(60/x) - x*y/(1 + x) \n y' = y*(x/(1 + x) - 0.2)",
    ],
)
def test_the_samples_are_one_round_of_an_orbit(text):
    cycle = limit_cycle(model := Model.parse(text), (1, 1))
    orbit = solve_ivp(
        model.rhs, (0, cycle.period), cycle.states[0], "DOP853", cycle.t, rtol=1e-12, atol=1e-14
    )
    assert abs(orbit.y.T - cycle.states).max() < 1e-6
    assert (np.diff(cycle.t) > 0).all()


def test_a_cycle_is_read_only_and_displays_as_a_table():
    cycle = limit_cycle(VAN_DER_POL, (2, 0))
    assert "6.66329" in cycle._repr_markdown_()
    with pytest.raises(ValueError, match="read-only"):
        cycle.states[0] = 0


@pytest.mark.parametrize(
    ("model", "near", "options", "message"),
    [
        (Model.parse("x' = -x"), [1], {}, "2 variable"),
        (Model.parse("x' = y \n y' = sin(t) - x"), (1, 1), {}, "time"),
        (VAN_DER_POL, (1, 2, 3), {}, "shape"),
        (VAN_DER_POL, (1, math.nan), {}, "NaN"),
        (VAN_DER_POL, (1, 1), {"stable": "yes"}, "True, False"),
        (NESTED, (-1, 1), {}, "negative"),
    ],
)
def test_bad_input_is_refused(model, near, options, message):
    with pytest.raises(ModelError, match=message):
        limit_cycle(model, near, **options)


@pytest.mark.parametrize("radius", [1, 1.01, 1.02])
def test_a_point_on_one_of_three_close_cycles_gives_that_one(radius):
    growth = "(x^2 + y^2 - 1)*(x^2 + y^2 - 1.01^2)*(1.02^2 - x^2 - y^2)"
    model = Model.parse(f"x' = x*{growth} - y; y' = y*{growth} + x")
    assert limit_cycle(model, (radius, 0)).maximum[0] == pytest.approx(radius)


def test_a_cycle_a_million_times_smaller_than_the_guess():
    cycle = limit_cycle(Model.parse("x' = y; y' = (1 - 1e12*x^2)*y - x"), (1, 1))
    assert cycle.maximum[0] == pytest.approx(2.00861986087484e-6, rel=1e-6)


@pytest.mark.slow
def test_two_cycles_just_inside_a_saddles_loop():
    # The periods come from a return map with SciPy's DOP853, run backwards for the unstable one.
    text = "S' = 1 - 0.1*S - b*S*I; I' = b*S*I - 0.2*I - I/(1 + 2*I)"
    model = Model.parse(text, {"b": 0.11825})
    periods = [limit_cycle(model, (4.2, 1.3), stable=stable).period for stable in (False, True)]
    assert periods == pytest.approx([112.1007, 192.8828], abs=1e-4)
