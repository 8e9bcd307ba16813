"""In JupyterLab too, a row of a table of claims leads to its evidence."""

import nbformat
import pytest
from playwright.sync_api import expect

from browser import driving, lab

TABLE = """\
from allee import Claim, Claims

Claims(
    Claim("Here", "1", "holds", "proof", shown_in="wu-2018.ipynb#the-case-0--p--1"),
    Claim("Elsewhere", "2", "holds", "proof", shown_in="lin-2018.ipynb#the-papers-example"),
)"""


@pytest.fixture
def address(tmp_path):
    """A JupyterLab with the prose of two chapters, the first of which ends in a short table."""
    folder = tmp_path / "book" / "papers"
    folder.mkdir(parents=True)
    for name in ("wu-2018.ipynb", "lin-2018.ipynb"):
        notebook = nbformat.read(driving.ROOT / "book" / "papers" / name, as_version=4)
        prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
        notebook.cells = [*prose, nbformat.v4.new_code_cell(TABLE)]
        nbformat.write(notebook, folder / name)
    with lab.jupyterlab(tmp_path, tmp_path / "jupyter") as served:
        yield served


def test_a_row_leads_to_a_section_of_its_own_notebook_or_of_another(address, page):
    page.goto(address("lab/tree/book/papers/wu-2018.ipynb"))
    lab.run_all(page)
    rows = page.locator(".jp-OutputArea-output tr")
    rows.filter(has_text="Here1").get_by_role("link").click()
    expect(page.get_by_role("heading", name="The case 0 < p < 1")).to_be_in_viewport()
    page.keyboard.press("Shift")  # A key tells the page that the reader has taken over.
    rows.filter(has_text="Elsewhere").get_by_role("link").click()
    expect(page.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text("lin-2018.ipynb")
    expect(page.get_by_role("heading", name="The paper’s example")).to_be_in_viewport()
    page.goto("about:blank")
