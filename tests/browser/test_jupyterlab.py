"""A chapter in a real JupyterLab, with a kernel."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from browser import driving, lab

CHAPTER = "book/papers/wu-2018.ipynb"


@pytest.fixture(scope="module")
def chapter(browser, tmp_path_factory):
    """A copy of the chapter, open and run. The tests edit it, and JupyterLab saves by itself."""
    root = tmp_path_factory.mktemp("root")
    shutil.copytree(driving.ROOT / "book", root / "book")
    with lab.jupyterlab(root, tmp_path_factory.mktemp("jupyter")) as address:
        page = driving.new_page(browser)
        page.set_default_timeout(lab.PATIENCE)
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


def test_the_chapter_runs_and_reads_well(chapter):
    solutions = chapter.locator(".jp-MarkdownCell details").filter(has_text="Solution to")
    written = (driving.ROOT / CHAPTER).read_text(encoding="utf-8").count("{solution-start}")
    expect(solutions).to_have_count(written)
    expect(chapter.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    expect(chapter.locator(".katex-error")).to_have_count(0)
    prose = "\n".join(chapter.locator(".jp-MarkdownCell").all_inner_texts())
    assert all(word in prose for word in ("Theorem 1", "Exercise 1", "Solution to"))
    assert not re.search(r"```|\$|\{(prf:|eq|exercise|solution)|:label:|:class:|Unknown", prose)
    assert not any(solutions.evaluate_all("all => all.map((solution) => solution.open)"))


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


def test_a_link_opens_another_chapter(chapter):
    chapter.locator(".jp-MarkdownCell a[href*='local-methods.ipynb']").first.click()
    tab = chapter.locator(".lm-TabBar-tab.jp-mod-current")
    expect(tab).to_contain_text("local-methods.ipynb")
    lab.command(chapter, "docmanager:open", path=CHAPTER)
