"""A typed model is the reader's own: it owes nothing to the one before, and is never lost."""

import pytest
from playwright.sync_api import expect

from allee import Model, explore
from allee.models import lin2018, wang2020
from browser.driving import serious_violations, show
from browser.using import (
    LIN,
    MARKUP,
    answer,
    apply,
    bifurcations,
    chosen,
    enter,
    equations,
    expect_stable,
    link,
    listed,
    logistic,
    press,
    saved_text,
    set_ends,
    slider_ends,
)

PREDATION = "x' = r*x*(1 - x/K) - a*x*y/(1 + a*h*x)\ny' = e*a*x*y/(1 + a*h*x) - m*y"
VALUES = {"r": 0.5, "K": 1000, "a": 0.01, "h": 0.2, "e": 0.1, "m": 0.2}


@pytest.fixture
def sandbox(site, page):
    page.goto(f"{site['http']}/book/beyond/sandbox.html")
    return page


def lin(**options):
    view = {"starts": [(0.5, 0.1), (6, 3)], "t_end": 12, "box": [(0, 8), (0, 4)], "edit": True}
    return explore(lin2018.model, beta=(0, 10), **view, **options)


def type_predation(page):
    apply(page, PREDATION)
    answer(page, **VALUES)


def pictures(page):
    return page.locator(".allee-pictures")


def follow_copied_link(page):
    press(page, "Copy link")
    address = page.get_by_label("Link", exact=True).input_value()
    page.goto("about:blank")
    page.goto(address)


def test_a_new_model_sheds_the_labels_and_the_view_also_in_a_picture_and_a_link(sandbox):
    type_predation(sandbox)
    for visit in (lambda _: None, follow_copied_link):
        visit(sandbox)
        # x = m/(a(e - hm)), and y = r(1 - x/K)(1 + ahx)/a.
        expect(listed(sandbox)).to_have_text(
            ["(0, 0) saddle", "(333.3, 55.56) stable focus", "(1000, 0) saddle"]
        )
        expect(chosen(sandbox)).to_have_text("Your model")
        expect(sandbox.locator(".allee-explorer").get_by_role("slider")).to_have_count(6)
        # The focus decays at the rate 1/36.
        assert 200 < float(sandbox.get_by_label("End time").input_value()) < 1000
        shown = pictures(sandbox).text_content() + saved_text(sandbox)
        assert not any(word in shown for word in ("commensal", "host", "Lin", "handicap"))


def test_an_old_link_to_a_new_model_has_no_other_models_labels(site, page):
    state = {"equations": PREDATION, "values": VALUES, "starts": [[1, 1]], "tEnd": 12}
    page.goto(f"{site['file']}/book/beyond/sandbox.html#{link({**state, 'example': 'Lin 2018'})}")
    expect(page.get_by_label("End time")).to_have_value("12")
    expect(pictures(page)).not_to_contain_text("commensal")
    assert slider_ends(page, "K") == (0, 2000)


@pytest.mark.parametrize(
    ("text", "labelled"),
    [
        (LIN.replace("(b1 - a11*x)*x/(beta + x)", "(b1*x/(beta + x) - a11*x)"), True),
        (LIN + " - y/10", True),
        (LIN.replace("+ a12", "- a12"), False),
        ("x' = x*(b1 - a11*x + a12*y)\ny' = y*(b2 - a22*y + x/9)", False),
    ],
)
def test_an_edit_keeps_the_view_and_keeps_the_labels_while_they_are_true(page, text, labelled):
    show(page, lin())
    apply(page, text)
    expect(page.get_by_text("Taken as an edit:")).to_be_visible()
    expect(page.get_by_label("End time")).to_have_value("12")
    assert ("commensal" in pictures(page).text_content()) == labelled


def test_a_new_model_asks_for_names_that_the_old_one_had_and_gives_them_sliders(page):
    show(page, lin())
    apply(page, "x' = b1 + beta - x")
    expect_stable(page, "(4, 2)")
    expect(page.locator(".allee-questions")).to_contain_text("It was 2 in the model before")
    assert serious_violations(page, ".allee-widget") == []
    answer(page, b1=5, beta=-1)
    expect_stable(page, "at 4:")
    assert [slider_ends(page, name) for name in ("b1", "beta")] == [(0, 10), (-2, 0)]


def test_an_edit_can_be_made_a_new_model(page):
    show(page, lin())
    apply(page, LIN + " - y/10")
    press(page, "Start afresh")
    answer(page, b2=300.1)
    expect(page.get_by_role("slider")).to_have_count(6)
    expect(listed(page).last).to_have_text("(303, 300) stable node")
    expect(pictures(page)).not_to_contain_text("commensal")


