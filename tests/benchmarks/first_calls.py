"""Two jobs as a reader meets them: in a fresh process, on equations that are not yet compiled."""

import json
import subprocess
import sys

from timing import within

ROUNDS = 5
#: Prints the seconds of each job. Every edit is a new form of equations, so nothing is cached.
JOBS = """
import json, statistics, time
import matplotlib.pyplot as plt
from allee import Model, bifurcation_diagram, equilibria, plot, simulate
from allee.models import wang2020

def seconds(job, *arguments):
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start

def edit(n):
    text = f"x' = x*(1 - x/K)*x/(x + 0.{n}) - x*y/({n} + x); y' = y*(x/({n} + x) - m)"
    model = Model.parse(text, {"K": 6, "m": 0.2})
    equilibria(model).table()
    simulate(model, (1, 1), 200)
    plot.phase_portrait(model, starts=[(1, 1)]).figure.canvas.draw()
    plt.close("all")

def diagram():
    bifurcation_diagram(wang2020.examples["example 4.2"], "d", (0.05, 0.25))

plt.switch_backend("Agg")
edits = [seconds(edit, n) for n in range(1, 7)]
print(json.dumps([statistics.median(edits[1:]), seconds(diagram)]))
"""
#: In seconds. An edit should be answered before the reader's attention wanders.
TARGETS = {
    "New equations in a running kernel: parse, equilibria, an orbit and a drawn portrait": 1,
    "Example 4.2's diagram with its cycles, at the first call": 3,
}


def first_calls():
    command = [sys.executable, "-c", JOBS]
    rounds = [json.loads(subprocess.check_output(command)) for _ in range(ROUNDS)]
    for (job, target), times in zip(TARGETS.items(), zip(*rounds, strict=True), strict=True):
        yield within(job, min(times), target)
