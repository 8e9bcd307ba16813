"""`bifurcation_diagram` against closed forms, AUTO-07p, and Newton's method in 50 digits."""

import math
from functools import cache

import numpy as np
import pytest
from pytest import approx

from allee import Model, ModelError, SolverError, bifurcation_diagram, equilibria
from allee.models import wang2020, wu2018

CASES = wang2020.examples
PLANE = [(-math.inf, math.inf)] * 2
ENRICHED = Model.parse("x' = x*(1 - x/K) - x*y/(1 + x) \n y' = y*(x/(1 + x) - 0.2)", {"K": 3})


def diagram_of(text, bounds, **options):
    return bifurcation_diagram(Model.parse(text, {"p": 1}), "p", bounds, **options)


def radial(rate, bounds=(-1, 1)):
    """Return the diagram of r' = r*rate(s), with s = r^2, which turns at unit speed."""
    rate = rate.replace("s", "(x^2 + y^2)")
    return diagram_of(f"x' = x*({rate}) - y \n y' = y*({rate}) + x", bounds, box=PLANE)


def assert_points(diagram, expected, tolerance=1e-10):
    assert [point.kind for point in diagram.points] == [kind for kind, _ in expected]
    values = [point.value for point in diagram.points]
    assert values == approx([value for _, value in expected], abs=tolerance, rel=0)


@cache
def wang(case):
    return bifurcation_diagram(CASES[f"case {case}"], "d", (2.5, 22) if case == 1 else (0, 0.25))


@pytest.mark.parametrize(
    ("case", "value", "frequency", "lyapunov"),
    [
        (1, 6.497942686657609, 0.4005131687753373, -0.02464112752255934),
        (6, 0.1750056774065354, 0.03087035871571174, -185.5403460874927),
        (7, 0.1220933748384754, 0.1007947066253498, -4.054370299378368),
    ],
)
def test_wangs_hopf_points(case, value, frequency, lyapunov):
    (hopf,) = (point for point in wang(case).points if point.kind == "hopf")
    assert (hopf.value, hopf.frequency, hopf.lyapunov) == approx(
        (value, frequency, lyapunov), 1e-11
    )
    assert all(point.lyapunov is None for point in wang(case).points if point is not hopf)


def test_the_other_special_points_of_wangs_examples():
    # The heteroclinic value comes from shooting along the saddles' manifolds.
    loop = ("heteroclinic", 2.883037546)
    assert_points(wang(1), [loop, ("hopf", 6.4979426867), ("transcritical", 20.25)])
    others = [("transcritical", 361 / 1650), ("fold", 0.2224071884248)]
    assert_points(wang(6), [("hopf", 0.1750056774), *others])
    assert_points(wang(7), [("hopf", 0.1220933748), ("transcritical", 0.21)])
    assert [wang(case).cycles[0].ends[1] for case in (1, 6, 7)] == [
        "heteroclinic",
        "range",
        "range",
    ]


# AUTO-07p: the period, and the greatest x and y on its mesh.
@pytest.mark.parametrize(
    ("case", "d", "period", "greatest"),
    [
        (1, 6, 17.781284028, (0.0603524, 3.999545)),
        (1, 5, 25.407653277, (0.1098521, 6.462613)),
        (1, 4, 44.479847073, (0.1652151, 9.244358)),
        (1, 3.5, 68.484831874, (0.1957661, 10.94627)),
        (1, 3, 162.33191809, (0.2295069, 13.06770)),
        (1, 2.8869287648, 400, (0.2383442, 13.65267)),
        (6, 0.175, 203.53918635, (0.0929486, 0.0202137)),
        (6, 0.17, 207.66363993, (0.1143201, 0.0310858)),
        (6, 0.15, 224.80700206, (0.1430262, 0.0511907)),
        (6, 0.1, 261.92177074, (0.1866138, 0.0993944)),
        (6, 0.05, 286.96092798, (0.2349103, 0.1565072)),
        (6, 0, 305.53140449, (0.3095507, 0.2304400)),
        (7, 0.12, 63.088489365, (0.4068383, 0.1725471)),
        (7, 0.1, 71.670431303, (0.6043639, 0.4064934)),
        (7, 0.05, 110.48416959, (1.0834946, 1.2477271)),
        (7, 0.01, 192.20794586, (1.9979911, 3.1317440)),
        (7, 0, 236.35710895, (2.4995464, 4.1881499)),
    ],
)
def test_wangs_cycle_branches_agree_with_auto(case, d, period, greatest):
    (cycle,) = wang(case).cycles_at(d)
    assert cycle.period == approx(period, rel=1e-7)
    assert cycle.maximum == approx(greatest, rel=1e-4)