def test_fit_view_follows_typed_values(page):
    show(page, lin())
    enter(page, "exact value of b2", "300")
    expect(listed(page).last).to_contain_text("off the picture")
    press(page, "Fit view")
    expect(listed(page).filter(has_text="off the picture")).to_have_count(0)


def test_sliders_labels_and_the_diagram_travel_in_a_link(sandbox):
    apply(sandbox, "x' = x*(1 - x/K) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.2) + c")
    answer(sandbox, K=4, c=0.5)
    set_ends(sandbox, "c", "0", "1/4")
    enter(sandbox, "label of y", MARKUP[:40])
    enter(sandbox, "exact value of K", "1")
    enter(sandbox, "exact value of c", "0")
    sandbox.get_by_label("Variable of the diagram").select_option("y")
    follow_copied_link(sandbox)
    assert [slider_ends(sandbox, name) for name in "Kc"] == [(0, 8), (0, 0.25)]
    expect(sandbox.locator(".allee-diagram svg").first).to_contain_text(MARKUP[:40])
    expect(bifurcations(sandbox).last).to_contain_text("Hopf point at K = 1.5 ")
    sandbox.get_by_label("Bifurcation diagram").uncheck()
    follow_copied_link(sandbox)
    expect(sandbox.locator(".allee-diagram")).to_be_hidden()


@pytest.mark.parametrize(
    ("options", "typed", "ends"),
    [
        ({"K": (0, 4)}, "5", (0, 10)),
        ({"K": (1.9, 2.1)}, "2.2", (1.9, 2.5)),
        ({"K": (1, 4)}, "0.5", (0, 4)),
        ({"K": (1, 4)}, "-1", (-6, 4)),
        ({"K": (1, 10), "log": "K"}, "100", (0, 4)),
        ({"K": (1, 10), "log": "K"}, "-1", (-12, 10)),
    ],
)
def test_a_slider_stretches_to_a_typed_value_and_stays_so(page, options, typed, ends):
    show(page, logistic(**options))
    enter(page, "exact value of K", typed)
    expect(page.get_by_label("exact value of K")).to_be_focused()
    assert slider_ends(page, "K") == ends
    enter(page, "exact value of K", "2")
    assert slider_ends(page, "K") == ends


def test_ends_can_be_given_refused_and_taken_back(page):
    show(page, lin())
    set_ends(page, "b1", 2, 3)
    expect(page.get_by_label("exact value of b1")).to_have_value("2")
    for low, high in [(0, 0), (-1, 2), ("a", 2)]:
        set_ends(page, "beta", low, high)
        expect(page.locator("input:invalid")).not_to_have_count(0)
        assert slider_ends(page, "beta") == (0, 10)
    page.get_by_label("lower end of b1").fill("20")
    page.keyboard.press("Tab")
    page.keyboard.type("30")
    page.keyboard.press("Enter")
    assert slider_ends(page, "b1") == (20, 30)
    set_ends(page, "b1", "", "")
    expect(page.get_by_role("slider", name="b1")).to_have_count(0)


def test_typed_models_stay_in_the_menu_as_they_were_left(sandbox):
    menu = sandbox.get_by_label("Example")
    apply(sandbox, LIN + " - y")
    type_predation(sandbox)
    enter(sandbox, "exact value of K", "900")
    for key in ("ArrowDown", "ArrowUp"):
        menu.press(key)
    expect(equations(sandbox)).to_have_value(PREDATION)
    expect(sandbox.get_by_label("exact value of K")).to_have_value("900")
    menu.press("ArrowUp")
    expect(chosen(sandbox)).to_have_text("Lin 2018, edited")
    expect(pictures(sandbox)).to_contain_text("commensal")
    menu.press("ArrowUp")
    expect(equations(sandbox)).to_have_value(LIN)
    sandbox.reload()
    menu.select_option(label="Your model")
    expect(sandbox.get_by_label("exact value of K")).to_have_value("900")


def test_no_apply_overwrites_an_earlier_model(sandbox):
    apply(sandbox, "x' = r*x - x^3")
    answer(sandbox, r=4)
    apply(sandbox, "x' = r - x")
    expect(sandbox.get_by_text("Taken as an edit:")).to_be_visible()
    sandbox.get_by_label("Example").press("ArrowUp")
    expect_stable(sandbox, "at 2:")


