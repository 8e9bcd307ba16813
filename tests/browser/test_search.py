"""The site's search, from the disk and from a server."""

import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from browser.driving import PHONE, serious_violations, settle

RESULTS = "#search-results li"
#: Which sections a query finds does not depend on how the page was loaded.
from_the_disk = pytest.mark.parametrize("search", ["file"], indirect=True)


@pytest.fixture(params=["file", "http"])
def search(site, page, request):
    """A function that searches, and returns the results."""

    def results(query):
        page.goto(f"{site[request.param]}/search.html?{urlencode({'q': query})}")
        return page.locator(RESULTS)

    return results


@pytest.mark.parametrize(
    ("query", "heading"),
    [
        ("Dulac", "Dulac’s criterion"),
        ("dulac's criterion", "Dulac’s criterion"),
        ("simulate", "simulate"),
        ("poincare bendixson", "Poincaré and Bendixson"),
        ("the Hopf bifurcations", "The Hopf bifurcation"),
        ("Lin origin saddle-node", "The origin is a saddle-node"),
        ("dulac_diverg", "dulac_divergence"),
    ],
)
@from_the_disk
def test_the_first_result_opens_the_section(search, page, query, heading):
    link = search(query).first.get_by_role("link")
    expect(link).to_contain_text(heading)
    link.click()
    title = page.locator("section:target > :is(h2, h3), dt:target")
    expect(title).to_contain_text(heading)
    expect(title).to_be_in_viewport()


@pytest.mark.parametrize("word", ["Dulac", "saddle-node", "Hopf"])
def test_each_result_shows_a_readable_sentence_with_the_term(search, word):
    results = search(word)
    assert results.count() > 5
    for text in results.all_inner_texts():
        assert re.search(word.replace("-", "."), text, re.IGNORECASE)
        assert not re.search(r"\\|\$|\bimport\b|#", text)
    expect(results.first.locator("mark").first).to_have_text(re.compile(word, re.IGNORECASE))
    sentence = results.filter(has_not_text="glossary").first.locator("p")
    expect(sentence).to_have_text(re.compile(rf"{word}.*\.$", re.IGNORECASE))
    expect(results.locator("mjx-container").first).to_be_visible()


@pytest.mark.parametrize(
    ("names", "place"),
    [
        (("Bendixson", "Dulac"), "global-methods.html#dulac-s-criterion"),
        (("poincare", "bendixson"), "notation.html#term-Poincare-and-Bendixson"),
        (("Rosenzweig", "MacArthur"), ""),
    ],
)
@from_the_disk
def test_joined_names_are_found_however_they_are_joined(search, names, place):
    def found(query):
        return search(query).get_by_role("link").evaluate_all("all => all.map((a) => a.href)")

    first, second = names
    hyphened = found(f"{first}-{second}")
    assert hyphened[0].endswith(place)
    for query in (f"{first}–{second}", f"{first}—{second}", f"{second}‐{first}"):
        assert found(query) == hyphened
    for query in (f"{first} {second}", f"{first} - {second}", f"{first} and {second}"):
        assert found(query)[0] == hyphened[0]


@from_the_disk
def test_the_parts_of_a_number_keep_their_order(search):
    assert set(search("4.1").locator("mark").all_inner_texts()) == {"4.1"}


def test_the_section_is_still_in_view_once_its_formulas_are_drawn(search, page):
    search("Dulac").first.get_by_role("link").click()
    expect(page.locator("section:target mjx-math").first).to_be_visible()
    settle(page)
    expect(page.locator("section:target > h2")).to_be_in_viewport()


def test_a_result_in_a_solution_unfolds_it(search, page):
    search("so the pollinators win").first.get_by_role("link").click()
    expect(page.get_by_text("So the pollinators win")).to_be_visible()
    expect(page.locator(".solution:target")).to_be_in_viewport()


@pytest.mark.parametrize(
    "query", ["Dulac zebrafish", "<img src=x onerror=alert(1)>", r"\(\qqq\)", "(*[", "__proto__"]
)
@from_the_disk
def test_a_query_that_finds_nothing_says_so_and_stays_text(search, page, query):
    expect(search(query)).to_have_count(0)
    expect(page.get_by_role("status")).to_contain_text("No section holds")
    expect(page.locator("main").get_by_role("searchbox")).to_have_value(query)
    expect(page.locator("main :is(img, mjx-container)")).to_have_count(0)


def test_a_page_leads_to_the_search_which_can_be_repeated(site, page):
    page.goto(f"{site['file']}/book/papers/wu-2018.html")
    page.keyboard.press("ControlOrMeta+k")
    page.keyboard.type("Dulac\n")
    expect(page.locator(RESULTS).first).to_contain_text("Dulac")
    field = page.locator("main").get_by_role("searchbox")
    field.fill("Turing")
    field.press("Enter")
    expect(page.locator(RESULTS).first).to_contain_text("Turing")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_results_suit_a_phone(search, page, scheme):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme=scheme)
    expect(search("Dulac").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert serious_violations(page, "#search-results") == []
