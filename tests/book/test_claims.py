"""Every row of every table of claims leads to the section that shows it."""

from urllib.parse import urldefrag

import pytest

TABLE = "table.claims"


@pytest.fixture(scope="module")
def gathered(site):
    """The path of the page of claims."""
    (path,) = (path for path in site if path.match("reference/claims.html"))
    return path


def section_at(site, path, link):
    """Return the section to which a link of the page at `path` leads, or None."""
    file, anchor = urldefrag(link["href"])
    page = site[(path.parent / file).resolve() if file else path]
    return page.find("section", id=anchor)


def test_every_row_links_to_a_section_other_than_the_table(site, gathered):
    paths = [gathered, *(path for path in site if "papers" in path.parts)]
    rows = [(path, row) for path in paths for row in site[path].select(f"{TABLE} tbody tr")]
    assert {path for path, _ in rows} > {gathered}
    for path, row in rows:
        assert row.a, f"{path.name}: this claim has no shown_in: {row.td.text}"
        section = section_at(site, path, row.a)
        assert section, row.a["href"]
        assert not section.select(TABLE), row.a["href"]


def test_the_link_above_each_gathered_table_opens_the_chapters_table(site, gathered):
    links = site[gathered].select("article p > strong > a")
    assert len(links) == len(site[gathered].select(TABLE)) > 0
    for link in links:
        assert link.text.lower().replace(" ", "-") in link["href"]
        assert section_at(site, gathered, link).select(TABLE)


def test_the_false_theorem_leads_to_its_refutation(site, gathered):
    rows = site[gathered].select(f"{TABLE} tbody tr")
    (row,) = (row for row in rows if row.select("td")[1].text == "Theorem 4.1")
    assert "Theorem 4.1 fails" in section_at(site, gathered, row.a).get_text()
