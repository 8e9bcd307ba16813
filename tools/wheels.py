"""Ask pip whether the book installs from wheels alone on each platform: ``make wheels``.

Nothing is installed. This needs the network, so it is no test: run it after changing a pin.
"""

import argparse
import json
import subprocess
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from contents import ROOT
from unsupported_python.check_python import NEWEST, OLDEST

#: pip's --platform chooses the wheels, but pip still judges a marker such as os_name == "nt" by
#: the machine on which it runs, and would overlook what only Windows needs. This is a pip that
#: takes the markers from its first argument.
PIP_WITH_MARKERS = """
import json, runpy, sys
from pip._vendor.packaging import markers
environment = {**markers.default_environment(), **json.loads(sys.argv.pop(1))}
markers.default_environment = environment.copy
runpy.run_module("pip", run_name="__main__")
"""


@dataclass(frozen=True)
class System:
    """An operating system's markers, and a package that only it needs, to show that they held."""

    markers: dict[str, str]
    telltale: str


WINDOWS = System(
    {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows"}, "pywinpty"
)
MACOS = System(
    {"os_name": "posix", "sys_platform": "darwin", "platform_system": "Darwin"}, "appnope"
)
LINUX = System({"os_name": "posix", "sys_platform": "linux", "platform_system": "Linux"}, "pexpect")


def manylinux(machine: str) -> list[str]:
    """Return the tags of a Linux with glibc 2.28, from which pip does not infer the older ones."""
    versions = [f"manylinux_2_{minor}" for minor in range(28, 4, -1)]
    return [f"{version}_{machine}" for version in [*versions, "manylinux2014"]]


#: Each platform's system, its processor, and the tags of its wheels.
PLATFORMS = {
    "windows-intel": (WINDOWS, "AMD64", ["win_amd64"]),
    "windows-arm": (WINDOWS, "ARM64", ["win_arm64"]),
    "macos-intel": (MACOS, "x86_64", ["macosx_13_0_x86_64"]),
    "macos-arm": (MACOS, "arm64", ["macosx_13_0_arm64"]),
    "linux-intel": (LINUX, "x86_64", manylinux("x86_64")),
    "linux-arm": (LINUX, "aarch64", manylinux("aarch64")),
}
PYTHONS = [f"3.{minor}" for minor in range(OLDEST[1], NEWEST[1] + 1)]
#: PyYAML, which Jupyter needs, has no wheel for this pair. The README says so.
UNSUPPORTED = ("windows-arm", "3.11")


class UnresolvedError(Exception):
    """pip found no set of wheels."""


def resolve(platform: str, python: str, requirements: str) -> list[str]:
    """Return the names of the packages that pip would install."""
    system, machine, tags = PLATFORMS[platform]
    markers = {
        **system.markers,
        "platform_machine": machine,
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    with TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        command = [sys.executable, "-c", PIP_WITH_MARKERS, json.dumps(markers), "install"]
        command += ["--dry-run", "--ignore-installed", "--quiet", "--only-binary=:all:"]
        command += [f"--target={scratch}", f"--report={report}", f"--python-version={python}"]
        command += [f"--platform={tag}" for tag in tags]
        command += ["-r", requirements]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
        if done.returncode:
            raise UnresolvedError(done.stderr[done.stderr.find("ERROR") :])
        chosen = json.loads(report.read_text(encoding="utf-8"))["install"]
    names = [package["metadata"]["name"] for package in chosen]
    if system.telltale not in names:
        raise UnresolvedError(f"{system.telltale} was not chosen, so pip ignored the markers.")
    return names


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", nargs="+", choices=PLATFORMS, default=list(PLATFORMS))
    parser.add_argument("--python", nargs="+", choices=PYTHONS, default=PYTHONS)
    parser.add_argument("--requirements", default="requirements.txt")
    options = parser.parse_args()
    failures = 0
    for platform, python in product(options.platform, options.python):
        if (platform, python) == UNSUPPORTED:
            continue
        try:
            outcome = f"{len(resolve(platform, python, options.requirements))} packages"
        except UnresolvedError as error:
            outcome = f"failed\n{error}"
            failures += 1
        print(f"{platform}, Python {python}: {outcome}", flush=True)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())
