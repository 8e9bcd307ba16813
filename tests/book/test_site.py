"""The built pages: what a green build does not already guarantee."""

import json
import re
from urllib.parse import unquote, urlsplit

import pytest

import allee
from contents import ROOT, notebook_names, pages

NAMES = [page.name for page in pages()]
PAPERS = ["Wu 2018", "Lin 2018", "Lei 2019", "Chen 2019", "Wang 2020"]
EXERCISE, CAPTION = r"\{exercise\}", r"^\*\*Fig\. \d"


def cells(name):
    """Return the cells of a page's source. A Markdown page is one cell of prose."""
    if name in notebook_names():
        return json.loads((ROOT / f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]
    text = (ROOT / f"{name}.md").read_text(encoding="utf-8")
    return [{"cell_type": "markdown", "source": [text]}]


def written(name, pattern):
    """Count a pattern in the prose of a page's source, so that no loop below passes by default."""
    prose = ("".join(cell["source"]) for cell in cells(name) if cell["cell_type"] == "markdown")
    return sum(len(re.findall(pattern, text, re.MULTILINE)) for text in prose)


def test_every_link_and_anchor_leads_somewhere(site):
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in site.items()}
    broken = []
    for path, page in site.items():
        tags = page.select("a[href], img[src], script[src], link[rel=stylesheet]")
        assert tags or page.select("meta[http-equiv]"), path
        for tag in tags:
            url = urlsplit(tag.get("href") or tag.get("src") or "")
            if url.scheme:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            missing = url.fragment and unquote(url.fragment) not in anchors.get(target, ())
            if missing or not target.exists():
                broken.append((path.name, url.geturl()))
    assert broken == []
    assert len(site) > len(NAMES)


def test_nothing_is_loaded_from_another_host(site):
    # A site that knows its address names it in a canonical link, which no browser loads.
    loaded = [
        tag.get("src") or tag.get("href")
        for page in site.values()
        for tag in page.select("[src], link[href]:not([rel=canonical])")
    ]
    assert len(loaded) > len(site)
    assert [url for url in loaded if urlsplit(url).netloc] == []


def test_pages_are_small_and_hold_no_path_of_the_builder(site):
    assert len(site) > len(NAMES)
    for path in site:
        assert path.stat().st_size < 3_000_000, path
        assert f"{ROOT}/" not in path.read_text(encoding="utf-8"), path


@pytest.mark.parametrize("name", NAMES)
def test_no_error_and_no_raw_output(article, name):
    page = article(name)
    assert len(page.select("div.cell")) == sum(c["cell_type"] == "code" for c in cells(name))
    assert not page.select(".traceback, .stderr, .problematic, .system-message")
    assert [output.get_text() for output in page.select(".output.text_plain")] == []


@pytest.mark.parametrize("name", NAMES)
def test_no_markup_is_left_in_the_prose(article, name):
    # Formulas, code and the API's signatures have these signs by right.
    tags, classes = {"pre", "code", "script", "style"}, {"math", "sig"}
    prose = " ".join(
        text
        for text in article(name).find_all(string=True)
        if not any(p.name in tags or classes & set(p.get("class", ())) for p in text.parents)
    )
    assert article(name).h1.find(string=True) in prose
    assert re.findall(r".{0,30}(?:\$|```|\{eq\}|\{prf:|\]\(|\*\*|\\[a-z]{3}).{0,30}", prose) == []


@pytest.mark.parametrize("name", NAMES)
def test_equation_references_show_their_equations_number(article, name):
    page = article(name)
    links = page.select('a.reference[href^="#equation-"]')
    assert len(links) == written(name, r"\{eq\}`")
    for link in links:
        number = page.find(id=link["href"][1:]).select_one(".eqno").find(string=True)
        assert link.get_text() == number


