"""The marking notes: one for each problem and project, and none where a student would meet it."""

import re
from zipfile import ZipFile

import nbformat
import pytest
from bs4 import BeautifulSoup

from contents import ANSWERS, ROOT, notebook_names
from download import wheel_name

NOTES = notebook_names(contents=ANSWERS)
PROJECTS = "answers/projects"
FULL_MARKS = 20

pytestmark = pytest.mark.skipif(not NOTES, reason="The marking notes have been removed.")


def prose(name):
    cells = nbformat.read(ROOT / f"{name}.ipynb", 4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def problems(paper):
    """Return the numbers and titles of the problems that a chapter sets."""
    chapter = [prose(name) for name in notebook_names() if name.startswith(f"book/papers/{paper}")]
    (text,) = (text for text in chapter if "## Problems for coursework" in text)
    return re.findall(r"^(\d)\. \*\*(.+?)\.\*\*", text.split("## Problems for")[1], re.MULTILINE)


def headings(name):
    """Return the headings that a notebook of notes must have, from what the book sets."""
    if name == PROJECTS:
        teaching = (ROOT / "book" / "reference" / "teaching.md").read_text(encoding="utf-8")
        projects = teaching.split("\n## Projects\n")[1].split("\n## ")[0]
        return re.findall(r"^### (.+)$", projects, re.MULTILINE)
    return [f"Problem {n}. {title}" for n, title in problems(name.removeprefix("answers/"))]


def sections_of(build, name):
    page = BeautifulSoup((build / "html" / f"{name}.html").read_bytes(), "html.parser")
    return page.select("article section:has(> h2)")


def test_every_chapter_has_its_notes():
    papers = {name.split("/")[2] for name in notebook_names() if name.startswith("book/papers/")}
    assert {f"answers/{paper}" for paper in papers} == set(NOTES) - {PROJECTS}


@pytest.mark.parametrize("name", NOTES)
def test_each_problem_is_solved_with_output_and_has_a_scheme(answers_build, name):
    sections, titles = sections_of(answers_build, name), headings(name)
    assert [section.h2.find(string=True).replace("’", "'") for section in sections] == titles
    for section in sections:
        assert section.select(".cell_output")
        (scheme,) = (table for table in section.select("table") if table.th.text == "For")
        assert sum(int(row.select("td")[1].text) for row in scheme.select("tbody tr")) == FULL_MARKS


def test_each_of_the_five_projects_has_three_checkpoints(answers_build):
    assert [len(one.select("ol > li")) for one in sections_of(answers_build, PROJECTS)] == [3] * 5


def test_no_note_reaches_the_site_the_download_or_the_handouts(site, answers_build):
    """The PDF is printed from the site's pages."""
    html = ROOT / "_build" / "html"
    folders = (html, html.parent / "edition")
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    contents = {str(path): path.read_bytes() for path in files}
    for download in ("allee-book.zip", "allee-handouts.zip", wheel_name(ROOT)):
        with ZipFile(html / download) as archive:
            contents |= {name: archive.read(name) for name in archive.namelist()}

    telltale = b"The letters are the chapter"
    assert all(telltale.decode() in prose(name) for name in NOTES)
    assert [name for name, content in contents.items() if telltale in content] == []
    assert list(answers_build.rglob("*.zip")) == []
