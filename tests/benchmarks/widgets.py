"""How long the two widgets take to answer a slider, and the explorer to draw typed equations."""

import time

import numpy as np

from allee import bifurcation_diagram, explore, interact, plot
from allee.models import wang2020, wu2018
from browser import driving

MOVES = 100
#: Each slider is swept this often, and the fastest sweep counts.
SWEEPS = 5
SWEEP = """async (moves) => {
  const slider = document.querySelector("input[type=range]");
  for (let k = 0; k < moves; k++) {
    slider.value = Number(slider.min) + (slider.max - slider.min) * (k / (moves - 1));
    slider.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
  }
}"""
APPLY = """async (text) => {
  document.querySelector("textarea").value = text;
  [...document.querySelectorAll("button")].find((one) => one.textContent === "Apply").click();
  for (const _ of "ab") await new Promise(requestAnimationFrame);
}"""
#: Returns the milliseconds on the clock, from the tick in the box to the frame with the branches.
DIAGRAM = """async (box) => {
  const start = performance.now();
  box.click();
  while (document.querySelector("[aria-busy=true]")) await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""


def open_explorer(browser, explorer):
    """Return a page with an explorer, and a clock of its processor time in ms."""
    page = driving.new_page(browser, viewport={"width": 800, "height": 1200})
    driving.show(page, explorer)
    page.wait_for_function("!document.querySelector('[aria-busy=true]')")
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy():
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(one["value"] for one in metrics if one["name"] == "TaskDuration")

    return page, busy


def explorer_redraw(browser, explorer):
    """Return the page's mean processor time for a move, in ms: solving, layout and painting."""
    page, busy = open_explorer(browser, explorer)
    readings = [busy()]
    for _ in range(SWEEPS):
        page.evaluate(SWEEP, MOVES)
        readings.append(busy())
    page.close()
    return min(np.diff(readings)) / MOVES


def first_apply(browser, explorer):
    """Return the median processor time of a page's first Apply, which finds the reader cold."""
    times = []
    for _ in range(SWEEPS):
        page, busy = open_explorer(browser, explorer)
        before = page.locator(".allee-pictures").inner_html()
        text = page.locator("textarea").input_value() + " - y^2/1000"
        start = busy()
        page.evaluate(APPLY, text)
        times.append(busy() - start)
        assert page.locator(".allee-pictures").inner_html() != before
        page.close()
    return np.median(times)


def first_diagram(browser, explorer):
    """Return the median time to a page's first bifurcation diagram, which finds its code cold."""
    times = []
    for _ in range(SWEEPS):
        page, _ = open_explorer(browser, explorer)
        times.append(page.get_by_label("Bifurcation diagram").evaluate(DIAGRAM))
        assert "Hopf point" in page.locator(".allee-bifurcations").inner_text()
        page.close()
    return np.median(times)


def python_diagram(model, name, bounds):
    """Return the milliseconds of the library's own diagram, once its equations are compiled."""
    bifurcation_diagram(model, name, bounds, cycles=False)
    start = time.perf_counter()
    bifurcation_diagram(model, name, bounds, cycles=False)
    return 1000 * (time.perf_counter() - start)


def diagram_rows(browser):
    """Time the explorer of Wang's Hopf point, over a range that holds all three bifurcations."""
    model, bounds = wang2020.examples["example 4.2"], (0.1, 0.3)
    view = {"d": bounds, "starts": [(0.099, 0.02), (0.125, 0.02)], "t_end": 4000}
    plain, shown = explore(model, **view), explore(model, **view, diagram="d")
    drawn, moved = first_diagram(browser, plain), explorer_redraw(browser, shown)
    in_python = f"`bifurcation_diagram` takes {python_diagram(model, 'd', bounds):.0f} ms."
    without = f"Without the diagram, {explorer_redraw(browser, plain):.1f} ms."
    return [
        ("explore: the diagram of Wang's Example 4.2 in d", drawn, 80, in_python),
        ("explore: move d along that diagram", moved, 16, without),
    ]


def formula(ax, y0=0.01):
    t = np.linspace(0, 20, 300)
    ax.plot(t, 0.5 / (1 + (0.5 / y0 - 1) * np.exp(-t)))
    ax.set(xlabel="time $t$", ylabel="host $y$", ylim=(0, 0.52))


def two_orbits(ax, y0=0.01):
    plot.compare(wu2018.model, "u", [0, 1], start=(0.5, y0), t_end=600, variable="y", ax=ax)
    ax.set_ylim(0, 0.52)


def interact_redraw(draw):
    """Return the median milliseconds from a slider's new value to the encoded picture."""
    widget, times = interact(draw, y0=(0.002, 0.1)), []
    for value in np.tile(np.linspace(0.002, 0.1, 30), SWEEPS):
        start = time.process_time()
        widget.controls["y0"].value = value
        times.append(1000 * (time.process_time() - start))
        assert not widget.message.value, widget.message.value
    return np.median(np.reshape(times, (SWEEPS, -1)), axis=1).min()


def measure():
    """Return ``(job, milliseconds, target)`` for each job, and for some a remark on its peer."""
    settings = {
        "twelve orbits of Wu's model": (wu2018.model, {"u": (0, 10)}, 300),
        "twelve oscillating orbits of Wang's Case 7": (
            wang2020.examples["case 7"],
            {"d": (0.1, 0.14)},
            600,
        ),
    }
    rows = []
    with driving.chromium() as browser:
        starts = [(x, y) for x in (0.1, 0.3, 0.6, 0.9) for y in (0.02, 0.3, 0.8)]
        for name, (model, ranges, t_end) in settings.items():
            explorer = explore(model, ranges, starts=starts, t_end=t_end, edit=True)
            rows.append((f"explore: redraw {name}", explorer_redraw(browser, explorer), 16))
            rows.append((f"explore: Apply, with {name}", first_apply(browser, explorer), 100))
        rows += diagram_rows(browser)
    return [
        *rows,
        ("interact: redraw the graph of a formula", interact_redraw(formula), 50),
        ("interact: solve and redraw two time series", interact_redraw(two_orbits), 50),
    ]
