"""Stop with a plain message on a Python for which the pinned packages have no wheels.

The Makefile runs this file, and pip imports it as a build backend.
"""

import platform
import sys

OLDEST, NEWEST = (3, 11), (3, 14)

if not OLDEST <= sys.version_info[:2] <= NEWEST:
    oldest, newest = (".".join(map(str, version)) for version in (OLDEST, NEWEST))
    sys.exit(
        f"This book needs Python {oldest} to {newest}, and this is {platform.python_version()}.\n"
        f"Make the virtual environment with another, as in: python{newest} -m venv .venv\n"
        f"On Windows: py -{newest} -m venv .venv\n"
        f"With make: make book PYTHON=python{newest}"
    )
