"""Print the built site with Chromium, and bind its pages into ``_build/book.pdf``."""

import html
import io
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urldefrag

from playwright.sync_api import Page as Tab
from playwright.sync_api import sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, Destination, NameObject

from browsers import NO_BROWSER, find_browser
from contents import ROOT, Page, pages

TITLE = "The Allee Effect in Two-Species Models"
STYLE = Path(__file__).with_name("pdf.css")
MARGIN = {"top": "18mm", "bottom": "20mm", "left": "18mm", "right": "18mm"}
PRINTED_WIDTH = 658  # A4 less the margins, in CSS pixels
#: In milliseconds. A long chapter is slow to print on a busy machine.
PATIENCE = 180_000

# Chromium records where an anchor lies only if something on the same page links to it.
LINK_EVERY_SECTION = """() => {
    const links = document.createElement("div");
    for (const section of document.querySelectorAll("article [id]")) {
        links.append(Object.assign(document.createElement("a"), {href: "#" + section.id}));
    }
    document.querySelector("article").append(links);
}"""
HEADINGS = """() => [...document.querySelectorAll("article section > :is(h1, h2)")]
    .map(heading => [heading.parentElement.id, heading.innerText.replace(/#$/, "").trim()])"""


@dataclass(frozen=True)
class Printed:
    """A page of the site on paper, with the anchor and text of its title and its sections."""

    page: Page
    address: str
    headings: list[tuple[str, str]]
    pdf: PdfReader


def print_tab(tab: Tab, footer: str = "") -> PdfReader:
    """Return what the tab shows as A4 sheets."""
    data = tab.pdf(
        format="A4",
        margin=MARGIN,  # type: ignore[arg-type]
        print_background=True,
        display_header_footer=bool(footer),
        header_template="<span></span>",
        footer_template=footer,
    )
    return PdfReader(io.BytesIO(data))


def print_page(tab: Tab, site: Path, page: Page) -> Printed:
    """Print one page with its explorers drawn."""
    address = (site / f"{page.name}.html").as_uri()
    tab.goto(address)
    tab.add_style_tag(path=STYLE)
    tab.evaluate("async () => { await document.fonts.ready }")
    tab.evaluate(LINK_EVERY_SECTION)
    tab.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done, 100)))")
    return Printed(page, address, tab.evaluate(HEADINGS), print_tab(tab))


def contents_html(printed: list[Printed], first_sheet: int) -> str:
    """Return the title page and the contents, given the number of the sheet after them."""
    rows, part, sheet = [], "", first_sheet
    for one in printed:
        if one.page.part != part:
            part = one.page.part
            rows.append(f"<h3>{html.escape(part)}</h3>")
        kind, title = "section" if one.page.is_section else "chapter", one.headings[0][1]
        rows.append(
            f'<a class="{kind}" href="{one.address}">{html.escape(title)}<span>{sheet}</span></a>'
        )
        sheet += len(one.pdf.pages)
    return (
        f'<style>{STYLE.read_text(encoding="utf-8")}</style><body class="front">'
        f"<h1>{TITLE}</h1><p>An executable course text. The explorers, which are pictures here, "
        "move on the web and in the notebooks. Text under CC BY 4.0; code under the MIT License."
        f"</p><h2>Contents</h2>{''.join(rows)}"
    )


def append(book: PdfWriter, pdf: PdfReader, address: str) -> dict[str, ArrayObject]:
    """Add a document's sheets, and return where each of its addresses now lies."""
    first = len(book.pages)
    for sheet in pdf.pages:
        for annotation in sheet.get("/Annots", ()):
            link = annotation.get_object()
            # Two pages may use one name for an anchor, so a link carries its whole address.
            if "/Dest" in link:
                link[NameObject("/Anchor")] = NameObject(link.pop("/Dest"))
        book.add_page(sheet)

    def place(index: int, target: Destination | None = None) -> ArrayObject:
        view = target.dest_array[1:] if target else [NameObject("/Fit")]
        return ArrayObject([book.pages[first + index].indirect_reference, *view])

    places = {address: place(0)}
    for name, target in pdf.named_destinations.items():
        index = pdf.get_destination_page_number(target) or 0
        places[f"{address}#{unquote(name.lstrip('/'))}"] = place(index, target)
    for sheet in book.pages[first:]:
        for annotation in sheet.get("/Annots", ()):
            link = annotation.get_object()
            if "/Anchor" in link:
                anchor = unquote(link.pop("/Anchor").lstrip("/"))
                link[NameObject("/Dest")] = places.get(f"{address}#{anchor}", places[address])
    return places


