"""How long the two widgets take to answer a slider."""

import time

import numpy as np

from allee import explore, interact, plot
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


def explorer_redraw(browser, model, ranges, t_end):
    """Return the page's mean processor time for a move, in ms: solving, layout and painting."""
    starts = [(x, y) for x in (0.1, 0.3, 0.6, 0.9) for y in (0.02, 0.3, 0.8)]
    page = driving.new_page(browser, viewport={"width": 800, "height": 900})
    driving.show(page, explore(model, ranges, starts=starts, t_end=t_end))
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy():
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    readings = [busy()]
    for _ in range(SWEEPS):
        page.evaluate(SWEEP, MOVES)
        readings.append(busy())
    return 1000 * min(np.diff(readings)) / MOVES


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
    """Return ``(job, milliseconds, target)`` for each job."""
    with driving.chromium() as browser:
        settling = explorer_redraw(browser, wu2018.model, {"u": (0, 10)}, 300)
        cycling = explorer_redraw(browser, wang2020.examples["case 7"], {"d": (0.1, 0.14)}, 600)
    return [
        ("explore: redraw twelve orbits of Wu's model", settling, 16),
        ("explore: redraw twelve oscillating orbits of Wang's Case 7", cycling, 16),
        ("interact: redraw the graph of a formula", interact_redraw(formula), 50),
        ("interact: solve and redraw two time series", interact_redraw(two_orbits), 50),
    ]
