"""Run the benchmarks and print Markdown: ``make bench``, or ``make bench ONLY="orbits basins"``.

A missed target is reported and is no error. A job that cannot run is one.
"""

import argparse
import os
import platform
import sys
import traceback
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from timing import within

#: Each group's title, and the module and generator that give its rows.
GROUPS = {
    "orbits": ("A few orbits beside `solve_ivp`", "peers.orbits"),
    "ensemble": ("Many orbits beside a loop over `solve_ivp`", "peers.ensemble"),
    "equilibria": ("Equilibria beside `sympy.solve` and `fsolve`", "peers.all_equilibria"),
    "import": ("Import", "analyses.importing"),
    "delay": ("Delay", "analyses.delay"),
    "diagrams": ("Bifurcations", "analyses.diagrams"),
    "first": ("First calls, with nothing compiled", "first_calls.first_calls"),
    "basins": ("Basins", "analyses.basins"),
    "widgets": ("Sliders", "run.sliders"),
    "reading": ("Lin's chapter on a slow phone", "reading.chapter"),
    "notebooks": ("Each notebook, with its kernel's start and its solutions", "building.notebooks"),
    "student": ("One student's memory", "serving.student"),
    "build": ("The book", "building.build"),
}


def sliders():
    for job, milliseconds, target, *remark in import_module("widgets").measure():
        yield within(job, milliseconds / 1000, target / 1000, *remark)


def machine():
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "SymPy"))
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {packages}."
    )


def report(title, job):
    """Print one group's table as its rows arrive, and return them."""
    print(f"\n### {title}\n\n| Job | Result | Target | Met | Remark |\n|:--|:--|:--|:--|:--|")
    module, _, name = job.partition(".")
    rows = []
    for row in getattr(import_module(module), name)():
        verdict = "yes" if row.met else "**no**"
        print(f"| {row.job} | {row.result} | {row.target} | {verdict} | {row.remark} |", flush=True)
        rows.append(row)
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; all by default")
    chosen = parser.parse_args().groups or list(GROUPS)
    if unknown := [name for name in chosen if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}. Choose from {', '.join(GROUPS)}.")
    print(machine())
    rows, failed = [], []
    for name in chosen:
        try:
            rows += report(*GROUPS[name])
        except Exception:
            traceback.print_exc()
            failed.append(name)
    misses = [f"- {row.job}: {row.result}, against {row.target}." for row in rows if not row.met]
    print(f"\n### Misses\n\n{len(rows) - len(misses)} of {len(rows)} targets are met.\n")
    print(*misses, *(f"- The group {name} could not be run." for name in failed), sep="\n")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