def link_within(book: PdfWriter, places: dict[str, ArrayObject]) -> None:
    """Point links between pages at their sheets, and drop any other link to a local file."""
    for sheet in book.pages:
        for annotation in sheet.get("/Annots", ()):
            link = annotation.get_object()
            address = str(link.get("/A", {}).get("/URI", ""))
            if address.startswith("file:"):
                del link["/A"]
                page, anchor = urldefrag(address)
                if target := places.get(f"{page}#{unquote(anchor)}", places.get(page)):
                    link[NameObject("/Dest")] = target


def add_bookmarks(book: PdfWriter, printed: list[Printed], places: dict[str, ArrayObject]) -> None:
    """Add a bookmark for each part, page and section."""

    def mark(title: str, address: str, parent: Any = None, is_open: bool = False) -> Any:
        sheet = places[address][0]
        return book.add_outline_item(title=title, page_number=sheet, parent=parent, is_open=is_open)

    mark("Contents", "contents")
    parts, chapter = {"": None}, None
    for one in printed:
        if one.page.part not in parts:
            parts[one.page.part] = mark(one.page.part, one.address, is_open=True)
        parent = chapter if one.page.is_section else parts[one.page.part]
        page = mark(one.headings[0][1], one.address, parent)
        chapter = chapter if one.page.is_section else page
        for anchor, title in one.headings[1:]:
            mark(title, f"{one.address}#{anchor}", page)


def number_sheets(book: PdfWriter, tab: Tab) -> None:
    """Stamp a running number on each sheet after the title page."""
    tab.set_content('<p style="break-after: page">&nbsp;</p>' * len(book.pages))
    footer = '<div class="pageNumber" style="font: 9pt serif; margin: auto"></div>'
    tab.add_style_tag(content="html { background: transparent }")
    for sheet, stamp in list(zip(book.pages, print_tab(tab, footer).pages, strict=False))[1:]:
        sheet.merge_page(stamp, over=False)
        sheet.compress_content_streams()


def write_pdf(target: Path, site: Path, chosen: list[Page], browser_path: str) -> None:
    """Print the chosen pages of a built site as one document."""
    book = PdfWriter()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=browser_path, args=["--disable-background-networking"]
        )
        tab = browser.new_page(viewport={"width": PRINTED_WIDTH, "height": 900}, offline=True)
        tab.set_default_timeout(PATIENCE)
        tab.emulate_media(media="print")
        printed = [print_page(tab, site, page) for page in chosen]
        tab.goto("about:blank")
        front_sheets = 0
        for _ in range(2):  # The first pass finds how many sheets the contents take.
            tab.set_content(contents_html(printed, front_sheets + 1))
            front = print_tab(tab)
            front_sheets = len(front.pages)
        places = append(book, front, "title")
        places["contents"] = ArrayObject([book.pages[1].indirect_reference, NameObject("/Fit")])
        for one in printed:
            places |= append(book, one.pdf, one.address)
        number_sheets(book, tab)
    link_within(book, places)
    add_bookmarks(book, printed, places)
    book.add_metadata({"/Title": TITLE})
    book.page_mode = "/UseOutlines"
    book.compress_identical_objects()
    book.write(target)


if __name__ == "__main__":
    if (chromium := find_browser()) is None:
        sys.exit(NO_BROWSER)
    write_pdf(ROOT / "_build" / "book.pdf", ROOT / "_build" / "html", pages(), chromium)
    print("Wrote _build/book.pdf")
