"""Some explorers, and what a reader does to one. `page` may also be one explorer of a page."""

import base64
import json
import zlib
from xml.etree import ElementTree

from playwright.sync_api import expect

from allee import Model, explore
from allee.models import wu2018

STARTS = [(0.5, 0.01), (0.1, 0.9)]
LIN = "x' = x*(b1 - a11*x)*x/(beta + x) + a12*x*y\ny' = y*(b2 - a22*y)"
MARKUP = '</script><!--<img src=x onerror="console.error(1)">&amp;'


def wu(**options):
    return explore(wu2018.model, **{"u": (0, 10), "a2": (0.5, 4), "starts": STARTS, **options})


def logistic(**options):
    return explore(Model.parse("x' = x*(1 - x/K)", {"K": 2}), **options)


def link(state, name="sandbox", version=1):
    """Write a link as the page on teaching describes it, without the explorer's own code."""
    content = state if isinstance(state, bytes) else json.dumps(state).encode()
    body = f"explorer.{version}.{name}.{base64.urlsafe_b64encode(content).decode().rstrip('=')}"
    return f"{body}.{zlib.crc32(body.encode()):08x}"


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def picture(page):
    return page.locator(".allee-pictures").inner_html()


def orbits(page):
    return page.locator(".allee-pictures .allee-orbit")


def tick(page, number, across):
    """Return the pixel of a number on one of the first picture's axes."""
    anchor = "middle" if across else "end"
    label = page.locator(f".allee-pictures > svg:first-child .allee-ticks [text-anchor={anchor}]")
    box = label.get_by_text(number, exact=True).bounding_box()
    return box["x"] + box["width"] / 2 if across else box["y"] + box["height"] / 2


def equations(page):
    return page.get_by_label("Equations", exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def apply(page, text):
    if not equations(page).is_visible():
        page.get_by_text("Edit the equations", exact=True).click()
    equations(page).fill(text)
    press(page, "Apply")


def listed(page):
    return page.locator(".allee-equilibria li")


def expect_stable(page, *places):
    expect(listed(page).filter(has_text=" stable ")).to_contain_text(list(places))


def answer(page, **values):
    """Give the values that are asked for, and press Enter in the last box."""
    for name, value in values.items():
        page.get_by_label(f"value of the new {name}", exact=True).fill(str(value))
    page.get_by_label(f"value of the new {name}", exact=True).press("Enter")


def bifurcations(page):
    return page.locator(".allee-diagram[aria-busy=false] .allee-bifurcations button")


def slider_ends(page, name):
    slider = page.get_by_role("slider", name=name, exact=True)
    return float(slider.get_attribute("min")), float(slider.get_attribute("max"))


def set_ends(page, name, low, high):
    lower = page.get_by_label(f"lower end of {name}", exact=True)
    if not lower.is_visible():
        page.locator(".allee-settings summary").click()
    lower.fill(str(low))
    enter(page, f"upper end of {name}", str(high))


def chosen(page):
    return page.get_by_label("Example").locator("option:checked")


def saved_text(page):
    with page.expect_download() as download:
        press(page, "Save picture")
    return " ".join(ElementTree.parse(download.value.path()).getroot().itertext())
