import os
import re

import pytest
from pypdf import PdfReader

from browsers import NO_BROWSER, find_browser
from contents import ROOT, pages
from pdf import write_pdf

CHOSEN = ("book/index", "book/foundations/global-methods", "book/papers/wu-2018")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    if (browser := find_browser()) is None:
        assert not os.environ.get("CI"), "CI must have Chromium."
        pytest.skip(NO_BROWSER)
    path = tmp_path_factory.mktemp("pdf") / "book.pdf"
    write_pdf(path, ROOT / "_build" / "html", [p for p in pages() if p.name in CHOSEN], browser)
    return PdfReader(path)


def words(sheet):
    return " ".join(sheet.extract_text().replace("ﬁ", "fi").replace("ﬀ", "ff").split())


def bookmarks(outline):
    for item in outline:
        yield from bookmarks(item) if isinstance(item, list) else [item]


def test_contents_and_bookmarks_lead_to_the_right_sheets(book):
    marks = {mark.title: book.get_destination_page_number(mark) for mark in bookmarks(book.outline)}
    title = "Wu, Li and Lin 2018: a host that is slow to recover"
    assert title in words(book.pages[marks[title]])
    assert f"{title} {marks[title] + 1}" in words(book.pages[marks["Contents"]])
    section = "Every orbit tends to coexistence"
    assert marks[section] > marks[title]
    assert section in words(book.pages[marks[section]])


def test_maths_is_typeset_and_solutions_and_explorers_are_shown(book):
    text = " ".join(map(words, book.pages))
    assert not re.search(r"\\(frac|beta|begin)", text)
    assert "So the pollinators win" in text
    assert (
        "saddle-node"
        in text.partition("Before you touch the sliders")[2].partition("moves the dot")[0]
    )


def test_links_stay_inside_the_document(book):
    links = [link.get_object() for sheet in book.pages for link in sheet.get("/Annots", ())]
    assert not [link for link in links if "file:" in str(link.get("/A", ""))]
    sheets = {sheet.indirect_reference.idnum for sheet in book.pages}
    targets = [link["/Dest"][0].idnum for link in links if "/Dest" in link]
    assert len(targets) > 20
    assert set(targets) <= sheets
