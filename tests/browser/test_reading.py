"""What a reader does with a page: unfold, go back, enlarge, choose a section, download."""

import pytest
from playwright.sync_api import expect

from browser import using
from browser.driving import PHONE, ROOT, serious_violations, settle

CHAPTER = "book/papers/wu-2018.html"
LAPTOP = {"width": 1280, "height": 900}
#: In pixels: less than a line of text, so the reader's eye is where it was.
SAME_PLACE = 20
#: In milliseconds. The theme's scrolling and unfolding are over after so long without a move.
STILL = 400
#: In pixels: a figure's lettering of ten points at full size, and the least that is easily read.
LETTERING, LEGIBLE = 13.9, 9

#: Frames are counted as well as time, since a busy machine may draw none for a while.
COME_TO_REST = """async (still) => {
  const place = () => `${scrollY} ${document.documentElement.scrollHeight}`;
  let last, since, frames;
  do {
    const now = await new Promise(requestAnimationFrame);
    if (place() !== last) [last, since, frames] = [place(), now, 0];
  } while (++frames < 10 || performance.now() - since < still);
}"""

on_both_screens = pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])


@pytest.fixture(params=["file", "http"])
def root(site, request):
    return site[request.param]


def come_to_rest(page):
    settle(page)
    page.evaluate(COME_TO_REST, STILL)


def visit(page, address, screen=LAPTOP):
    page.set_viewport_size(screen)
    page.goto(address)
    come_to_rest(page)


def open_solutions(page):
    return page.locator(".solution:not(.toggle-hidden)").evaluate_all("s => s.map((e) => e.id)")


def middle_of_words(title):
    """Return the point in a title where the word "Exercise" stands, whatever element holds it."""
    return title.evaluate("""(title) => {
      title.scrollIntoView({ block: "center", behavior: "instant" });
      const texts = document.createTreeWalker(title, NodeFilter.SHOW_TEXT);
      while (!texts.nextNode().data.includes("Exercise"));
      const word = new Range();
      word.setStart(texts.currentNode, texts.currentNode.data.indexOf("Exercise"));
      word.setEnd(texts.currentNode, word.startOffset + "Exercise".length);
      const { x, y, width, height } = word.getBoundingClientRect();
      return [x + width / 2, y + height / 2];
    }""")


@on_both_screens
def test_folds_and_place_are_as_they_were_left(root, page, screen):
    visit(page, f"{root}/{CHAPTER}#exercises", screen)
    folds = [page.locator(kind).first for kind in ("details.hide", "details.allee-editor")]
    for fold in folds:
        fold.locator("summary").click()
    away = "a.reference[href*='.html']"
    solution = page.locator(".solution").filter(has=page.locator(away)).last
    for opened in (page.locator(".solution").first, solution):
        opened.locator(".toggle-button").click()
    come_to_rest(page)
    link = solution.locator(away).first
    link.evaluate("(link) => link.scrollIntoView({ block: 'center', behavior: 'instant' })")
    left_open, height = open_solutions(page), link.bounding_box()["y"]
    assert len(left_open) == 2
    link.click()
    page.wait_for_url(lambda url: CHAPTER not in url)
    for come_back in (page.go_back, page.reload):
        come_back()
        come_to_rest(page)
        assert open_solutions(page) == left_open
        for fold in folds:
            expect(fold).to_have_js_property("open", True)
        assert link.bounding_box()["y"] == pytest.approx(height, abs=SAME_PLACE)


def test_edited_equations_stay_folded_on_return_but_unfold_for_a_link(root, page):
    visit(page, f"{root}/{CHAPTER}")
    explorer = page.locator(".allee-explorer").first
    using.apply(explorer, "x' = x*(1 - x)")
    explorer.get_by_text("Edit the equations").click()
    address = page.url
    page.reload()
    come_to_rest(page)
    expect(using.equations(explorer)).to_have_value("x' = x*(1 - x)")
    expect(using.equations(explorer)).to_be_hidden()

    page.goto(f"{root}/search.html")
    visit(page, address)
    expect(using.equations(explorer)).to_be_visible()


@pytest.mark.parametrize("suffix", ["", "&explorer.1.abc"])
def test_a_link_into_a_solution_unfolds_it_until_the_reader_folds_it(root, page, suffix):
    visit(page, f"{root}/book/papers/wang-2020/map.html")
    figure = page.locator(".solution figure").last
    page.evaluate("(to) => { location.hash = to }", figure.get_attribute("id") + suffix)
    expect(figure.locator("img")).to_be_visible()
    page.locator(".solution:not(.toggle-hidden) .toggle-button").click()
    page.reload()
    come_to_rest(page)
    assert open_solutions(page) == []

    address = page.url
    page.goto(f"{root}/search.html")
    visit(page, address)
    expect(figure.locator("img")).to_be_visible()
    expect(figure).to_be_in_viewport()


