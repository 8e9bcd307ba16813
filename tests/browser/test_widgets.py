"""Both widgets in a page without a kernel, used as a reader uses them."""

import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from allee import Model, explore, interact
from allee._core.progress import STATIC_BUILD
from allee.models import wang2020, wu2018
from browser.driving import PHONE, serious_violations, settle, show
from browser.using import MARKUP, enter, logistic, orbits, picture, tick, wu


@pytest.fixture(autouse=True)
def static(monkeypatch):
    monkeypatch.setenv(STATIC_BUILD, "1")


def lines():
    def draw(ax, a=2, style="-"):
        ax.plot([0, 1], [0, a], style)
        ax.set(ylim=(0, 3), xlabel="time", ylabel="density")

    return interact(draw, a=[1, 2, 3], style=["-", ":"])


def test_equilibria_are_listed_and_marked_where_the_axes_say(page):
    show(page, wu(box=[(0, 1), (0, 1)]))
    enter(page, "exact value of a2", "0.8")
    enter(page, "exact value of u", "0")
    # y = a2/b2 = 0.4, and x = (1 + 0.4/1.4)/2 = 9/14.
    expect(page.get_by_role("listitem")).to_have_text(
        ["(0, 0) unstable node", "(0, 0.4) saddle", "(0.5, 0) saddle", "(0.6429, 0.4) stable node"]
    )
    dot = page.locator(".allee-pictures .allee-stable").bounding_box()
    left, right = tick(page, "0", True), tick(page, "1", True)
    assert dot["x"] + dot["width"] / 2 == pytest.approx(left + (right - left) * 9 / 14, abs=1.5)
    assert dot["y"] + dot["height"] / 2 == pytest.approx(tick(page, "0.4", False), abs=1.5)


def test_only_an_orbit_of_many_turns_is_drawn_fine(page):
    # One turn takes 2π/w, and the radius falls by less than half.
    spiral = Model.parse("x' = -x/200 - w*y; y' = w*x - y/200", {"w": 2})
    show(page, explore(spiral, w=(0.1, 2), starts=[(1, 0)], t_end=100, box=[(-1, 1), (-1, 1)]))
    expect(orbits(page)).to_have_css("stroke-width", "0.55px")
    enter(page, "exact value of w", "0.2")
    expect(orbits(page)).to_have_css("stroke-width", "1.1px")


def test_the_keyboard_moves_a_slider_to_round_values_and_exact_ends(page):
    show(page, logistic(K=(0.123, 4.567)))
    for key, value in [("ArrowRight", "2.04"), ("End", "4.567"), ("Home", "0.123")]:
        page.get_by_role("slider").press(key)
        expect(page.get_by_label("exact value of K")).to_have_value(value)
        expect(page.get_by_role("listitem").last).to_contain_text(value)


def test_the_middle_of_a_logarithmic_slider(page):
    show(page, logistic(K=(1, 10_000), log="K"))
    page.get_by_role("slider").click()
    assert float(page.get_by_label("exact value of K").input_value()) == pytest.approx(
        100, rel=0.05
    )


def test_a_list_is_stepped_through(page):
    show(page, logistic(K=[0.5, 2, 70]))
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_role("listitem").last).to_contain_text("70")


@pytest.mark.parametrize("text", ["-1", "", "0,3", "1/0", "u", "1 2", "1e999"])
def test_a_bad_exact_value_is_not_taken(page, text):
    show(page, wu())
    before = picture(page)
    enter(page, "exact value of u", text)
    assert picture(page) == before
    expect(page.locator("input:invalid")).to_have_count(1)


@pytest.mark.parametrize(
    ("text", "capacity"), [("1/3", "0.3333"), ("2×10⁻³", "0.002"), (" sqrt(2) ", "1.414")]
)
def test_a_value_is_typed_as_in_an_equation_with_or_without_a_slider(page, text, capacity):
    show(page, logistic(K=(1, 3)), logistic())
    for explorer in page.locator(".allee-explorer").all():
        enter(explorer, "exact value of K", text)
    expect(page.get_by_text(f"at {capacity}: stable node")).to_have_count(2)


def test_it_says_when_a_slider_cannot_start_at_the_models_value(page):
    show(page, explore(wu2018.model.at(u=25), u=(0, 10)))
    expect(page.get_by_role("status")).to_contain_text("The model has u = 25")
    enter(page, "exact value of u", "25")
    expect(page.get_by_text("The model has")).to_have_count(0)