def test_negative_equilibria_are_listed_once_they_are_allowed(page):
    show(page, lin())
    apply(page, "x' = r*x - x^3")
    answer(page, r=4)
    page.get_by_label("Allow negative densities").check()
    expect_stable(page, "at −2:", "at 2:")


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("text", ["x' = F - sin(x)", "x' = y; y' = F - sin(x) - 0.3*y"])
def test_a_periodic_model_gets_a_view_of_a_few_periods(page, text, signed):
    show(page, lin(diagram=True))
    page.get_by_label("Allow negative densities").set_checked(signed)
    apply(page, text)
    answer(page, F=0.7)
    expect(bifurcations(page).filter(has_text="fold at F = 1 (x = 1.571")).to_have_count(1)
    if ";" not in text:  # The pendulum may go over the top for ever.
        assert bifurcations(page).count() < 5


def test_reset_leaves_the_model_in_a_menu_that_appears_for_it(page):
    show(page, lin())
    expect(page.get_by_label("Example")).to_be_hidden()
    type_predation(page)
    press(page, "Reset")
    expect(chosen(page)).to_have_text("Original equations")
    page.get_by_label("Example").select_option(label="Your model")
    expect_stable(page, "(333.3, 55.56)")
    page.get_by_label("Example").select_option(label="Original equations")
    expect_stable(page, "(4, 2)")
    expect(pictures(page)).to_contain_text("commensal")
    expect(page.get_by_label("End time")).to_have_value("12")


def test_a_draft_and_its_answers_outlast_a_visit_to_another_page(sandbox):
    equations(sandbox).fill("")
    equations(sandbox).press_sequentially(PREDATION)
    press(sandbox, "Apply")
    sandbox.get_by_label("value of the new K").press_sequentially("1000")
    sandbox.locator("a.right-next").click()
    sandbox.wait_for_url("**/your-own-model.html")
    sandbox.go_back()
    expect(equations(sandbox)).to_have_value(PREDATION)
    expect(sandbox.get_by_text("Not applied yet")).to_be_visible()
    press(sandbox, "Apply")
    expect(sandbox.get_by_label("value of the new K")).to_have_value("1000")


def test_a_draft_that_the_menu_replaces_can_be_brought_back(sandbox):
    for draft, name in [(PREDATION, "Van der Pol"), ("x' = ", "Wu 2018")]:
        equations(sandbox).fill(draft)
        sandbox.get_by_label("Example").select_option(label=name)
    for draft in ("x' = ", PREDATION, "x' = "):
        press(sandbox, "Bring it back")
        expect(equations(sandbox)).to_have_value(draft)


def test_the_books_equations_take_back_ends_that_they_forbid(sandbox):
    apply(sandbox, LIN + " - y/10")
    press(sandbox, "Start afresh")
    answer(sandbox, beta=0)
    assert slider_ends(sandbox, "beta") == (-1, 1)
    apply(sandbox, LIN)
    follow_copied_link(sandbox)
    expect_stable(sandbox, "(3, 2)")
    assert slider_ends(sandbox, "beta") == (0, 10)


def test_copy_link_first_applies_a_draft_or_says_that_it_cannot(sandbox):
    equations(sandbox).fill(PREDATION)
    press(sandbox, "Copy link")
    expect(sandbox.get_by_text("Not copied")).to_be_visible()
    expect(sandbox.get_by_label("Link", exact=True)).to_have_count(0)
    equations(sandbox).fill(LIN + " - y")
    follow_copied_link(sandbox)
    expect(equations(sandbox)).to_have_value(LIN + " - y")


def test_names_that_look_alike_are_pointed_out_and_written_in_full(page):
    show(page, lin())
    apply(page, LIN + " - b_1*y")
    expect(page.locator(".allee-questions")).to_contain_text("b_1 and b1 look alike")
    answer(page, b_1=0.5)
    expect(page.get_by_role("status")).to_contain_text("b_1 and b1 look alike")
    expect(page.locator(".allee-slider").last).to_contain_text("b_1")


@pytest.mark.parametrize(
    "make",
    [
        lambda: lin(diagram=("beta", "y")),
        lambda: explore(
            wang2020.model, e=(0.1, 20), q=[wang2020.model.parameters["q"], 1], log="e", edit=True
        ),
        lambda: explore(
            Model.parse(f"dλ/dt = 1/3 - λ  # \\ '''\"\"\" {MARKUP}\n", roles={"lambda": 'a"b'}),
            edit=True,
        ),
    ],
)
def test_the_kept_cell_makes_the_same_explorer(page, make):
    show(page, explorer := make())
    press(page, "Keep as a cell")
    *model, call = page.get_by_label("Cell", exact=True).input_value().rpartition("explore(")
    names = {}
    exec(f"{model[0]}again = explore({call}", names)
    before, after = explorer._setup, names["again"]._setup
    given = [key for key in before if before[key] is not None]
    assert {key: after[key] for key in given} == {key: before[key] for key in given}