@pytest.mark.parametrize("fragment", ["explorer.1.abc.xyz.123", "%", "1[", "&"])
def test_a_fragment_that_names_nothing_does_no_harm(site, page, fragment):
    visit(page, f"{site['http']}/{CHAPTER}#{fragment}")
    assert open_solutions(page) == []
    assert page.faults == []


@pytest.mark.parametrize("means", ["mouse", "touch", "keyboard"])
def test_the_words_of_a_title_open_that_solution(root, page, means):
    visit(page, f"{root}/{CHAPTER}", PHONE if means == "touch" else LAPTOP)
    solution = page.locator(".solution").nth(2)
    title = solution.locator("> .admonition-title")
    if means == "keyboard":
        button = title.get_by_role("button", name="Solution to Exercise 3")
        button.press("Enter")
        expect(button).to_have_css("outline-style", "solid")
    else:
        press = page.mouse.click if means == "mouse" else page.touchscreen.tap
        press(*middle_of_words(title))
    expect(solution.locator("section p").first).to_be_visible()
    assert open_solutions(page) == [solution.get_attribute("id")]
    expect(title.get_by_role("link")).to_have_count(0)


def test_markup_within_a_title_opens_the_solution_too(site, page):
    visit(page, f"{site['http']}/{CHAPTER}")
    title = page.locator(".solution > .admonition-title").first
    title.evaluate("""(title) => {
      const italics = document.createElement("em");
      italics.append(...[...title.childNodes].slice(0, -2));
      title.prepend(italics);
    }""")
    expect(title.locator("em")).to_contain_text("Exercise")
    page.mouse.click(*middle_of_words(title))
    assert len(open_solutions(page)) == 1


@pytest.mark.parametrize("kind", ["figure", ".allee-frames"])
def test_a_tap_shows_a_picture_at_full_size_and_another_closes_it(root, page, kind):
    visit(page, f"{root}/{CHAPTER}", PHONE)
    picture, dialog = page.locator(f"article {kind} img").first, page.get_by_role("dialog")
    page.locator(".allee-frames").first.get_by_role("slider").first.press("End")
    picture.tap()
    copy = dialog.get_by_role("img")
    expect(copy).to_have_js_property("src", picture.evaluate("(picture) => picture.src"))
    full_width = picture.evaluate("(picture) => picture.naturalWidth")
    expect(copy).to_have_js_property("width", full_width)
    assert full_width > PHONE["width"]
    assert copy.bounding_box()["x"] >= 0, "The left edge cannot be reached."
    assert serious_violations(page, "dialog") == []
    dialog.get_by_role("button", name="Close").tap()
    expect(dialog).to_have_count(0)
    expect(picture).to_be_in_viewport()


@pytest.mark.parametrize("key", ["Enter", "Space"])
def test_the_keyboard_opens_pans_and_closes_a_picture(site, page, key):
    visit(page, f"{site['http']}/{CHAPTER}", PHONE)
    picture, dialog = page.locator("figure").get_by_role("button").first, page.get_by_role("dialog")
    picture.press(key)
    page.keyboard.press("ArrowRight")
    expect(dialog.get_by_role("group")).not_to_have_js_property("scrollLeft", 0)
    page.keyboard.press("Escape")
    expect(dialog).to_have_count(0)
    expect(picture).to_be_focused()


def test_back_closes_a_picture_and_no_way_of_closing_it_leaves_a_dead_entry(root, page):
    visit(page, f"{root}/search.html", PHONE)
    visit(page, f"{root}/{CHAPTER}", PHONE)
    sliders = [page.locator(f".allee-{kind} [type=range]").first for kind in ("explorer", "frames")]
    for slider in sliders:
        slider.press("End")
    address, values = page.url, [slider.input_value() for slider in sliders]
    assert "#explorer" in address
    picture, dialog = page.locator("article figure img").first, page.get_by_role("dialog")
    ways = [page.go_back, dialog.get_by_role("button").tap, lambda: page.keyboard.press("Escape")]
    for close in ways:
        picture.tap()
        expect(dialog).to_be_visible()
        close()
        page.wait_for_function("!('enlarged' in history.state)")
        expect(page.locator("dialog")).to_have_count(0)
        expect(picture).to_be_in_viewport()
        expect(picture).to_be_focused()
        assert page.url == address
    page.go_forward()
    page.reload()
    expect(dialog).to_be_visible()
    page.go_back()
    expect(dialog).to_have_count(0)
    assert [slider.input_value() for slider in sliders] == values
    page.go_back()
    assert page.url == f"{root}/search.html"


