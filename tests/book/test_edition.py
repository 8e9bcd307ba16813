"""The students' edition and the handouts as they were built, against the site and the sources."""

import builtins
import json
import posixpath
import re
from collections import Counter
from copy import copy
from functools import cache
from zipfile import ZipFile

import nbformat
import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat.v4 import new_code_cell

from contents import ROOT, notebook_names
from download import wheel_name
from edition.cells import ANSWER
from edition.install import CELL_ID
from names import names_set, names_used

SITE = ROOT / "_build" / "html"
MOST_BYTES = 3_000_000
#: A reader of Markdown that knows nothing of MyST.
PLAIN = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, allow_labels=False)
TITLE = r"(?:Solution to )?(?:Theorem|Lemma|Corollary|Proposition|Definition|Exercise) \d+"

each_notebook = pytest.mark.parametrize("name", notebook_names())


@cache
def archive(name):
    """Return the files of a download, by their paths within its folder."""
    with ZipFile(SITE / name) as opened:
        return {file.partition("/")[2]: opened.read(file).decode() for file in opened.namelist()}


@cache
def notebook(name):
    return nbformat.reads(archive("allee-book.zip")[f"{name}.ipynb"], 4)


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code" and cell.id != CELL_ID]


def as_html(texts):
    return BeautifulSoup("".join(map(PLAIN.render, texts)), "html.parser")


def prose(name):
    return as_html(cell.source for cell in notebook(name).cells if cell.cell_type == "markdown")


@cache
def shown(file):
    """Return a file of the download, with the Markdown of its outputs."""
    text = archive("allee-book.zip")[file]
    if file.endswith(".md"):
        return as_html([text])
    cells = nbformat.reads(text, 4).cells
    outputs = [output.get("data", {}) for cell in code(cells) for output in cell.outputs]
    texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
    return as_html([*texts, *(data.get("text/markdown", "") for data in outputs)])


def words(tags):
    """Count the words and the commands of TeX, whatever the punctuation between them."""
    text = " ".join(tag.get_text(" ") for tag in tags)
    return Counter(re.findall(r"[^\W_]+|★+", text))


@each_notebook
def test_nothing_of_myst_is_left(name):
    page = prose(name)
    assert {block["class"][0] for block in page.select("pre > code")} <= {
        "language-python",
        "language-text",
    }
    for literal in page.select("code, .math"):
        literal.decompose()
    assert not re.search(r"[{}$`\\]|:label:|:class:|^%|\*\*", page.text, re.MULTILINE)


@each_notebook
def test_no_word_or_formula_of_the_site_is_lost(article, name):
    # On the site, a solution repeats its exercise's title, and the theme names each folded cell.
    paragraphs = article(name).select("p:not(.solution > .admonition-title, summary p)")
    paragraphs = [copy(paragraph) for paragraph in paragraphs]
    for formula in (one for paragraph in paragraphs for one in paragraph.select(".formula")):
        formula.replace_with(formula["data-tex"])
    assert words(paragraphs) - words([shown(f"{name}.ipynb")]) == Counter()


@each_notebook
def test_titles_equations_and_references_have_the_sites_numbers(article, name):
    page, site = prose(name), article(name)
    titles = [" ".join(title.text.split()) for title in site.select(".admonition-title")]
    ours = [title.text for title in page.select("blockquote > p:first-child > strong, summary")]
    numbered = [match[0] for title in titles if (match := re.match(TITLE, title))]
    assert [match[0] for title in ours if (match := re.match(TITLE, title))] == numbered
    tags = re.findall(r"\\tag\{(\d+)\}", page.text)
    assert tags == [re.search(r"\d+", number.text)[0] for number in site.select(".eqno")]

    def cited(links):
        return [link.text for link in links if re.fullmatch(rf"{TITLE}|\(\d+\)", link.text)]

    assert cited(page.select("a[href^='#']")) == cited(site.select("a.reference[href^='#']"))


