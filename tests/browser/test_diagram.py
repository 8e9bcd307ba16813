"""An explorer's bifurcation diagram, used as a reader uses it."""

import pytest
from playwright.sync_api import expect

from allee import Model, explore
from browser.driving import PHONE, serious_violations, show
from browser.using import (
    answer,
    apply,
    bifurcations,
    enter,
    expect_stable,
    logistic,
    saved_text,
    set_ends,
)

PREDATION = Model.parse(
    "x' = x*(1 - x/K) - x*y/(1 + x)\ny' = y*(x/(1 + x) - m)",
    {"K": 1, "m": 0.2},
    roles={"x": "prey", "y": "predator"},
)
FISHERY = Model.parse("x' = r*x*(1 - x) - h", {"r": 1, "h": 0.1}, nonnegative="x")


def predation(**options):
    return explore(PREDATION, K=(0, 4), m=(0.1, 0.6), **{"diagram": "K", **options})


def fishery():
    return explore(FISHERY, h=(0, 0.4), r=(0.5, 2), diagram=True)


def panel(page):
    return page.locator(".allee-diagram")


def drawing(page):
    return page.get_by_role("img", name="Branches of equilibria")


def tick(page, number):
    """Return the pixel of a number on the parameter's axis."""
    label = (
        drawing(page).locator(".allee-ticks [text-anchor=middle]").get_by_text(number, exact=True)
    )
    box = label.bounding_box()
    return box["x"] + box["width"] / 2


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_bifurcations_are_listed_and_marked_where_the_axis_says(page):
    show(page, predation())
    # The predator invades at K = m/(1 - m), and the Hopf point is at (1 + m)/(1 - m).
    expect(bifurcations(page)).to_have_text(
        [
            "transcritical bifurcation at K = 0.25 (x = 0.25, y = 0)",
            "Hopf point at K = 1.5 (x = 0.25, y = 1.042)",
        ]
    )
    expect(panel(page)).to_contain_text("numerical search in x, y ≥ 0")
    expect(panel(page)).to_contain_text("No cycles are drawn")
    expect(drawing(page).locator(".allee-special")).to_have_text(["T", "H"])
    hopf = middle(drawing(page).locator(".allee-special-dot").last)[0]
    assert hopf == pytest.approx(tick(page, "1.5"), abs=1.5)
    solid = (
        drawing(page)
        .locator(".allee-solid")
        .evaluate_all("all => Math.max(...all.map((line) => line.getBoundingClientRect().right))")
    )
    assert solid == pytest.approx(hopf, abs=1.5)
    expect(drawing(page).locator(".allee-dashed").first).to_have_css("stroke-dasharray", "6px, 4px")


def test_the_line_and_the_slider_move_each_other(page):
    show(page, predation())
    expect(bifurcations(page)).to_have_count(2)
    value, line = page.get_by_label("exact value of K"), page.locator(".allee-cursor")
    enter(page, "exact value of K", "3")
    assert middle(line)[0] == pytest.approx(tick(page, "3"), abs=1.5)
    height = middle(drawing(page))[1]
    page.mouse.click(tick(page, "0.5"), height)
    expect(value).to_have_value("0.5")
    page.mouse.down()
    page.mouse.move(tick(page, "2"), height, steps=4)
    expect(value).to_have_value("2")
    page.mouse.up()
    page.mouse.move(tick(page, "3"), height)
    expect(page.get_by_role("slider", name="K")).to_have_value("2")


def test_the_keyboard_slides_and_visits_a_bifurcation(page):
    show(page, fishery())
    expect(bifurcations(page)).to_have_count(1)
    drawing(page).press("ArrowRight")
    expect(page.get_by_label("exact value of h")).to_have_value("0.104")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_label("exact value of h")).to_have_value("0.25")
    expect(page.locator(".allee-equilibria")).to_contain_text("at 0.5: saddle-node")
    expect(bifurcations(page)).to_be_focused()
    expect(panel(page)).not_to_contain_text("cycles")


def test_other_values_ends_and_equations_redraw_it(page):
    show(page, fishery())
    enter(page, "exact value of r", "1.2")
    expect(bifurcations(page)).to_have_text(["fold at h = 0.3 (x = 0.5)"])
    set_ends(page, "h", 0, 0.2)
    expect(panel(page)).to_contain_text("No bifurcation was found for h from 0 to 0.2.")
    page.get_by_label("Parameter of the diagram").select_option("r")
    set_ends(page, "r", 0.1, 2)
    expect(bifurcations(page)).to_have_text(["fold at r = 0.4 (x = 0.5)"])
    apply(page, "x' = r*x*(1 - x/K) - h")
    answer(page, K=0.5)
    expect(bifurcations(page)).to_have_text(["fold at r = 0.8 (x = 0.25)"])


