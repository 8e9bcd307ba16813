"""The library's folders, and the direction of the imports between them."""

import ast
import inspect
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

import allee

LIBRARY = Path(allee.__file__).parent
#: From the lowest to the highest. A folder may import only from itself and from those before it.
FOLDERS = [
    "_core",
    "_orbits",
    "_equilibria",
    "_diffusion",
    "_delay",
    "_cycles",
    "_basins",
    "_bifurcations",
    "models",
    "plot",
    "_widgets",
]


def imported_names(path):
    """Yield the full name of everything that a file imports, within functions too."""
    package = ".".join(path.relative_to(LIBRARY.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    imports = [
        (folder, path.name, name)
        for folder in FOLDERS
        for path in (LIBRARY / folder).rglob("*.py")
        for name in imported_names(path)
        if name.partition(".")[0] == "allee"
    ]
    assert {folder for folder, _, _ in imports} == set(FOLDERS)
    upwards = [
        (folder, file, name)
        for folder, file, name in imports
        if name.partition(".")[2].partition(".")[0] not in FOLDERS[: FOLDERS.index(folder) + 1]
    ]
    assert upwards == []


def test_every_folder_has_its_place_and_its_tests():
    assert {path.parent.name for path in LIBRARY.glob("*/*.py")} == set(FOLDERS)
    tests = Path(__file__).parent
    assert [name for name in FOLDERS if not any((tests / name.lstrip("_")).glob("test_*"))] == []


@pytest.mark.parametrize("name", allee.__all__)
def test_every_public_name_shows_its_source(name):
    """IPython's ``Model??`` finds it in the same way."""
    assert re.search(rf"^(class|def) {name}\b", inspect.getsource(getattr(allee, name)), re.M)