@pytest.mark.parametrize("case", [1, 6])
def test_branches_hold_the_exact_equilibria_with_their_stability(case):
    for branch in wang(case).branches:
        for index in (3, len(branch.values) // 2, -4):
            exact = equilibria(CASES[f"case {case}"].at(d=branch.values[index]))
            (twin,) = (e for e in exact if e.point == approx(branch.states[index], rel=1e-8))
            assert twin.stable == branch.stable[index]
    assert len(wang(case).branches) == {1: 5, 6: 3}[case]


def test_wangs_bifurcations_on_the_axes():
    fold = bifurcation_diagram(CASES["case 1"], "m2", (0.51, 0.55), cycles=False)
    assert_points(fold, [("fold", 0.5174514150957547)])
    assert fold.points[0].point == approx([0, 19.30194339616981], abs=1e-9)
    exchange = bifurcation_diagram(CASES["case 8"], "r1", (0.7, 1.1), cycles=False)
    assert_points(exchange, [("transcritical", 0.8863155461468037)])


def test_a_fold_of_cycles_gives_two_nested_cycles():
    diagram = bifurcation_diagram(CASES["case 7"].at(e=0.015), "d", (0.155, 0.17))
    assert_points(diagram, [("hopf", 0.1605980616917), ("fold of cycles", 0.16488870873)])
    assert diagram.points[1].period == approx(65.355950847, rel=1e-8)  # AUTO-07p
    multipliers = [cycle.multiplier for cycle in diagram.cycles_at(0.163)]
    assert multipliers == approx([1.0275954148, 0.8004583966], rel=1e-8)
    assert [len(diagram.cycles_at(d)) for d in (0.16, 0.1648887, 0.165)] == [1, 2, 0]


def test_three_points_close_together_near_a_bogdanov_takens_point():
    diagram = bifurcation_diagram(CASES["case 6"].at(e=0.05), "d", (0.25, 0.35))
    by_auto = [("homoclinic", 0.28533428862), ("hopf", 0.28576976979), ("fold", 0.28616521443)]
    assert_points(diagram, by_auto)


# Newton's method in 50 digits, along the Hopf curve of Case 7.
@pytest.mark.parametrize(
    ("e", "value", "lyapunov"),
    [
        (0.2, 0.15470631120524, -8.3394452170157),
        (0.1, 0.18917333190982, -13.302163149019),
        (0.05, 0.21303276238640, -7.6444742149314),
        (0.03, 0.20239516199361, -0.96703778565183),
        (0.025, 0.19231590646713, -0.027111297543096),
        (0.02, 0.17836053206920, 0.45996328434917),
        (0.015, 0.16059806169170, 0.55854524210444),
        (0.01, 0.13930933931969, 0.36373492438666),
        (0.005, 0.11484791085827, -0.035803092041294),
        (0.002, 0.098790531696642, -0.34476179243499),
    ],
)
def test_the_lyapunov_coefficient_changes_sign_with_the_allee_constant(e, value, lyapunov):
    diagram = bifurcation_diagram(CASES["case 7"].at(e=e), "d", (0.05, 0.25), cycles=False)
    found = [(point.value, point.lyapunov) for point in diagram.points if point.kind == "hopf"]
    assert found == [approx((value, lyapunov), rel=1e-9)]


@pytest.mark.parametrize("bounds", [(0.1, 4), (0, 1000), (-1, 2)])
def test_rosenzweig_macarthur_whatever_the_range(bounds):
    diagram = bifurcation_diagram(ENRICHED, "K", bounds, cycles=False)
    assert_points(diagram, [("transcritical", 0.25), ("hopf", 1.5)])
    assert diagram.cycles == ()


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_units_do_not_matter(unit):
    text = "x' = x*(1 - x/K) - 1000x*y/(a + x) \n y' = y*(x/(a + x) - 0.2)"
    diagram = bifurcation_diagram(Model.parse(text, {"K": unit, "a": unit}), "K", (0, 2 * unit))
    assert_points(diagram, [("transcritical", 0.25 * unit), ("hopf", 1.5 * unit)], 1e-10 * unit)
    assert [family.ends for family in diagram.cycles] == [("hopf", "range")]


def test_cycles_are_found_without_their_hopf_point():
    (family,) = bifurcation_diagram(ENRICHED, "K", (2, 4)).cycles
    assert sorted(family.values[[0, -1]]) == [2, 4]
    assert family.stable.all()


def test_autos_demo_pp2():
    diagram = diagram_of("x' = 3x*(1 - x) - x*y - p*(1 - exp(-5x)) \n y' = -y + 3x*y", (0, 1))
    values = {(p.kind, round(p.value, 6)) for p in diagram.points if p.kind != "heteroclinic"}
    crossings = {("transcritical", 0.6), ("transcritical", 0.821904)}
    assert values == {*crossings, ("fold", 0.832929), ("hopf", 0.671594)}
    assert diagram.cycles_at(0.685012)[0].period == approx(12.3547, abs=1e-3)


def test_a_strong_allee_effect_ends_the_cycle_in_a_heteroclinic_loop():
    diagram = diagram_of("x' = x*(x - 0.5)*(1 - x) - x*y \n y' = y*(x - p)", (0.6, 0.9))
    assert_points(diagram, [("heteroclinic", 0.73544224), ("hopf", 0.75)], 1e-8)
    assert "a heteroclinic loop ($p = 0.735442$)" in diagram.table().note


def test_a_cycle_ends_on_a_saddle_node():
    text = "x' = x*(1 - x^2 - y^2) - y*(p - y) \n y' = y*(1 - x^2 - y^2) + x*(p - y)"
    diagram = diagram_of(text, (0.5, 2), box=PLANE)
    assert_points(diagram, [("fold", 1), ("saddle-node loop", 1)])
    (family,) = diagram.cycles
    assert family.periods == approx(2 * np.pi / np.sqrt(family.values**2 - 1), rel=1e-4)


@pytest.mark.slow
def test_a_canard_explosion_is_followed_and_is_no_bifurcation():
    diagram = diagram_of("x' = 100*(x - x^3/3 - y) \n y' = x - p", (0, 1.5), box=PLANE)
    assert_points(diagram, [("hopf", 1)])
    (family,) = diagram.cycles
    exploding = family.values[(family.minima[:, 0] > -1.5) & (family.minima[:, 0] < 0)]
    assert exploding == approx([1 - 0.01 / 8 - 3 * 0.01**2 / 32] * len(exploding), abs=1e-6)
    assert exploding.size and family.ends == ("hopf", "range")


@pytest.mark.slow
def test_a_fast_predator_that_brushes_a_saddle_on_an_axis_makes_no_homoclinic_loop():
    base = CASES["case 7"]
    x, y = base.symbols["x"], base.symbols["y"]
    model = Model({x: base.equations["x"], y: 10_000 * base.equations["y"]}, base.exact)
    diagram = bifurcation_diagram(model, "d", (0.2, 0.25))
    assert [point.kind for point in diagram.points] == ["hopf", "transcritical"]
    assert [family.ends for family in diagram.cycles] == [("hopf", "range")]


@pytest.mark.slow
def test_a_period_that_grows_without_a_loop_ends_the_family():
    diagram = bifurcation_diagram(CASES["case 7"], "a", (0, 1.2))
    (family,) = diagram.cycles
    assert family.ends == ("hopf", "long period") and family.values[-1] < 0.002
    assert {point.kind for point in diagram.points} == {"hopf", "transcritical"}


def test_bautins_normal_form():
    diagram = radial("p + s - s^2")
    assert_points(diagram, [("fold of cycles", -0.25), ("hopf", 0)])
    assert diagram.points[1].lyapunov == approx(2)  # With |q| = 1, r^2 is 2|z|^2.
    (family,) = diagram.cycles
    squares = family.maxima[:, 0] ** 2
    assert family.values == approx(squares**2 - squares, abs=1e-7)
    assert family.multipliers == approx(np.exp(4 * np.pi * squares * (1 - 2 * squares)), rel=1e-6)
    assert (family.stable == (squares > 0.5 + 1e-6)).all()


@pytest.mark.slow
def test_an_isola_of_cycles():
    diagram = radial("0.25 - p^2 - (s - 1)^2")
    assert_points(diagram, [("fold of cycles", -0.5), ("fold of cycles", 0.5)])
    assert [family.ends for family in diagram.cycles] == [("closed", "closed")]


@pytest.mark.slow
def test_two_hopf_points_close_together_share_one_family():
    diagram = radial("10^-8 - (p - 0.3)^2 - s")
    assert_points(diagram, [("hopf", 0.2999), ("hopf", 0.3001)])
    assert [family.ends for family in diagram.cycles] == [("hopf", "hopf")]


def test_van_der_pols_cycle_passes_through_a_centre_without_a_fold():
    diagram = diagram_of("x' = y \n y' = p*(1 - x^2)*y - x", (-1, 1), box=PLANE)
    assert_points(diagram, [("hopf", 0)])
    assert diagram.points[0].lyapunov == 0
    (family,) = diagram.cycles
    assert (family.stable == (family.values > 0)).all()


@pytest.mark.parametrize(
    ("text", "box"),
    [
        ("x' = y \n y' = x + (p - 1)*y + x^2", [(-0.5, 1), (-1, 1)]),
        ("x' = x*(p - y) \n y' = y*(x - 1)", None),
        ("x' = 1 + p \n y' = -y", None),
        ("x' = x*(1 - x) \n y' = -y", None),
    ],
)
def test_neutral_saddles_and_centres_are_no_hopf_points(text, box):
    diagram = diagram_of(text, (0.5, 2), box=box)
    assert (diagram.points, diagram.cycles) == ((), ())


def test_a_double_zero_eigenvalue_is_no_hopf_point():
    text = "x' = y \n y' = 1 - x^2 - p^2 + (1 + p - x)*y"
    diagram = diagram_of(text, (-2, 2), box=PLANE, cycles=False)
    assert_points(diagram, [("fold", -1), ("hopf", 0), ("fold", 1)])


def test_both_branches_of_a_transcritical_point():
    diagram = diagram_of("x' = x*(p - 1 - x) \n y' = -y", (0, 2))
    assert_points(diagram, [("transcritical", 1)])
    extinct, present = sorted(diagram.branches, key=lambda branch: branch["x"].max())
    assert (extinct["x"] == 0).all() and (extinct.stable == (extinct.values < 1 - 1e-12)).all()
    assert present["x"] == approx(present.values - 1, abs=1e-12)
    assert present.stable[present.values > 1 + 1e-12].all()


@pytest.mark.parametrize(
    ("rate", "expected", "branches"),
    [
        ("x*(p - x^2)", [("pitchfork", 0)], 2),
        ("(x - 1)*(p - (x - 1)^2)", [("pitchfork", 0)], 2),
        ("(x - 1)*(p - x)", [("transcritical", 1)], 2),
        ("(x - 1)*(x - 1 - p^2 + 10^-6)", [("transcritical", -1e-3), ("transcritical", 1e-3)], 2),
        ("10^-4 - (x - 2)^2 - (p - 0.31)^2", [("fold", 0.3), ("fold", 0.32)], 1),
        ("p + 0.0003*(x - 1) - (x - 1)^3", [("fold", -2e-6), ("fold", 2e-6)], 1),
        ("x*(p + 0.001x - x^2)", [("fold", -2.5e-7), ("transcritical", 0)], 2),
        ("x*(1 - x/10^9) - 10^8*p", [("fold", 2.5)], 1),
        ("-x*log(x) - p", [("fold", math.exp(-1))], 1),
        ("p*x*(1 - x)", [("branch point", 0)] * 2, 2),
        ("10^-8 + x*(p - x)", [], 2),
        ("p - x^3", [], 1),
        ("1 - p*x", [], 2),
        ("x*(1 - x/p)", [], 2),
    ],
)
def test_one_variable(rate, expected, branches):
    diagram = diagram_of(f"x' = {rate}", (-1, 3), box=PLANE[:1])
    assert_points(diagram, expected)
    assert len(diagram.branches) == branches


def test_a_toggle_switch_has_a_pitchfork_off_the_axes():
    diagram = diagram_of("x' = p/(1 + y^2) - x \n y' = p/(1 + x^2) - y", (0, 5))
    assert_points(diagram, [("pitchfork", 2)])


def test_an_eigenvalue_that_is_always_zero_is_no_bifurcation():
    diagram = bifurcation_diagram(wu2018.model, "u", (0, 10))
    assert diagram.points == ()
    assert [branch.stable.all() for branch in diagram.branches].count(True) == 1


def test_a_branch_that_cannot_be_followed_is_kept_and_reported():
    diagram = diagram_of("x' = p - sqrt(x - 1)", (-1, 3))
    (branch,) = diagram.branches
    assert sorted(branch.ends) == ["range", "stalled"]
    assert branch["x"] == approx(1 + branch.values**2)
    assert "could not be followed" in diagram._repr_markdown_()


def test_endless_branches_ask_for_a_box():
    with pytest.raises(SolverError, match="smaller box"):
        diagram_of("x' = p - sin(x)", (0.2, 0.3))


@pytest.mark.parametrize(
    ("model", "name", "bounds", "message"),
    [
        (ENRICHED, "K", (2, 2), "low < high"),
        (ENRICHED, "K", (0, math.inf), "finite"),
        (ENRICHED, "k", (1, 2), "Did you mean 'K'"),
        (ENRICHED, "x", (1, 2), "variable"),
        (CASES["case 1"], "d", (-1, 1), "d >= 0"),
        (Model.parse("x' = a \n y' = 1 \n z' = 1", {"a": 1}), "a", (0, 1), "1 or 2"),
    ],
)
def test_bad_input_is_refused(model, name, bounds, message):
    with pytest.raises(ModelError, match=message):
        bifurcation_diagram(model, name, bounds)


def test_cycles_outside_the_range_are_refused():
    with pytest.raises(ModelError, match="between"):
        wang(7).cycles_at(1)


@pytest.mark.parametrize(("death", "bounds"), [("p^2", (-1, 1)), ("sqrt(p)", (0, 1))])
def test_a_trace_that_fades_towards_an_axis_gives_no_hopf_point(death, bounds):
    # In the interior the trace is -2x^2/(1 + x).
    text = f"x' = x*(1 - x) - 2*x*y/(1 + x); y' = y*(x/(1 + x) - {death})"
    diagram = bifurcation_diagram(Model.parse(text, {"p": 0.1}), "p", bounds, cycles=False)
    assert {point.kind for point in diagram.points} == {"transcritical"}


@pytest.mark.filterwarnings("error")
def test_a_branch_on_which_the_slopes_grow_huge():
    diagram = bifurcation_diagram(Model.parse("x' = p*exp(x) - x", {"p": 0.1}), "p", (0, 1))
    assert [point.value for point in diagram.points] == approx([1 / math.e])


def test_an_axis_that_is_a_pole_holds_no_branch():
    # Holling and Tanner's model. The trace vanishes where p is the slope of the prey's rate.
    diagram = diagram_of("x' = x*(1 - x) - x*y/(0.1 + x); y' = p*y*(1 - y/x)", (0.02, 0.5))
    x = (math.sqrt(0.41) - 0.1) / 2
    assert_points(diagram, [("hopf", 1 - 2 * x - 0.1 * x / (0.1 + x) ** 2)])
    starts = sorted(tuple(branch.states[0]) for branch in diagram.branches)
    assert starts == [approx((x, x)), approx((1, 0))]
    assert [family.ends for family in diagram.cycles] == [("hopf", "range")]


def test_a_logarithm_of_the_other_variable():
    diagram = diagram_of("x' = x*(p - ln(y)); y' = y*(ln(x) - y)", (-1, 1))
    (branch,) = diagram.branches
    assert branch["y"] == approx(np.exp(branch.values))


def test_the_cycle_is_found_at_a_hopf_point_of_equations_that_saturate():
    # Lengyel and Epstein's model, with a = 10, has its Hopf point at 3a/5 - 25/a.
    text = "x' = 10 - x - 4x*y/(1 + x^2); y' = p*x*(1 - y/(1 + x^2))"
    diagram = diagram_of(text, (2, 6))
    assert_points(diagram, [("hopf", 3.5)])
    assert [family.ends for family in diagram.cycles] == [("hopf", "range")]


def test_the_tail_of_an_unbounded_branch_is_no_further_branch():
    text = "x' = x*(1 - x/8) - x^2*y/(1 + x^2); y' = y*(x^2/(1 + x^2) - p)"
    assert len(diagram_of(text, (0, 1), cycles=False).branches) == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = x*(1 - x^0.05) - p*x", [("transcritical", 1)]),
        (
            "x' = x*(1 - x^0.1 - y); y' = y*(p + x - y)",
            [("transcritical", 0), ("transcritical", 1)],
        ),
        # The branches x = 2^(-1/p) and x = p^20 reach the axis at p = 0, and no sooner.
        ("x' = x*(1 - x^p) - x/2", [("transcritical", 0)]),
        ("x' = p*x^0.95 - x", [("transcritical", 0)]),
    ],
)
def test_a_small_power_does_not_shift_an_invasion(text, expected):
    assert_points(diagram_of(text, (0, 2), cycles=False), expected)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("x' = p*x - x^3 \n y' = x^2 - y", "pitchfork", 0),
        ("y' = x^2 - y \n x' = p*x - x*y", "pitchfork", 0),
        ("x' = p*x - x*y \n y' = x - y", "transcritical", 0),
        ("x' = tanh(p*x) - x \n y' = -y", "pitchfork", 1),
        ("x' = p*x - x^4 \n y' = -y", "transcritical", 0),
    ],
)
def test_a_crossing_is_named_by_whether_its_branch_turns_back(text, kind, value):
    assert_points(diagram_of(text, (-1, 1.5), box=PLANE), [(kind, value)])


