"""Typing equations into an explorer, and saving its picture."""

from xml.etree import ElementTree

import pytest
import sympy as sp
from playwright.sync_api import expect

from allee import Model, explore
from allee.models import lin2018
from browser.driving import serious_violations, show, static_html
from browser.using import (
    LIN,
    MARKUP,
    apply,
    enter,
    equations,
    expect_stable,
    link,
    listed,
    logistic,
    orbits,
    picture,
    press,
    wu,
)

ON_BIRTHS = "x' = x*(b1*x/(beta + x) - a11*x) + a12*x*y\ny' = y*(b2 - a22*y)"


def lin(**options):
    return explore(lin2018.model, beta=(0, 10), starts=[(0.5, 0.1), (6, 3)], t_end=12, **options)


def refusal(page):
    return page.locator(".allee-editor").get_by_role("alert")


def test_the_box_is_folded_unless_it_is_asked_for_and_holds_the_authors_text(page):
    show(page, lin(), lin(edit=True))
    folded, opened = equations(page).all()
    expect(folded).to_be_hidden()
    expect(opened).to_be_visible()
    expect(opened).to_have_value(LIN)


def test_apply_redraws_and_reset_brings_the_book_back(page):
    show(page, lin())
    before = picture(page)
    apply(page, ON_BIRTHS)
    # With y = 2 the commensal rests where x² - x - 4 = 0.
    expect_stable(page, "(2.562, 2)")
    expect(orbits(page)).to_have_count(2)
    enter(page, "exact value of beta", "0")
    expect_stable(page, "(3, 2)")
    press(page, "Reset")
    assert picture(page) == before
    expect(equations(page)).to_have_value(LIN)


def test_a_draft_outlasts_a_slider_until_control_and_enter_apply_it(page):
    show(page, lin(edit=True))
    equations(page).fill(ON_BIRTHS)
    page.get_by_role("slider").press("End")
    expect(page.get_by_text("Not applied yet")).to_be_visible()
    equations(page).press("Control+Enter")
    # x² + 7x - 20 = 0
    expect_stable(page, "(2.179, 2)")
    expect(page.get_by_text("Not applied yet")).to_have_count(0)


@pytest.mark.parametrize(
    ("text", "fractions", "powers"),
    [
        ("x/K*x", [["x", "K"]], []),
        ("K*x^2/(1 + x^2)/K", [["K x2", "(1 + x2) K"]], ["2", "2"]),
        ("(1 - x)*x/K + x", [["x", "K"]], []),
        ("-x^(1/2) - 2^-x", [["1", "2"]], ["12", "−x"]),
    ],
)
def test_what_was_read_is_shown_as_fractions_and_powers(page, text, fractions, powers):
    show(page, logistic())
    apply(page, f"x' = {text}")
    shown = page.get_by_role("math")
    expect(shown).to_have_attribute("aria-label", f"x' = {text}")
    # Brackets are drawn as borders, and have no text.
    storeys = [storey.replace("(", "").replace(")", "") for pair in fractions for storey in pair]
    expect(shown.locator(".allee-fraction > *")).to_have_text(storeys)
    expect(shown.locator("sup")).to_have_text(powers)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = x - xy\ny' = -y", "Line 1, column 10: 'xy' has no value. Did you mean x*y?"),
        ("x' = x\ny' = y/2x", "Line 2, column 9: /2x has two readings. Write /(2*x) or /2*x."),
        ("x' = x/(a11 - b1)\ny' = y*(b2 - a22*y)", "no real value"),
        ("x' = y; y' = z; z' = x", "one or two equations"),
        ("", "There is no equation"),
        (f"x' = {MARKUP}", "cannot stand here"),
    ],
)
def test_a_refusal_keeps_the_picture_and_the_text(page, text, words):
    show(page, lin())
    before = picture(page)
    apply(page, text)
    expect(refusal(page)).to_contain_text(words)
    expect(equations(page)).to_have_value(text)
    assert picture(page) == before
    assert page.locator("img").count() == 0
    assert serious_violations(page, ".allee-widget") == []
    apply(page, LIN)
    expect(refusal(page)).to_have_count(0)


def test_a_refusal_marks_the_place(page):
    show(page, lin())
    apply(page, "x' = βx² − 5%")
    expect(refusal(page).locator("mark")).to_have_text("%")
    assert equations(page).evaluate("box => box.selectionStart") == 12


def test_an_edit_does_not_take_the_parameter_e_for_the_exponential(page):
    show(page, explore(Model.parse("x' = e - x", {"e": 0.5})))
    apply(page, "x' = e^(-x) - x")
    expect(refusal(page)).to_contain_text("column 6: this has two readings, as e is already")
    apply(page, "x' = exp(-x) - x")
    # The omega constant, which solves x = exp(-x).
    expect_stable(page, "at 0.5671:")


def test_an_authors_own_power_of_e_can_be_edited(page):
    show(page, explore(Model.parse("x' = e^-x - x", {"e": 2})))
    apply(page, "x' = e^-x - 0.25")
    expect_stable(page, "at 2:")


