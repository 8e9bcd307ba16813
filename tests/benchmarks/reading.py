"""How long a chapter keeps a slow phone busy, beside the same page without its formulas."""

import shutil
from dataclasses import astuple, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from bs4 import BeautifulSoup
from timing import Row, duration, within

from browser import driving

CHAPTER = "book/papers/lin-2018.html"
#: The processor is slowed so many times, which is Chromium's own stand-in for a cheap phone.
SLOWDOWN = 4
ROUNDS = 5
#: A page has come to rest when it works for less than `IDLE` seconds in `WATCH`.
IDLE, WATCH = 0.02, 1
#: In pixels a frame. At sixty frames a second that is five screens a second, a hard flick.
FLICK = 60

RECORD_FREEZES = """window.freezes = [];
new PerformanceObserver((tasks) => freezes.push(...tasks.getEntries().map((task) => task.duration)))
  .observe({ type: "longtask", buffered: true });"""
SCROLL_TO_THE_END = """async (step) => {
  const times = [await new Promise(requestAnimationFrame)];
  while (scrollY + innerHeight < document.documentElement.scrollHeight - step) {
    scrollBy({ top: step, behavior: "instant" });
    times.push(await new Promise(requestAnimationFrame));
  }
  return times;
}"""


@dataclass(frozen=True)
class Visit:
    """Seconds of work and of the longest freeze on opening, and of frames while scrolling."""

    busy: float
    freeze: float
    mean_frame: float
    longest_frame: float


def without_formulas(page: Path) -> Path:
    """Write a copy of a page beside it, with neither the formulas nor their style sheets."""
    tree = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
    assert tree.select(".formula"), "The page has no formulas to take out."
    for tag in tree.select(".formula, link[href*='mathjax.css'], link[href*='formulas.css']"):
        tag.extract()
    peer = page.with_stem("peer")
    peer.write_text(str(tree), encoding="utf-8")
    return peer


def visit(browser, path: Path) -> Visit:
    """Open a page with an empty cache, wait until it does no more, and then scroll through it."""
    page = browser.new_page(viewport=driving.PHONE, offline=True)
    page.add_init_script(RECORD_FREEZES)
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")
    session.send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})

    def busy() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(one["value"] for one in metrics if one["name"] == "TaskDuration")

    page.goto(path.as_uri(), timeout=driving.PATIENCE)
    before = 0.0
    while (total := busy()) - before > IDLE:
        before = total
        page.wait_for_timeout(1000 * WATCH)
    freeze = page.evaluate("Math.max(0, ...freezes)") / 1000
    frames = np.diff(page.evaluate(SCROLL_TO_THE_END, FLICK)) / 1000
    page.close()
    return Visit(total, freeze, frames.mean(), frames.max())


def chapter():
    assert (driving.SITE / CHAPTER).exists(), "Build the book first, with: make book"
    with TemporaryDirectory() as scratch, driving.chromium() as browser:
        path = shutil.copytree(driving.SITE, Path(scratch, "site")) / CHAPTER
        both = (path, without_formulas(path))
        rounds = [[astuple(visit(browser, one)) for one in both] for _ in range(ROUNDS)]
    own, peer = (Visit(*medians) for medians in np.median(rounds, axis=0))

    def beside(seconds: float) -> str:
        return f"without formulas {duration(seconds)}"

    ratio = own.busy / peer.busy
    remark = f"{duration(own.busy)}, and {beside(peer.busy)}"
    yield Row("Opening: busy, beside the peer", f"{ratio:.2f} times", "1.5", ratio <= 1.5, remark)
    yield within("Opening: the longest freeze", own.freeze, 1, beside(peer.freeze))
    yield within("Scrolling: the mean frame", own.mean_frame, 1 / 30, beside(peer.mean_frame))
    yield within("Scrolling: the longest frame", own.longest_frame, 0.2, beside(peer.longest_frame))