def test_every_link_of_the_download_finds_its_file_and_its_anchor():
    pages = [file for file in archive("allee-book.zip") if file.endswith((".md", ".ipynb"))]
    links = [(file, link["href"]) for file in pages for link in shown(file).select("a[href]")]
    local = [(file, href) for file, href in links if "://" not in href]
    assert len(local) > 500
    for file, href in local:
        path, _, anchor = href.partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(file), path)) if path else file
        assert target in pages, (file, href)
        assert not anchor or shown(target).find(id=anchor), (file, href)


@each_notebook
def test_a_preview_has_the_sites_figures_and_tables_and_no_dead_widget(article, name):
    cells, site, page = notebook(name).cells, article(name), shown(f"{name}.ipynb")
    outputs = [output for cell in code(cells) for output in cell.outputs]
    drawn = [output for output in outputs if "image/png" in output.get("data", ())]
    described = [output.metadata["image/png"]["alt"] for output in drawn]
    described += [image["alt"] for image in page.select("details img")]
    assert sorted(described) == sorted(image["alt"] for image in site.select("figure img"))
    assert len(page.select("table")) == len(site.select("table"))
    assert "widget-view" not in json.dumps(outputs)


@each_notebook
def test_each_download_of_a_page_is_valid_and_small(name):
    alone = (SITE / "_sources" / f"{name}.ipynb").read_text(encoding="utf-8")
    for text in (alone, archive("allee-book.zip")[f"{name}.ipynb"]):
        assert len(text.encode()) <= MOST_BYTES and "{exercise}" not in text
        nbformat.validate(json.loads(text))


@each_notebook
def test_run_all_runs_no_solution_and_a_solutions_code_needs_no_other_solution(name):
    source = code(nbformat.read(ROOT / f"{name}.ipynb", 4).cells)
    solving = [cell for cell in source if "solution" in cell.metadata.get("tags", ())]
    others = [cell for cell in source if cell not in solving]
    assert [cell.source for cell in code(notebook(name).cells)] == [c.source for c in others]
    folded = prose(name).select("details:not([open]) code.language-python")
    assert [block.text.strip() for block in folded] == [cell.source for cell in solving]
    known = {*vars(builtins), "display", *(found for cell in others for found in names_set(cell))}
    for solution in prose(name).select("details"):
        whole = new_code_cell(
            "\n".join(block.text for block in solution.select(".language-python"))
        )
        assert names_used(whole) - names_set(whole) - known == set(), whole.source


@each_notebook
def test_a_handout_is_the_edition_with_room_in_place_of_the_solutions(name):
    text = archive("allee-handouts.zip")[f"{name.removeprefix('book/')}.ipynb"]
    handout, source = nbformat.reads(text, 4), (ROOT / f"{name}.ipynb").read_text(encoding="utf-8")
    assert not re.search("Solution to|# Solution", text)
    assert [cell for cell in code(handout.cells) if cell.source] == code(notebook(name).cells)
    assert len(re.findall(r"\*\*Exercise \d", text)) == source.count("{exercise}")
    listed = "".join(re.split(r"## (?:Further p|P)roblems", source)[1:])
    problems = len(re.findall(r'^ *"\d\. \*\*', listed, re.MULTILINE))
    assert text.count(ANSWER) == source.count("{exercise}") + problems


def test_the_handouts_start_page_leads_to_each_of_them():
    files = archive("allee-handouts.zip")
    links = {link["href"] for link in as_html([files["START.md"]]).select("a")}
    assert {file for file in files if file.endswith(".ipynb")} <= links <= set(files)


def test_the_page_on_teaching_offers_each_download(article):
    section = article("book/reference/teaching").select_one("#running-the-book")
    for download in ("allee-book.zip", "allee-handouts.zip", wheel_name(ROOT)):
        assert section.select_one(f'a[href="../../{download}"]') and (SITE / download).exists()