def test_a_click_a_tap_and_the_keyboard_add_orbits_and_reset_undoes_all(page):
    show(page, wu(box=[(0, 1), (0, 1)]))
    before = picture(page)
    x, y = tick(page, "0.8", True), tick(page, "0.2", False)
    page.mouse.click(x, y)
    begins = orbits(page).last.evaluate(
        "path => path.getPointAtLength(0).matrixTransform(path.getScreenCTM()).x"
    )
    assert begins == pytest.approx(x, abs=1.5)
    page.touchscreen.tap(x - 40, y)
    enter(page, "start of x", "0.25")
    expect(orbits(page)).to_have_count(5)
    page.get_by_role("button", name="Add orbit").press("Enter")
    expect(orbits(page)).to_have_count(6)
    page.get_by_role("slider").first.press("End")
    enter(page, "End time", "3")
    page.get_by_role("button", name="Clear orbits").click()
    expect(orbits(page)).to_have_count(0)
    enter(page, "start of y", "-1")
    page.get_by_role("button", name="Reset").click()
    assert picture(page) == before
    expect(page.get_by_label("start of x")).to_have_value("0.5")
    expect(page.get_by_label("start of y")).to_have_value("0.5")
    expect(page.locator("input:invalid")).to_have_count(0)
    expect(page.get_by_role("slider").first).to_have_value("1")


def test_the_axes_follow_the_action_until_they_are_fixed(page):
    show(page, logistic(K=(1, 100), starts=[1]))
    enter(page, "exact value of K", "50")
    expect(page.get_by_role("listitem").last).to_have_text("at 50: stable node")
    page.get_by_label("Fix axes").check()
    enter(page, "exact value of K", "100")
    expect(page.get_by_role("listitem").last).to_have_text("at 100: stable node (off the picture)")


def test_fixed_axes_let_a_growth_curve_sink(page):
    harvested = Model.parse("x' = x*(1 - x) - h", {"h": 0.1})
    show(page, explore(harvested, h=(0, 0.3), box=[(0, 1)], starts=[1]))
    ticks = page.locator(".allee-pictures > svg:first-child .allee-ticks")
    before = ticks.inner_html()
    enter(page, "exact value of h", "0.3")
    assert ticks.inner_html() == before
    page.get_by_label("Fix axes").uncheck()
    assert ticks.inner_html() != before


def test_fixed_axes_make_room_for_a_hump(page):
    show(page, explore(Model.parse("x' = r*x*(1 - x)", {"r": 1}), r=(1, 8), box=[(0, 1)]))
    page.get_by_role("slider").press("End")
    curve = page.locator(".allee-nullcline").bounding_box()
    assert curve["y"] == pytest.approx(tick(page, "2", False), abs=3)


def test_eigenvalues(page):
    # At (1/4, 3/4) the Jacobian is [[-1/4, -1/4], [3/4, 0]]: trace -1/4, determinant 3/16.
    show(page, explore(Model.parse("x' = x*(1 - x - y); y' = y*(x - 0.25)")))
    page.get_by_label("Eigenvalues").check()
    expect(page.get_by_role("listitem")).to_have_text(
        [
            "(0, 0) saddle, eigenvalues −0.25 and 1",
            "(0.25, 0.75) stable focus, eigenvalues −0.125 ± 0.4146i",
            "(1, 0) saddle, eigenvalues −1 and 0.75",
        ]
    )


def test_a_point_that_can_be_invaded_is_unstable_without_a_jacobian(page):
    show(page, explore(wu2018.model.at(p=0.5)))
    page.get_by_label("Eigenvalues").check()
    expect(
        page.get_by_text("(0.5, 0) not differentiable, unstable, no eigenvalues")
    ).to_be_visible()


def test_an_entry_of_the_menu_brings_its_own_model_sliders_and_view(page):
    other = Model.parse("N' = N*(c - N)", {"c": 30})
    show(page, wu(examples={"one": (other, {"c": (10, 50), "t_end": 7, "title": "Alone"})}))
    page.get_by_label("Example").select_option(label="one")
    page.get_by_role("slider", name="c").press("End")
    expect(page.get_by_role("listitem").last).to_have_text("at 50: stable node")
    page.get_by_role("button", name="Reset").click()
    expect(page.get_by_role("listitem").last).to_have_text("at 30: stable node")
    expect(page.get_by_label("End time")).to_have_value("7")
    expect(page.locator(".allee-title")).to_have_text("Alone")


