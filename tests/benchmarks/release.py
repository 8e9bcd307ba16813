"""Two jobs as a reader meets them, beside the first release, which is taken from git."""

import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO
from tempfile import TemporaryDirectory

from timing import ROOT, Row, duration

FIRST_RELEASE = "1ddde39"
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
diagrams = [seconds(diagram) for _ in range(3)]
print(json.dumps([statistics.median(edits[1:]), diagrams[0], min(diagrams[1:])]))
"""


def run_jobs(library):
    environment = {**os.environ, "PYTHONPATH": str(library)}
    return json.loads(subprocess.check_output([sys.executable, "-c", JOBS], env=environment))


def beside_the_first_release():
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "lib"], cwd=ROOT)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        rounds = [(run_jobs(ROOT / "lib"), run_jobs(f"{folder}/lib")) for _ in range(ROUNDS)]
    now, then = (map(min, zip(*runs, strict=True)) for runs in zip(*rounds, strict=True))
    targets = {
        "New equations in a running kernel: parse, equilibria, an orbit and a drawn portrait": 1,
        "Example 4.2's diagram with its cycles, at the first call": 0.5,
        "The same at a later call": 0.5,
    }
    for (job, target), seconds, released in zip(targets.items(), now, then, strict=True):
        ratio, remark = seconds / released, f"{duration(seconds)} against {duration(released)}"
        yield Row(job, f"{ratio:.2f} times the time", f"{target} times", ratio <= target, remark)
