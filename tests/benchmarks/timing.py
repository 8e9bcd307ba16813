"""A benchmark's row, and the clocks that fill it."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
#: On a busy machine, set ALLEE_BENCH_CLOCK=process_time to count this process's own time.
clock = getattr(time, os.environ.get("ALLEE_BENCH_CLOCK", "perf_counter"))


@dataclass(frozen=True)
class Row:
    job: str
    result: str
    target: str
    met: bool
    remark: str = ""


def duration(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def within(job, seconds, limit, remark=""):
    return Row(job, duration(seconds), duration(limit), seconds <= limit, remark)


def timed(function):
    start = clock()
    result = function()
    return clock() - start, result


def best(function, repeats=3):
    """Return the least time of several calls, and the result."""
    return min((timed(function) for _ in range(repeats)), key=lambda run: run[0])


def in_turns(*functions, repeats=3):
    """Return each function's least time. They take turns, so a slow spell affects all alike."""
    rounds = [[timed(function)[0] for function in functions] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


#: Code that prints its process's peak resident memory in MB.
PRINT_PEAK = """
import resource, sys
if sys.platform == "linux":  # Here ru_maxrss includes the parent's memory at the fork.
    print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 2**10)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
"""


def in_fresh_python(code):
    """Return the seconds and the peak megabytes of a new interpreter that runs `code`."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", code + PRINT_PEAK], capture_output=True, check=True
    )
    return time.perf_counter() - start, float(done.stdout.splitlines()[-1])
