"""Put the library into a wheel or, for an editable install, its folder on Python's path.

Hatch would write the folder's name into a .pth file as it is. On Windows, Python 3.11 and early
3.12 read that file in the local code page, and so lose a folder such as José. Ours is ASCII.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        folder = Path(self.root, "lib")
        if version == "editable":
            self.scratch = TemporaryDirectory()
            pointer = Path(self.scratch.name, "allee.pth")
            pointer.write_text(f"import sys; sys.path.append({str(folder)!a})\n", encoding="ascii")
            build_data["force_include_editable"][str(pointer)] = pointer.name
        else:
            build_data["force_include"][str(folder / "allee")] = "allee"
