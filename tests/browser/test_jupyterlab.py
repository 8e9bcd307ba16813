"""The site's download and the source notebooks in the book's JupyterLab, with a kernel."""

import re
import shutil
import zipfile

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from allee.models import wu2018
from browser import driving, lab, using

CHAPTER = "source/book/papers/wu-2018.ipynb"
ERRORS = "[data-mime-type='application/vnd.jupyter.stderr']"
#: The number of an equation, or the beginning of a title or a caption.
NUMBERED = r"(?:Theorem|Lemma|Corollary|Proposition|Definition|Exercise|Fig\.) \d+|\(\d+\)"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A JupyterLab in the unpacked download, with a copy of the sources for the tests to edit."""
    folder = tmp_path_factory.mktemp("unpacked")
    with zipfile.ZipFile(driving.SITE / "allee-book.zip") as download:
        download.extractall(folder)
    shutil.copytree(driving.ROOT / "book", folder / "allee-book/source/book")
    with lab.jupyterlab(folder / "allee-book", tmp_path_factory.mktemp("jupyter")) as served:
        yield served


@pytest.fixture
def fresh(page, address, request):
    """JupyterLab as it opens for a reader who has no tabs from an earlier visit."""
    page.goto(address("lab/workspaces/" + re.sub(r"\W", "", request.node.name)))
    expect(page.get_by_role("heading", name="The five papers")).to_be_visible()
    return page


@pytest.fixture(scope="module")
def chapter(browser, address):
    """The chapter, open and run."""
    page = driving.new_page(browser)
    page.goto(address(f"lab/tree/{CHAPTER}"))
    lab.run_all(page)
    yield page
    assert page.faults == []
    page.close()


def cell_with(page, text):
    """Return the first code cell that holds some text, whatever is later done to it."""
    sources = page.evaluate(
        "[...jupyterapp.shell.currentWidget.content.widgets].map("
        "(cell) => cell.model.type === 'code' ? cell.model.sharedModel.getSource() : '')"
    )
    index = next(i for i, source in enumerate(sources) if text in source)
    return page.locator(".jp-Notebook .jp-Cell").nth(index), sources[index]


def rewrite(page, cell, source):
    cell.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(source)
    lab.command(page, "notebook:run-cell")


def test_the_start_page_opens_and_leads_to_a_notebook_that_reads_well(fresh):
    expect(fresh.locator("#jp-main-dock-panel .lm-TabBar-tab")).to_have_text(["START.md"])
    fresh.get_by_role("link", name="Local methods: what happens").click()
    lab.expect_plain_chapter(fresh, "book/foundations/local-methods")
    lab.follow_a_reference(fresh)


@pytest.mark.parametrize("book", ["book", "source/book"])
def test_links_lead_to_a_section_and_to_a_cited_work(fresh, book):
    lab.command(fresh, "docmanager:open", path=f"{book}/papers/lin-2018.ipynb")
    dulac = re.compile("Dulac.s criterion")
    fresh.get_by_role("link", name=dulac).click()
    expect(fresh.get_by_role("heading", name=dulac)).to_be_in_viewport()
    lab.command(fresh, "docmanager:open", path=f"{book}/foundations/one-species.ipynb")
    fresh.get_by_role("link", name="Kramer et al. 2009").click()
    expect(fresh.get_by_text("The evidence for Allee effects")).to_be_in_viewport()


def test_no_reference_page_is_empty(fresh):
    pages = {"api": "simulate_diffusion", "claims": "a counterexample", "notation": "Allee factor"}
    for name, words in pages.items():
        lab.command(
            fresh, "docmanager:open", path=f"book/reference/{name}.md", factory="Markdown Preview"
        )
        expect(fresh.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text(f"{name}.md")
        shown = fresh.locator(".jp-MarkdownViewer:visible")
        expect(shown).to_contain_text(words)
        expect(shown).not_to_contain_text(re.compile("site only|claims: count|autoclass"))


@pytest.mark.parametrize("name", ["book/papers/lin-2018", "book/foundations/bifurcations"])
def test_the_numbers_are_those_of_the_site(fresh, name):
    site = BeautifulSoup((driving.SITE / f"{name}.html").read_text("utf-8"), "html.parser")
    numbers = site.select("article :is(.exercise, .proof, figcaption) .caption-number, .eqno")
    expected = re.findall(NUMBERED, " ".join(number.get_text() for number in numbers))
    assert {"Theorem 1", "Exercise 1", "(1)", "Fig. 1"} <= set(expected)

    lab.command(fresh, "docmanager:open", path=f"source/{name}.ipynb")
    kinds = "Equation|Theorem|Lemma|Corollary|Proposition|Definition|Exercise"
    titled = fresh.get_by_title(re.compile(f"^Link to this ({kinds})$"))
    prose = [number for number in expected if not number.startswith("Fig")]
    expect(titled).to_have_text(prose)
    caption = fresh.locator(".jp-MarkdownCell p").filter(has_text=re.compile(r"^Fig\. 1\."))
    expect(caption).to_contain_text(site.select_one("figure .caption-text").get_text().strip()[:20])


def test_the_chapter_runs_and_reads_well(chapter):
    solutions = chapter.locator(".jp-MarkdownCell details").filter(has_text="Solution to")
    written = (
        (driving.ROOT / CHAPTER.removeprefix("source/")).read_text("utf-8").count("{solution}")
    )
    expect(solutions).to_have_count(written)
    expect(chapter.locator(ERRORS)).to_have_count(0)
    expect(chapter.locator(".katex-error")).to_have_count(0)
    prose = "\n".join(chapter.locator(".jp-MarkdownCell").all_inner_texts())
    assert all(word in prose for word in ("Theorem 1", "Exercise 1", "Solution to"))
    assert not re.search(
        r"```|\$|\{(prf:|eq|exercise|solution)|:label:|:class:|Unknown|Not Found|Start of", prose
    )
    assert not any(solutions.evaluate_all("all => all.map((solution) => solution.open)"))


def test_after_run_all_a_solutions_output_waits_to_be_asked_for(chapter):
    outputs = chapter.evaluate(
        "jupyterapp.shell.currentWidget.content.widgets"
        ".filter((cell) => cell.model.getMetadata('tags')?.includes('solution'))"
        ".filter((cell) => cell.model.outputs?.length)"
        ".map((cell) => cell.outputArea.node.checkVisibility())"
    )
    assert len(outputs) >= 5 and not any(outputs)

    cell, source = cell_with(chapter, "# Solution")
    cell.locator(".jp-InputPlaceholder .jp-Placeholder-content").click()
    cell.locator(".jp-OutputPlaceholder .jp-Placeholder-content").click()
    expect(cell.locator(".jp-OutputArea-output")).to_be_visible()
    # A reader who has opened the code, and runs it, wants to see the result.
    rewrite(chapter, cell, "6 * 707")
    expect(cell.get_by_text("4242")).to_be_visible()
    rewrite(chapter, cell, "1 / 0")
    lab.command(chapter, "notebook:hide-cell-code")
    lab.command(chapter, "notebook:run-cell")
    expect(cell.locator(ERRORS)).to_be_visible()
    lab.command(chapter, "notebook:show-cell-code")
    rewrite(chapter, cell, source)


def test_a_slider_redraws_a_matplotlib_picture_at_the_same_height(chapter):
    cell, _ = cell_with(chapter, "interact(")
    image = cell.locator("img.widget-image")
    expect(image).to_be_visible()
    before, height = image.screenshot(), cell.bounding_box()["height"]
    address = image.get_attribute("src")
    cell.get_by_role("slider").press("ArrowRight")
    expect(image).not_to_have_attribute("src", address)
    assert image.screenshot() != before
    assert cell.bounding_box()["height"] == height


def test_edited_equations_give_a_new_explorer(chapter):
    cell, source = cell_with(chapter, "y/(u + y)")
    stable = cell.get_by_role("listitem").filter(has_text=re.compile(r"\) stable node"))
    expect(stable).to_have_text(["(0.6667, 0.5) stable node"])
    rewrite(chapter, cell, source.replace("y/(u + y)", "y/(u + y) - 0.08*y"))
    # The host rests where (1 - 2y)y = 0.08(1 + y): at y = (23 + sqrt(129))/100, and at zero.
    expect(stable).to_have_text(["(0.5, 0) stable node", "(0.6279, 0.3436) stable node"])


def test_after_an_invited_edit_and_other_values_all_cells_run(chapter):
    claims = chapter.locator(".jp-OutputArea-output table").filter(has_text="Verdict")
    before = claims.text_content()
    cell, source = cell_with(chapter, "model = wu2018.model")
    rewrite(chapter, cell, source.replace("wu2018.model", "wu2018.model.at(u=5, a2=2)"))
    lab.run_all(chapter)
    # The host's capacity is now 1, where the benefit is 1/2.
    expect(cell_with(chapter, "explore(")[0]).to_contain_text("(0.75, 1) stable node")
    expect(chapter.locator(ERRORS)).to_have_count(0)
    expect(claims).to_have_text(before)


def test_the_explorer_obeys_enter_and_the_arrow_keys(chapter):
    cell, _ = cell_with(chapter, "explore(")
    exact, pictures = cell.get_by_label("exact value of u"), cell.locator(".allee-pictures")
    before = pictures.inner_html()
    exact.fill("9")
    exact.press("Enter")
    expect(cell.get_by_role("slider", name="u")).to_have_value("9")
    assert pictures.inner_html() != before
    cell.get_by_role("slider", name="u").focus()
    for key, value in [("Left", "8.9"), ("Down", "8.8"), ("Right", "8.9"), ("Up", "9")]:
        chapter.keyboard.press(f"Arrow{key}")
        expect(exact).to_have_value(value)
    exact.press("ArrowDown")
    expect(cell.get_by_role("slider", name="u")).to_have_value("8.9")
    orbits = pictures.locator(".allee-orbit")
    drawn = orbits.count()
    cell.get_by_label("start of y").press("Enter")
    expect(orbits).to_have_count(drawn + 1)
    cell.get_by_role("button", name="Clear orbits").press("Enter")
    expect(orbits).to_have_count(0)


def test_a_slip_shows_a_short_error(chapter):
    cell, source = cell_with(chapter, "square_root =")
    rewrite(chapter, cell, "example.at(P=0.5)")
    expect(cell.locator(ERRORS)).to_contain_text("Did you mean 'p'?")
    lines = cell.locator(ERRORS).inner_text().splitlines()
    assert len(lines) <= 10 and lines[0].endswith("example.at(P=0.5)")
    rewrite(chapter, cell, source)


def test_the_kernel_and_the_browser_share_the_parameters(chapter):
    cell, _ = cell_with(chapter, "explore(")
    rewrite(
        chapter,
        cell,
        "import ipywidgets\n"
        "explorer, twin = explore(wu2018.model, u=(0, 10)), ipywidgets.FloatText()\n"
        "ipywidgets.link((explorer.parameters, 'u'), (twin, 'value'))\n"
        "display(explorer, twin)",
    )
    twin, exact = cell.locator(".widget-text input"), cell.get_by_label("exact value of u")
    expect(twin).to_have_value("1")
    before = cell.locator(".allee-pictures").inner_html()
    cell.get_by_role("slider").press("End")
    expect(twin).to_have_value("10")
    assert cell.locator(".allee-pictures").inner_html() != before
    twin.fill("2.5")
    twin.press("Enter")
    expect(exact).to_have_value("2.5")


def test_the_kernels_model_follows_the_box_of_equations(chapter):
    cell, _ = cell_with(chapter, "explore(")
    rewrite(
        chapter,
        cell,
        "import ipywidgets\n"
        "explorer, said = explore(wu2018.model, u=(0, 10), edit=True), ipywidgets.Label()\n"
        "explorer.parameters.observe(lambda _: setattr(said, 'value', repr(explorer.model)))\n"
        "display(explorer, said)",
    )
    box = using.equations(cell)
    expect(box).to_be_visible()
    box.fill("x' = x*(u - x)")
    # JupyterLab has shortcuts on Enter, on Ctrl+Enter and on plain letters.
    box.press("Enter")
    box.press_sequentially("- dd*x")
    expect(box).to_have_value("x' = x*(u - x)\n- dd*x")
    box.press("Control+Enter")
    using.answer(cell, dd="1/4")
    using.expect_stable(cell, "at 0.75")
    cell.get_by_role("slider", name="dd").press("End")
    expect(cell.locator(".widget-label").last).to_have_text(
        """Model.parse("x' = -dd*x + x*(u - x)", {'u': 1.0, 'dd': 0.5})"""
    )
    expect(cell.get_by_role("button", name="Copy link")).to_have_count(0)
    with chapter.expect_download() as download:
        using.press(cell, "Save picture")
    assert "dd=0.5" in download.value.path().read_text(encoding="utf-8")
    using.press(cell, "Reset")
    cell.get_by_role("slider", name="u").press("End")
    expect(cell.locator(".widget-label").last).to_contain_text(repr(wu2018.model.at(u=10)))


def test_a_typed_model_is_kept_as_a_cell_and_saved_from_the_box(chapter):
    cell, _ = cell_with(chapter, "explore(")
    rewrite(chapter, cell, "explore(wu2018.model, u=(0, 10), edit=True, diagram='u')")
    box = using.equations(cell)
    expect(cell.get_by_text("not saved with the notebook")).to_be_hidden()
    box.fill('N\' = N*(1 - N) - h  # the "quota"')
    box.press("Control+Enter")
    using.answer(cell, h=0.2)
    expect(using.bifurcations(cell)).to_have_text(["fold at h = 0.25 (N = 0.5)"])
    expect(cell.get_by_text("not saved with the notebook")).to_be_visible()
    using.press(cell, "Keep as a cell")
    kept, source = cell_with(chapter, "kept_model = ")

    with chapter.expect_response(
        lambda reply: reply.request.method == "PUT" and CHAPTER in reply.url
    ) as saving:
        box.press("Control+s")
    saved = saving.value.request.post_data_json["content"]["cells"]
    assert source in [one["source"] for one in saved]

    kept.locator(".cm-content").click()
    lab.command(chapter, "notebook:run-cell")
    expect(using.equations(kept)).to_have_value(box.input_value())
    expect(using.bifurcations(kept)).to_have_text(["fold at h = 0.25 (N = 0.5)"])


def test_a_reopened_notebook_says_how_to_bring_its_sliders_back(chapter, browser, address):
    lab.command(chapter, "docmanager:save")
    chapter.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    later = driving.new_page(browser)
    later.goto(address(f"lab/workspaces/later/tree/{CHAPTER}"))
    lost = later.locator(".jp-CodeCell").filter(has_text="model not found").first
    expect(lost).to_contain_text("run all the cells again")
    later.close()
