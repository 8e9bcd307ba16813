"""Every page of the built site, with the network cut off."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from allee import Model, bifurcation_diagram, equilibria
from allee.models import wang2020
from browser.driving import MISPLACED_FORMULAS, PHONE, SITE, new_page, serious_violations, settle
from browser.solver import check_explorer, check_points, trace_diagram
from contents import ROOT, notebook_names, pages

PAGES = [f"{page.name}.html" for page in pages()]
#: A page that works from a disk works from a server, which forbids less. So there, one page of
#: each kind is enough: the front page, a chapter with both kinds of widget, and the API.
SERVED = ["book/index.html", "book/papers/wu-2018.html", "book/reference/api.html"]
VISITS = [*(("file", name) for name in PAGES), *(("http", name) for name in SERVED)]
CONTENT = "article.bd-article"

#: What the Tab key stops at though it neither acts nor scrolls, and what scrolls but is no stop.
WRONG_STOPS = """(article) => [...article.querySelectorAll("*:not(.formula *, svg *, pre *)")]
  .filter((element) => {
    if (element.matches("a, button, input, select, textarea, summary, [role=button]")) return false;
    if (element.closest(".allee-widget") || !element.checkVisibility()) return false;
    const mayScroll = ["auto", "scroll"].includes(getComputedStyle(element).overflowX);
    return element.tabIndex >= 0 !== (mayScroll && element.scrollWidth > element.clientWidth);
  }).map((element) => element.outerHTML.slice(0, 150))"""

#: The sliders that leave their picture the same at both ends and at their start.
DEAD_SLIDERS = """(sliders) => sliders.filter((slider) => {
  const picture = slider.closest(".allee-widget").querySelector(".allee-pictures, img");
  const seen = [slider.min, slider.max, slider.value].map((value) => {
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    return picture.src ?? picture.innerHTML;
  });
  return new Set(seen).size === 1;
}).map((slider) => slider.ariaLabel)"""

#: What sticks out of the screen, other than inside something that scrolls.
OVERFLOWING = """(article) => {
  const width = document.documentElement.clientWidth;
  const sticksOut = (element) => element.getBoundingClientRect().right > width + 1;
  const visit = (element) => sticksOut(element) ? [element.outerHTML.slice(0, 150)]
    : getComputedStyle(element).overflowX === "visible" ? [...element.children].flatMap(visit) : [];
  return [...article.children].flatMap(visit);
}"""

#: Whether the formulas and tables that are cut at the right edge, and no others, fade out there.
CUTS_ARE_MARKED = """() => [
  ...document.querySelectorAll("article :is(.formula.wide, .pst-scrollable-table-container)"),
].every((box) => {
  const [inner, outer] = [box.firstElementChild, box].map((e) => e.getBoundingClientRect().right);
  return box.matches(".more-to-the-right") ? inner > outer + 1 : inner < outer + 6;
})"""

#: axe-core takes minutes over the thousands of elements in formulae and in coloured code. Empty the
#: formulae, which keep their sizes, and leave one coloured element for each kind of token.
THIN_OUT = """(article) => {
  article.querySelectorAll("mjx-container").forEach((formula) => formula.replaceChildren());
  const kinds = new Set();
  for (const token of article.querySelectorAll("pre span[class]")) {
    if (kinds.has(token.className)) token.replaceWith(token.textContent);
    kinds.add(token.className);
  }
}"""


def read(page, address):
    """Open a page, and unfold all that is folded."""
    page.goto(address)
    page.evaluate("""() => {
      document.querySelectorAll(".toggle-hidden .admonition-title").forEach((e) => e.click());
      document.querySelectorAll("article details").forEach((e) => (e.open = true));
    }""")
    expect(page.locator("article .solution section:not(:visible)")).to_have_count(0)
    page.add_style_tag(content="* { transition: none !important; animation: none !important }")
    settle(page)


def states(name):
    """Return the state of each widget in a page."""
    source = (SITE / name).read_text(encoding="utf-8")
    return [
        json.loads(state)
        for state in re.findall(r"previousElementSibling, (\{.*\})\);</script>", source)
    ]


def written(name, pattern):
    """Count a pattern in a page as it was built, before any script has run."""
    return len(re.findall(pattern, (SITE / name).read_text(encoding="utf-8")))


def explorers(name):
    """Count the cells of a notebook that call `explore`."""
    cells = json.loads((ROOT / f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]
    return sum(c["cell_type"] == "code" and "explore(" in "".join(c["source"]) for c in cells)


def presets(name):
    """Return each model that a page's explorers open with or offer in their menus."""
    setups = [state["_setup"] for state in states(name) if "_setup" in state]
    return setups + [e["preset"] for setup in setups for e in setup["examples"] if e["preset"]]


def check_maths_and_sliders(page, name):
    assert page.locator(CONTENT).evaluate(MISPLACED_FORMULAS) == []
    expect(page.locator(".allee-widget")).to_have_count(len(states(name)))
    expect(page.locator(".allee-widget:has([type=range])")).to_have_count(len(states(name)))
    assert page.locator(".allee-widget [type=range]").evaluate_all(DEAD_SLIDERS) == []


def test_the_site_has_both_kinds_of_widget(site):
    assert {"frames" in state for name in PAGES for state in states(name)} == {True, False}


def check_download(page, name):
    download = page.locator("a.btn-download-source-button").get_attribute("href")
    source = ((SITE / name).parent / download).resolve()
    assert source.is_file()
    assert source.suffix == ".ipynb" or not page.locator("div.cell").count()


