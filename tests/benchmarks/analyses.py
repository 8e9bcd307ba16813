"""The library's larger jobs against their targets. Each time is the best of two runs."""

import tracemalloc
from functools import partial

from timing import Row, best, duration, in_fresh_python, within

import allee
from allee.models import chen2019, wang2020


def importing():
    seconds = min(in_fresh_python("import allee")[0] for _ in range(3))
    yield within("`import allee`, with Python's start", seconds, 1.5)


def delay():
    seconds, megabytes = {}, {}
    for t_end in (200, 400):
        run = partial(allee.simulate, chen2019.counterexample, (2, 2), t_end)
        seconds[t_end], _ = best(run, 2)
        tracemalloc.start()
        run()
        megabytes[t_end] = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
    yield within("Chen's counterexample with delay, to t = 200", seconds[200], 2)
    time, memory = seconds[400] / seconds[200], megabytes[400] / megabytes[200]
    yield Row(
        "The same to t = 400",
        f"{time:.1f} times the time, {memory:.1f} times the memory",
        "in proportion: at most 2.4 times",
        max(time, memory) <= 2.4,
        f"{duration(seconds[400])}, {megabytes[400]:.0f} MB",
    )


def diagrams():
    model = wang2020.examples["example 4.2"]
    diagram = partial(allee.bifurcation_diagram, model, "d", (0.05, 0.25))
    plane = {"d": (0.05, 0.3), "e": (0.01, 0.5)}
    for job, run, limit in [
        ("Example 4.2's diagram of equilibria in d", partial(diagram, cycles=False), 0.5),
        ("The same with its branch of cycles", diagram, 3),
        ("Its map in d and e", partial(allee.bifurcation_curves, model, plane), 10),
    ]:
        seconds, found = best(run, 2)
        yield within(job, seconds, limit, ", ".join(p.kind for p in found.points))


def basins():
    run = partial(allee.basins, wang2020.examples["case 8"], [(0, 6), (0, 80)], cells=200)
    seconds, found = best(run, 2)
    remark = f"{len(found.attractors)} attractors, {(found.labels < 0).sum()} cells undecided"
    yield within("A 200 by 200 basin map of Case 8", seconds, 3, remark)