@pytest.mark.parametrize("name", notebook_names())
def test_numbers_start_from_one_in_each_notebook(article, name):
    page = article(name)
    titles = [tag.get_text() for tag in page.select(".caption-number, .eqno")]
    counts = {
        "Theorem ": written(name, r"\{prf:theorem\}"),
        "Lemma ": written(name, r"\{prf:lemma\}"),
        "Exercise ": written(name, EXERCISE),
        "Fig. ": written(name, CAPTION),
        "(": written(name, r"\$\$") // 2 + written(name, r"\{math\}$"),
    }
    for kind, count in counts.items():
        numbers = [int(re.search(r"\d+", title)[0]) for title in titles if title.startswith(kind)]
        assert numbers == list(range(1, count + 1)), kind


@pytest.mark.parametrize("name", ["book/index", *notebook_names()])
def test_the_download_is_one_click_away(article, name):
    assert article(name).select_one('a[href$="../allee-book.zip"]')


@pytest.mark.parametrize("name", NAMES)
def test_figures_have_captions_and_alt_text(article, name):
    images = article(name).select('.cell_output img[src*="_images"]')
    assert len(images) == written(name, CAPTION)
    for image in images:
        assert len(image["alt"].split()) > 3, image["src"]
        assert image.find_parent("figure").figcaption.get_text().strip()


@pytest.mark.parametrize("name", NAMES)
def test_every_exercise_has_a_folded_solution(article, name):
    page = article(name)
    solutions = page.select("div.solution.dropdown")
    assert len(solutions) == len(page.select("div.exercise")) == written(name, EXERCISE)
    for solution in solutions:
        assert solution.select("section > p"), f"{solution['id']} has lost its prose."
    code = [c for c in cells(name) if c["cell_type"] == "code"]
    tagged = [cell for cell in code if "solution" in cell["metadata"].get("tags", ())]
    assert len(page.select("div.solution.dropdown > section > .cell")) == len(tagged)


@pytest.mark.parametrize("name", notebook_names())
def test_every_challenge_has_a_folded_hint(article, name):
    challenges = [one for one in article(name).select("div.exercise") if "★★★" in one.p.text]
    assert len(challenges) == written(name, r"\{exercise\}.*★★★")
    assert all(one.select(".hint.dropdown") for one in challenges)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_chapter_has_exercises_coursework_and_claims(article, paper):
    stem = "book/papers/" + paper.lower().replace(" ", "-")
    chapter = [article(name) for name in NAMES if name.startswith(stem)]
    assert sum(len(page.select("div.exercise")) for page in chapter) >= 6
    assert sum(len(page.select("#problems-for-coursework > ol > li")) for page in chapter) == 3

    tables = [t for page in chapter for t in page.select("table") if t.th and t.th.text == "Claim"]
    tally = article("book/reference/claims").table
    column = [title.text for title in tally.select("th")].index(paper)
    counts = " ".join(row.select("td")[column].text for row in tally.tbody.select("tr"))
    gathered = sum(map(int, re.findall(r"\d+", counts)))
    assert gathered == sum(len(table.tbody.select("tr")) for table in tables) > 5


def test_the_page_of_claims_puts_the_false_theorem_first(article):
    page = article("book/reference/claims")
    assert "Theorem 4.1" in page.find(id="corrections-that-change-a-conclusion").get_text()
    assert any(r"\sqrt{10}" in one["data-tex"] for one in page.select("#slips .formula"))


def test_the_index_leads_to_where_a_term_is_introduced(site):
    (index,) = (page for path, page in site.items() if path.name == "genindex.html")
    entries = {
        entry.a.text: [link["href"] for link in entry.select("a")]
        for entry in index.select("table.genindextable td > ul > li:has(> a)")
    }
    assert any("global-methods.html#dulac" in link for link in entries["Dulac's criterion"])
    assert "book/foundations/bifurcations.html#the-hopf-bifurcation" in entries["Hopf bifurcation"]
    assert not any("saddle-node" in link for link in entries["node"])
    assert not set(entries["centre"]) & set(entries["centre manifold"])


def test_the_api_reference_has_every_public_name(article):
    documented = {entry.get("id") for entry in article("book/reference/api").select("dt")}
    public = {f"allee.{name}" for name in allee.__all__}
    public |= {f"allee.plot.{name}" for name in allee.plot.__all__ if name != "COLOURS"}
    assert public - documented == set()