@pytest.mark.parametrize(
    ("rate", "expected", "branches"),
    [
        ("x^p/(0.5^p + x^p) - x", [1, 2], 3),
        ("x*(1 - x) - 2*x^p/(1 + x^p)", [1], 2),
        ("(x/2)^p - x", [1], 3),
    ],
)
def test_an_exponent_tips_the_balance_of_a_rare_population_at_one(rate, expected, branches):
    diagram = diagram_of(f"x' = {rate}", (0.5, 2.7))
    assert_points(diagram, [("transcritical", value) for value in expected])
    assert len(diagram.branches) == branches


@pytest.mark.parametrize(
    "prey", ["x*(1 - x/2)*x/(0.45 + x) - 1.9*x*y/(1.1 + x + y)", "x*(1 - x) - y*min(x, c)"]
)
def test_no_branch_starts_from_the_pole_of_leslies_term(prey):
    model = Model.parse(f"x' = {prey} \n y' = p*y*(1 - y/x)", {"p": 0.2, "c": 2})
    diagram = bifurcation_diagram(model, "p", (0.03, 0.5), cycles=False)
    # The parameter moves neither the prey alone nor the one point of coexistence.
    assert [branch.ends for branch in diagram.branches] == [("range", "range")] * 2


@pytest.mark.slow
def test_a_predator_that_returns_after_ages_is_not_stepped_over():
    text = "x' = x*(1 - x/K)*x/(a + x) - c*x/(b + x + y)*y \n y' = y*(c*x/(b + x + y) - m)"
    model = Model.parse(text, {"K": 1.19, "a": 0.38, "b": 0.39, "c": 1.2, "m": 0.13})
    diagram = bifurcation_diagram(model, "K", (0.2535, 3.6533))
    # SciPy's Radau in logarithms, from one return of the predator to the next.
    for value, period in [(1.5, 1.680566e7), (2, 1.469590e8), (2.4, 5.972197e8)]:
        found = [
            math.exp(np.interp(value, branch.values, np.log(branch.periods)))
            for branch in diagram.cycles
            if branch.values.min() < value < branch.values.max()
        ]
        assert found and found == approx([period] * len(found), rel=0.01)


def test_no_fold_is_listed_where_the_equations_have_no_meaning():
    # The branch K = x² turns at K = 0, where x²/K has no value.
    model = Model.parse("x' = 1 - x^2/K", {"K": 1})
    assert bifurcation_diagram(model, "K", (0, 2)).points == ()