@pytest.mark.parametrize(
    ("corrected", "rest", "starts"),
    [
        ("x' = x*(1 - x/(2×10⁶)) - h*x", "at 1.5e6:", 3),
        ("x' = h - x; y' = -y", "(0.25, 0)", None),
    ],
)
def test_a_link_with_refused_equations_keeps_them_to_be_corrected(
    page, tmp_path, corrected, rest, starts
):
    text = f"x' = x*(1 - x/2×10⁶) - h*x  # {MARKUP}"
    state = {"equations": text, "values": {"h": 0.25}, "starts": [[1e5], [1e6], [3e6]], "tEnd": 17}
    path = tmp_path / "page.html"
    path.write_text(f"<!doctype html><meta charset=utf-8>{static_html(logistic())}", "utf-8")
    page.goto(f"{path.as_uri()}#{link(state)}")
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("two readings")
    expect(equations(page)).to_have_value(text)
    expect_stable(page, "at 2:")
    apply(page, corrected)
    expect_stable(page, rest)
    expect(page.get_by_role("alert")).to_have_count(0)
    if starts:
        expect(page.locator(".allee-series")).to_have_count(starts)
        expect(page.get_by_label("End time")).to_have_value("17")


def test_a_new_name_asks_for_a_value_and_gets_a_slider(page):
    show(page, logistic(K=(1, 3)))
    before = picture(page)
    apply(page, "x' = x*(1 - x/K) - h*x + constructor")
    expect(page.get_by_label("value of the new h")).to_be_focused()
    assert serious_violations(page, ".allee-widget") == []
    enter(page, "value of the new h", "1/4")
    enter(page, "value of the new constructor", "0,1")
    assert picture(page) == before
    enter(page, "value of the new constructor", "0")
    expect_stable(page, "at 1.5:")
    page.get_by_role("slider", name="h").press("End")
    expect_stable(page, "at 1:")


def test_a_name_that_leaves_takes_its_slider_and_comes_back_with_its_value(page):
    show(page, lin())
    enter(page, "exact value of beta", "2.5")
    apply(page, LIN.replace("*x/(beta + x)", ""))
    expect(page.get_by_role("slider")).to_have_count(0)
    apply(page, ON_BIRTHS)
    expect(page.get_by_role("slider", name="beta")).to_have_value("2.5")


def test_other_variables_get_other_pictures_and_starts(page):
    show(page, logistic(starts=[1]))
    apply(page, "dN/dt = N(K - N - P)\ndP/dt = P(N - 1)")
    expect_stable(page, "(1, 1)")
    expect(page.get_by_role("img", name="Phase plane")).to_be_visible()
    press(page, "Clear orbits")
    enter(page, "start of P", "3")
    expect(orbits(page)).to_have_count(1)


def test_populations_stay_positive_until_the_reader_lets_them_go(page):
    decay = Model.parse("x' = -y; y' = -y", nonnegative="x y")
    show(page, explore(decay, starts=[(1, 0)], t_end=7))
    apply(page, "x' = -y\ny' = x")
    expect(page.get_by_role("status")).to_have_text(
        "In one orbit, x runs out at t = 1.57. It stays at zero until its rate there is positive. "
        "For variables of either sign, tick “Allow negative densities”."
    )
    page.get_by_label("Allow negative densities").check()
    expect(page.locator(".allee-remarks")).to_be_empty()
    expect(page.locator(".allee-ticks").first).to_contain_text("−1")


def test_an_edit_stays_while_the_menu_changes_the_values(page):
    show(page, lin(examples={"none": lin2018.model.at(beta=0, b2=3)}))
    apply(page, ON_BIRTHS)
    page.get_by_label("Example").select_option(label="none")
    expect(equations(page)).to_have_value(ON_BIRTHS)
    expect_stable(page, "(4, 3)")


def test_a_model_beyond_the_grammar_has_an_explorer_but_cannot_be_edited(page):
    x, k = sp.symbols("x k")
    show(page, explore(Model({x: k - sp.asinh(x)}, {k: 1}), k=(0, 2), edit=True))
    expect_stable(page, "at 1.175:")
    expect(page.get_by_text("cannot be edited")).to_be_visible()
    expect(equations(page)).not_to_be_editable()
    equations(page).press("Control+Enter")
    expect(refusal(page)).to_have_count(0)


def test_a_model_built_in_sympy_within_the_grammar_can_be_edited(page):
    x = sp.Symbol("x")
    show(page, explore(Model({x: sp.exp(-x) - 1}), edit=True))
    apply(page, equations(page).input_value() + "/2")
    expect(page.get_by_role("math")).to_have_attribute("aria-label", "x' = -1 + exp(-x)/2")


def test_the_longest_equations_are_drawn_with_less_work_and_say_so(page):
    waves = " + ".join(f"sin({k}*x*y)" for k in range(1, 600))
    show(page, wu())
    apply(page, f"x' = {waves}\ny' = cos(x) - y")
    expect(page.get_by_role("status")).to_contain_text("too long for a full search")


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_saved_picture_stands_alone(page, tmp_path, theme):
    show(page, explore(lin2018.model, starts=[(1, 1)], title=MARKUP + "\x07"))
    page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)

    def save():
        with page.expect_download() as download:
            press(page, "Save picture")
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        return path, " ".join(ElementTree.parse(path).getroot().itertext())

    assert MARKUP in save()[1]
    apply(page, ON_BIRTHS)
    enter(page, "exact value of beta", "0")
    equilibria = listed(page).all_inner_texts()
    path, text = save()
    labels = ["commensal", "host", "time", "x-nullcline", "beta=0", "a22=1", "(3, 2) stable node"]
    assert [
        words for words in [*ON_BIRTHS.split("\n"), *labels, *equilibria] if words not in text
    ] == []
    page.goto(path.as_uri())
    expect(page.locator(".allee-nullcline").first).to_have_css("stroke", "rgb(0, 114, 178)")
    expect(page.locator(".allee-orbit").first).to_have_css("fill", "none")
    expect(page.locator("text").first).to_have_css("fill", "rgb(34, 34, 34)")