def test_after_a_drag_of_another_slider_it_shows_the_last_value(page):
    show(page, fishery())
    page.get_by_role("slider", name="r", exact=True).evaluate("""async (slider) => {
      for (let k = 0; k <= 20; k++) {
        slider.value = 1.5 - k / 25;
        slider.dispatchEvent(new Event("input"));
        await new Promise((done) => setTimeout(done, k % 3));
      }
    }""")
    expect(bifurcations(page)).to_have_text(["fold at h = 0.175 (x = 0.5)"])


def test_a_small_closed_branch_appears_once_the_slider_meets_it(page):
    model = Model.parse("x' = 0.0001 - (x - 2)^2 - (m - 1)^2", {"m": 0.5})
    show(page, explore(model, m=(0, 2), starts=[2], t_end=1, diagram="m"))
    expect(panel(page)).to_contain_text("No branch of equilibria was found")
    enter(page, "exact value of m", "1")
    expect(bifurcations(page)).to_have_text(
        ["fold at m = 0.99 (x = 2)", "fold at m = 1.01 (x = 2)"]
    )


def test_a_diagram_that_is_asked_for_without_a_slider_says_what_it_needs(page):
    show(page, logistic(diagram=True))
    expect(panel(page)).to_contain_text("needs a parameter with a slider")


def test_any_explorer_can_show_it_or_says_why_not(page):
    show(page, logistic())
    expect(panel(page)).to_be_hidden()
    page.get_by_label("Bifurcation diagram").check()
    expect(panel(page)).to_contain_text("needs a parameter with a slider")
    set_ends(page, "K", 1, 3)
    expect(panel(page)).to_contain_text("No bifurcation was found for K from 1 to 3.")
    apply(page, "x' = x*(1 - x/K + sin(t))")
    expect(panel(page)).to_contain_text("depend on the time")
    expect(drawing(page)).to_be_hidden()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("S' = -b*S*I; I' = b*S*I - I", "A whole curve consists of equilibria"),
        ("x' = x*(1 - x*(1.5 - b))", "goes on beyond the picture"),
        ("x' = b/4 - sin(x)", "branches may be missing"),
    ],
)
def test_it_says_what_it_leaves_out(page, text, words):
    show(page, explore(Model.parse(text, {"b": 1}), b=(0.5, 2), diagram="b"))
    expect(panel(page)).to_contain_text(words)


def test_a_hard_model_lets_the_page_take_turns(page):
    waves = " + ".join(f"sin({k}*x*y)/{k**3}" for k in range(1, 80))
    model = Model.parse(f"x' = m + {waves} - x\ny' = cos(x) - y", {"m": 0})
    show(page, explore(model, m=(0, 1), starts=[(1, 1)], t_end=1))
    turns = page.get_by_label("Bifurcation diagram").evaluate("""async (box) => {
      const pause = () => new Promise((done) => setTimeout(done));
      box.click();
      let turns = 0;
      for (; document.querySelector("[aria-busy=true]"); turns++) await pause();
      return turns;
    }""")
    assert turns > 3
    expect(drawing(page).locator(".allee-solid")).not_to_have_count(0)


def test_it_is_in_the_saved_picture(page):
    show(page, predation(diagram=("K", "y")))
    enter(page, "exact value of m", "0.5")
    text = saved_text(page)
    for words in ("numerical search", "Hopf point at K = 3 ", "No cycles are drawn", "unstable"):
        assert words in text


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_on_a_phone(page, theme):
    page.set_viewport_size(PHONE)
    show(page, predation())
    page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
    if theme == "dark":
        page.add_style_tag(content=":root{--pst-color-text-base:#ddd;--pst-color-background:#111}")
    expect(bifurcations(page)).to_have_count(2)
    page.get_by_text("Slider ends and labels").tap()
    drawing(page).scroll_into_view_if_needed()
    page.touchscreen.tap(tick(page, "1"), middle(drawing(page))[1])
    expect_stable(page, "(0.25, 0.9")
    page.touchscreen.tap(tick(page, "3"), middle(drawing(page))[1])
    assert float(page.get_by_label("exact value of K").input_value()) == pytest.approx(3, abs=0.03)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert drawing(page).locator(".allee-ticks text").first.bounding_box()["height"] >= 11
    assert serious_violations(page, ".allee-widget") == []