@pytest.mark.parametrize("anchor", ["", "#exercises"])
def test_back_returns_the_focus_to_the_reference(root, page, anchor):
    visit(page, f"{root}/{CHAPTER}{anchor}")
    for kind in ("^='#equation'", "*='.html#'"):
        link = page.locator(f"article a.reference[href{kind}]:not(.solution *)").last
        link.evaluate("(link) => link.scrollIntoView({ block: 'center', behavior: 'instant' })")
        height, target = link.bounding_box()["y"], link.evaluate("(link) => link.href")
        link.press("Enter")
        page.wait_for_url(target)
        come_to_rest(page)
        page.keyboard.press("Tab")
        page.go_back()
        expect(link).to_be_focused()
        come_to_rest(page)
        assert link.bounding_box()["y"] == pytest.approx(height, abs=SAME_PLACE)

    # The reader has moved on, so the link must not take the focus when a picture is closed.
    picture = page.locator("article figure img").first
    picture.press("Enter")
    page.go_back()
    come_to_rest(page)
    expect(picture).to_be_focused()


def test_tab_passes_over_the_formulas_unless_they_scroll(site, page):
    visit(page, f"{site['file']}/book/reference/claims.html")
    page.locator("article p").first.evaluate("""(paragraph) => {
      const formulas = [...document.querySelectorAll("article .math:has(.formula.wide)")];
      const link = () => Object.assign(document.createElement("a"), { href: "#", text: "link" });
      paragraph.replaceChildren(link(), formulas[0], link());
    }""")
    paragraph = page.locator("article p").first
    first, last = paragraph.get_by_role("link").all()
    for width, stop in (("5em", paragraph.locator(".formula")), ("40em", last)):
        paragraph.evaluate("(paragraph, width) => { paragraph.style.width = width }", width)
        settle(page)
        first.press("Tab")
        expect(stop).to_be_focused()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_on_a_phone_the_panels_of_a_slider_stand_one_under_another(site, page, scheme):
    page.emulate_media(color_scheme=scheme)
    visit(page, f"{site['file']}/book/foundations/local-methods.html", PHONE)
    widget = page.locator(".allee-frames").first
    panels = widget.locator("img:visible")
    expect(panels).to_have_count(2)
    upper, lower = (panel.bounding_box() for panel in panels.all())
    scale = upper["height"] / int(panels.first.get_attribute("height"))
    assert scale * LETTERING >= LEGIBLE
    assert lower["y"] >= upper["y"] + upper["height"]
    assert widget.bounding_box()["height"] < PHONE["height"]
    # Between them they show the whole picture once.
    whole = int(panels.first.get_attribute("width"))
    assert (upper["width"] + lower["width"]) / scale == pytest.approx(whole, abs=1)
    for panel, place in zip(panels.all(), ("0% 50%", "100% 50%"), strict=True):
        expect(panel).to_have_css("object-position", place)
        expect(panel).to_have_css("padding", "0px")
    hint = widget.evaluate("(widget) => getComputedStyle(widget, '::after').content")
    assert hint == '"Tap to enlarge"'
    before = panels.last.get_attribute("src")
    widget.get_by_role("slider").press("End")
    assert panels.first.get_attribute("src") == panels.last.get_attribute("src") != before

    page.set_viewport_size(LAPTOP)
    expect(panels).to_have_count(1)


def test_choosing_a_section_closes_the_drawer(root, page):
    visit(page, f"{root}/{CHAPTER}", PHONE)
    page.locator(".bd-header-article .secondary-toggle").tap()
    link = page.locator(".bd-sidebar-secondary").get_by_role("link", name="Exercises")
    link.tap()
    expect(link).not_to_be_in_viewport()
    expect(page.locator("#exercises > h2")).to_be_in_viewport()


def test_the_theme_is_the_devices_until_the_reader_chooses(root, page):
    page.emulate_media(color_scheme="dark")
    page.add_init_script("""document.addEventListener("readystatechange", () => {
      window.themeWhileLoading ??= document.documentElement.dataset.theme;
    })""")
    visit(page, f"{root}/{CHAPTER}")
    assert page.evaluate("themeWhileLoading") == "dark"
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.locator(".theme-switch-button").click()
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_a_dark_page_is_printed_light(site, page):
    page.add_init_script("localStorage.mode = localStorage.theme = 'dark'")
    visit(page, f"{site['http']}/book/reference/bibliography.html")
    page.evaluate("""addEventListener("beforeprint", () => {
      window.themeOnPaper = document.documentElement.dataset.theme;
    })""")
    page.pdf()
    assert page.evaluate("themeOnPaper") == "light"
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


@pytest.mark.parametrize("name", ["book/papers/lin-2018.ipynb", "book/reference/claims.md"])
def test_the_students_edition_of_a_page_is_saved_as_a_file(root, page, name):
    source = ROOT / "_build" / "edition" / name
    visit(page, f"{root}/{name.removesuffix(source.suffix)}.html")
    page.get_by_role("button", name="Download this page").click()
    with page.expect_download() as download:
        page.locator("a.btn-download-source-button").click()
    assert download.value.suggested_filename == source.name
    assert download.value.path().read_bytes() == source.read_bytes()
