"""Start Chromium, and open pages in it that can reach nothing beyond this machine."""

import os
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from browsers import NO_BROWSER, find_browser

ROOT = Path(__file__).parents[2]
#: Set ALLEE_SITE to test a build other than that of `make book`.
SITE = Path(os.environ.get("ALLEE_SITE", ROOT / "_build" / "html")).resolve()
PHONE = {"width": 360, "height": 740}
#: In milliseconds. A page of mathematics, or JupyterLab, is slow to load on a busy machine.
PATIENCE = 180_000

#: Draw every formula, in view or not. Return those that do not fill the box that the build gave
#: them, to a quarter of an em, or are over a pixel off the line of the text.
MISPLACED_FORMULAS = """(article) => {
  const boxes = [...article.querySelectorAll(".formula > mjx-container")]
    .filter((box) => box.checkVisibility());
  const baselineIn = (parent) => {
    const mark = parent.appendChild(document.createElement("i"));
    mark.style.display = "inline-block";
    return mark;
  };
  for (const box of boxes) box.style.contentVisibility = "visible";
  const marks = boxes.map((box) => [box, box.closest("span.math") ?? box].map(baselineIn));
  const misplaced = boxes.filter((box, i) => {
    const [outer, inner] = [box, box.firstElementChild].map((e) => e.getBoundingClientRect());
    const [own, texts] = marks[i].map((mark) => mark.getBoundingClientRect().bottom);
    const em = parseFloat(getComputedStyle(box).fontSize);
    const [left, right] = [inner.left - outer.left, outer.right - inner.right];
    const isWithin = right >= 0 && inner.top >= outer.top && inner.bottom <= outer.bottom;
    return !isWithin || right - left > em / 4 || Math.abs(own - texts) > 1;
  });
  marks.flat().forEach((mark) => mark.remove());
  return misplaced.map((box) => box.parentElement.dataset.tex);
}"""


@contextmanager
def chromium(*arguments):
    if find_browser() is None:
        raise FileNotFoundError(NO_BROWSER)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=find_browser(),
            args=["--disable-background-networking", "--disable-component-update", *arguments],
        )


def _is_foreign(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data", "blob") and parts.hostname != "127.0.0.1"


def new_page(browser, **options):
    """Return a page whose list `faults` collects errors and the requests that were blocked."""
    page = browser.new_page(**{"viewport": {"width": 1280, "height": 900}, **options})
    page.set_default_timeout(PATIENCE)
    page.faults = []

    def block(route):
        page.faults.append(f"asked for {route.request.url}")
        route.abort()

    def log(line):
        if line.type == "error":
            page.faults.append(f"{line.text} ({line.location['url']})")

    page.route(_is_foreign, block)
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("console", log)
    return page


def static_html(widget):
    """Return what the static site shows of a widget."""
    bundle = widget._repr_mimebundle_()
    return (bundle[0] if isinstance(bundle, tuple) else bundle)["text/html"]


def show(page, *widgets):
    """Make a page of widgets, and wait until they have taken their size."""
    head = "<!doctype html><html lang=en><meta charset=utf-8><title>Widgets</title>"
    head += "<meta name=viewport content='width=device-width'><main>"
    page.set_content(head + "".join(map(static_html, widgets)))
    settle(page)


def settle(page):
    page.evaluate("async () => { for (const _ of 'abc') await new Promise(requestAnimationFrame) }")


def serious_violations(page, selector, rules=None):
    """Return what axe-core finds serious or critical within some elements."""
    options = {
        "resultTypes": ["violations"],
        "preload": False,
        **({"runOnly": rules} if rules else {}),
    }
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = page.evaluate(
        "async ([within, options]) => (await axe.run(within, options)).violations",
        [selector, options],
    )
    return [
        f"{rule['id']}: {node['html'][:120]} {node['failureSummary'][:300]}"
        for rule in found
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]