def check_fit_on_a_phone(page, name):
    expect(page.locator("article .pst-scrollable-table-container")).to_have_count(
        written(name, "<table")
    )
    page.wait_for_function(CUTS_ARE_MARKED)
    assert page.locator(CONTENT).evaluate(OVERFLOWING) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.parametrize(("scheme", "name"), VISITS)
def test_on_a_dark_phone_and_then_on_a_light_laptop(site, page, scheme, name):
    """One visit serves both screens, which spares opening the page again."""
    laptop = page.viewport_size
    page.set_viewport_size(PHONE)
    page.add_init_script("localStorage.mode = localStorage.theme = 'dark'")
    read(page, f"{site[scheme]}/{name}")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    check_maths_and_sliders(page, name)
    check_download(page, name)
    check_fit_on_a_phone(page, name)
    assert page.locator(CONTENT).evaluate(WRONG_STOPS) == []
    page.locator(CONTENT).evaluate(THIN_OUT)
    rules = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
    assert serious_violations(page, CONTENT, rules) == []

    page.set_viewport_size(laptop)
    page.evaluate(
        "Object.assign(document.documentElement.dataset, {mode: 'light', theme: 'light'})"
    )
    settle(page)
    assert page.locator(CONTENT).evaluate(WRONG_STOPS) == []
    assert serious_violations(page, CONTENT) == []


@pytest.mark.parametrize("name", [f"{name}.html" for name in notebook_names() if explorers(name)])
def test_the_explorers_agree_with_the_library(site, solver, name):
    assert len(presets(name)) >= explorers(name.removesuffix(".html"))
    for setup in presets(name):
        model = Model.parse(setup["equations"], setup["initial"], nonnegative=setup["nonnegative"])
        scenes = check_explorer(solver, setup, model, typed=True)
        assert len(scenes) > 1
        for scene in scenes:
            assert "costly" not in {orbit["failure"] for orbit in scene["orbits"]}
            # Both ends of each slider keep the orbits, and the states that attract, in the picture.
            shown = [np.array(orbit["states"]).T for orbit in scene["orbits"]]
            shown += [[one["point"]] for one in scene["equilibria"] if one["stable"]]
            low, high = np.array(scene["box"]).T
            if setup["title"].startswith("A close view of the saddle"):
                continue
            assert (abs(np.vstack(shown) - (low + high) / 2) <= 0.51 * (high - low)).all(), setup


def test_each_of_wangs_cases_shows_its_interior_equilibria_clear_of_the_axis(site):
    setups = presets("book/papers/wang-2020/equilibria.html")[1:]
    for setup, case in zip(setups, range(1, 10), strict=True):
        points = [one.point for one in equilibria(wang2020.examples[f"case {case}"])]
        heights = [y / setup["box"][1][1] for x, y in points if x and y]
        assert heights and all(0.02 < height < 1 for height in heights)
        assert ("Hopf point" in setup["title"]) == (case in (1, 6, 7))


def test_the_books_diagrams_agree_with_the_library(site, solver):
    setups = [setup for name in PAGES for setup in presets(name) if setup["diagram"]]
    assert len(setups) > 20
    for setup in setups:
        name = setup["diagram"]["parameter"]
        (span,) = ((s["low"], s["high"]) for s in setup["sliders"] if s["name"] == name)
        model = Model.parse(setup["equations"], setup["initial"], nonnegative=setup["nonnegative"])
        points = bifurcation_diagram(model, name, span, cycles=False).points
        expected = [(one.kind, one.value, *one.point) for one in points]
        check_points(trace_diagram(solver, setup), expected, span)


def test_a_browser_that_is_too_old_shows_each_explorers_picture_and_the_reason(site, browser):
    page = new_page(browser)
    page.add_init_script("""RegExp = new Proxy(RegExp, {
      construct(Original, [source, flags]) {
        if (/\\(\\?<[=!]/.test(source)) throw new SyntaxError("No lookbehind");
        return new Original(source, flags);
      },
    })""")
    page.goto(f"{site['file']}/book/foundations/one-species.html")
    expect(page.locator(".allee-explorer")).to_have_count(0)
    expect(page.get_by_text("browser of 2023 or later")).to_have_count(3)
    for still in page.get_by_alt_text("The phase portrait of").all():
        still.scroll_into_view_if_needed()
        expect(still).not_to_have_js_property("naturalWidth", 0)
    page.close()
    for name in PAGES:
        assert written(name, "_static/stills/") == written(name, "<script>allee_explorer")


def test_a_browser_that_runs_the_explorer_loads_no_still_picture(site, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{site['http']}/book/beyond/sandbox.html")
    expect(page.locator(".allee-explorer")).to_be_visible()
    expect(page.get_by_text("browser of 2023 or later")).to_have_count(0)
    assert [url for url in asked if "/stills/" in url] == []


def test_the_menu_opens_on_a_phone(site, page):
    page.set_viewport_size(PHONE)
    page.goto(f"{site['http']}/index.html")
    link = page.locator(".bd-sidebar-primary a.reference").last
    expect(link).to_be_hidden()
    page.locator(".bd-header-article .primary-toggle").tap()
    expect(link).to_be_visible()


@pytest.mark.parametrize("name", ["book/index.html", "book/papers/chen-2019/delay.html"])
def test_the_side_bar_leads_to_the_index(site, page, name):
    page.goto(f"{site['file']}/{name}")
    part = page.locator(".bd-sidebar-primary .caption:has-text('Reference') + ul")
    part.get_by_role("link", name="Index", exact=True).click()
    expect(page.locator(".genindextable").get_by_text("Dulac's criterion").first).to_be_visible()