def swipe(page, slider, across, up):
    """Move a finger from a point three quarters along a slider."""
    box, device = slider.bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + 0.75 * box["width"], box["y"] + box["height"] / 2
    points = [{"x": x + across * k / 10, "y": y - up * k / 10} for k in range(11)]
    # The finger rests before it lifts, or else the page would glide on.
    moves = [("Move", [point]) for point in points[1:] + 5 * points[-1:]]
    for kind, touches in [("Start", points[:1]), *moves, ("End", [])]:
        device.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})
        settle(page)


@pytest.mark.parametrize(
    "widget", [lambda: logistic(K=(0, 10)), lines], ids=["explore", "interact"]
)
def test_a_swipe_scrolls_past_a_slider_which_a_drag_or_a_tap_moves(page, widget):
    page.set_viewport_size(PHONE)
    show(page, widget())
    page.add_style_tag(content="main { padding: 400px 0 1000px }")
    slider, shown = page.get_by_role("slider"), page.locator(".allee-pictures, img")

    def look():
        return slider.input_value(), shown.evaluate("shown => shown.outerHTML")

    before = look()
    swipe(page, slider, 3, 120)
    assert page.evaluate("scrollY") > 50
    assert look() == before
    page.evaluate("scrollTo(0, 0)")
    swipe(page, slider, 60, 2)
    dragged = look()
    assert dragged[0] == slider.get_attribute("max") and dragged[1] != before[1]
    slider.tap(position={"x": 10, "y": 14})
    assert float(look()[0]) < 1 and look()[1] != dragged[1]


def test_the_menu_sets_every_parameter(page):
    show(page, explore(wang2020.model, d=(6, 7), examples=wang2020.examples))
    menu = page.get_by_label("Example")
    menu.select_option(label="case 7")
    expect(page.get_by_label("exact value of d")).to_have_value("0.1220933748")
    expect(page.get_by_label("exact value of K1")).to_have_value("10")
    page.get_by_role("slider").press("End")
    expect(menu.locator("option:checked")).to_have_text("other values")


def test_an_unfinished_orbit_is_announced(page):
    show(page, explore(Model.parse("x' = x^2"), starts=[0.5], t_end=10))
    expect(page.get_by_role("status")).to_contain_text("stops at t = 2")


def test_a_readers_text_stays_text(page):
    model = Model.parse("x' = -k*x", {"k": 1}, roles={"x": MARKUP})
    drawing = interact(lambda ax, **_: None, {MARKUP: [MARKUP, "b"]}, alt=MARKUP)
    show(page, explore(model, title=MARKUP, examples={MARKUP: model}), drawing)
    expect(page.locator(".allee-title")).to_have_text(MARKUP)
    expect(page.locator("option:checked")).to_have_text([MARKUP, MARKUP])
    expect(page.locator(".allee-pictures")).to_contain_text(MARKUP)
    assert page.locator("img").get_attribute("alt").startswith(MARKUP)


def test_every_setting_has_its_own_frame(page):
    show(page, lines())
    image, frames = page.locator("img"), set()
    expect(image).to_have_attribute("alt", "A plot of density against time (a = 2, style = -)")
    for style in "-:":
        page.get_by_role("combobox").select_option(label=style)
        for position in "012":
            page.get_by_role("slider").fill(position)
            frames.add(image.get_attribute("src"))
    assert len(frames) == 6


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_on_a_phone_in_both_themes(page, theme):
    page.set_viewport_size(PHONE)
    show(page, wu(examples=wu2018.examples, title="Wu", edit=True), logistic(K=(1, 3)), lines())
    if theme == "dark":
        page.evaluate("document.documentElement.dataset.theme = 'dark'")
        page.add_style_tag(
            content=":root{--pst-color-text-base:#ced6dd;--pst-color-background:#121212}"
        )
    settle(page)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert page.locator(".allee-ticks text").first.bounding_box()["height"] >= 11
    assert serious_violations(page, ".allee-widget") == []


def test_print_shows_the_values_in_place_of_the_controls(page):
    show(page, wu(), lines())
    enter(page, "exact value of u", "7.25")
    text = "".join(sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf())).pages)
    text = "".join(text.split())
    assert all(part in text for part in ("u=7.25", "a=2", "commensalx", "stablenode"))
    assert "Reset" not in text
