"""Write the sentences of each section as a script, which ``search.js`` searches.

Sphinx's own search knows only whole pages, and fetches each for an excerpt, which a browser
forbids on ``file://``.
"""

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

from formulas import typesetter

INDEX = "search-places.js"
#: What has a heading and an anchor: a section, an exercise, a solution, or an entry's definition.
PLACE = "section:has(> :is(h1, h2, h3, h4)), div.exercise, div.solution, dt[id] + dd"
#: What is no prose. A table of claims is the one output that is.
UNREAD = (
    "script, style, pre, .headerlink, .toctree-wrapper, .cell_input, details.hide, div.math,"
    " .cell_output table:not(.claims), figcaption .caption-number"
)
PASSAGE = "p:not(tr p, .exercise > .admonition-title, .solution > .admonition-title), tbody > tr"
#: A passage without one of these is a list of names or of contents, unless it is a title.
STOP = re.compile(r"[.?!:…][)”]?(\s|$)")
#: A sentence ends at a stop before a capital or a formula, but not in a formula or at an initial.
SENTENCE = re.compile(
    r"""
    (?: \\\( .*? \\\) | . )+?
    (?: (?<!\b[A-Z]) [.?!] [)”]? (?= \s (?: [(“]?[A-Z] | \\\( ) ) | $ )
    """,
    re.VERBOSE,
)
FORMULA = re.compile(r"\\\(.*?\\\)")


def text_of(tag: Tag) -> str:
    """Return a tag's words on one line, with its formulas as TeX."""
    return " ".join(tag.get_text().split())


def sentences_of(passage: Tag) -> list[str]:
    """Return the sentences of a paragraph. A row of a table makes sense only whole."""
    if not (STOP.search(text_of(passage)) or passage.css.match(".admonition-title")):
        return []
    if passage.name == "tr":
        return [" · ".join(map(text_of, passage.select("th, td")))]
    return [sentence.strip() for sentence in SENTENCE.findall(text_of(passage))]


def anchor_and_heading(place: Tag) -> tuple[str, str]:
    """Return where a place is and what it is called."""
    if place.name == "dd":
        term = place.find_previous_siblings("dt", limit=1)[0]
        anchor = str(term["id"])
        return anchor, anchor.removeprefix("allee.") if term.css.match(".sig") else text_of(term)
    heading = place.select("h1, h2, h3, h4, .admonition-title", limit=1)[0]
    return str(place["id"]), text_of(heading)


def places_in(body: str, address: str) -> list[dict[str, Any]]:
    """Return the places of a page. A sentence belongs to the innermost one that holds it."""
    page = BeautifulSoup(body, "html.parser")
    # A displayed formula is often the end of a sentence.
    for lead in page.select("p:has(+ div.math)"):
        if not text_of(lead).endswith("."):
            lead.append(" …")
    for unread in page.select(UNREAD):
        unread.extract()
    # Tags are equal if they read the same, so they are told apart by identity.
    places = {id(place): place for place in page.select(PLACE)}
    sentences: dict[int | None, list[str]] = defaultdict(list)
    for passage in page.select(PASSAGE):
        owner = next((id(outer) for outer in passage.parents if id(outer) in places), None)
        sentences[owner] += sentences_of(passage)
    named = {key: anchor_and_heading(place) for key, place in places.items() if sentences[key]}
    title = text_of(page.h1) if page.h1 else ""
    return [
        {
            "address": f"{address}#{anchor}",
            "page": title,
            "heading": heading,
            "sentences": sentences[key],
        }
        for key, (anchor, heading) in named.items()
    ]


def record_of(app: Sphinx, page: str) -> Path:
    """Return where a page's places are kept, since a build writes only the pages that changed."""
    return Path(app.doctreedir) / f"{page}.places.json"


def record_places(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if page in app.env.found_docs:
        places = places_in(context["body"], app.builder.get_target_uri(page))
        record_of(app, page).write_text(json.dumps(places), encoding="ascii")


def typeset_formulas(places: list[dict[str, Any]]) -> dict[str, str]:
    """Return the HTML of each formula that a result may show."""
    texts = [text for one in places for text in (one["page"], one["heading"], *one["sentences"])]
    with typesetter() as mathjax:
        return {tex: mathjax.html_of(tex) for text in texts for tex in FORMULA.findall(text)}


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        records = [record_of(app, page).read_bytes() for page in app.config.external_site_map]
        places = [place for record in records for place in json.loads(record)]
        script = (
            f"const searchPlaces = {json.dumps(places)};\n"
            f"const searchFormulas = {json.dumps(typeset_formulas(places))};\n"
        )
        (Path(app.outdir) / "_static" / INDEX).write_text(script, encoding="ascii")


def equip_search_page(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Load the search."""
    if page == "search":
        app.add_css_file("search.css")
        for script in ("language_data.js", INDEX, "search.js"):
            app.add_js_file(script, loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", record_places)
    app.connect("html-page-context", equip_search_page)
    app.connect("build-finished", write_index)
    return {"parallel_read_safe": True}
