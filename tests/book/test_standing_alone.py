"""The book installs and builds without the tests, the answers or any tool for development."""

import ast
import runpy
import sys
import tomllib
from importlib.metadata import packages_distributions

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from contents import ROOT, notebooks
from small_book import small_book

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
STUDENTS_LIST = ROOT / "tools" / "requirements" / "lab.txt"
CHECK_PYTHON = ROOT / "tools" / "unsupported_python" / "check_python.py"


def lines(file):
    """Yield the lines of a list of packages, and of the lists that it includes."""
    for line in file.read_text(encoding="utf-8").splitlines():
        if line.startswith("-r "):
            yield from lines(file.parent / line.removeprefix("-r "))
        elif line and not line.startswith("#"):
            yield line


def declared(requirements):
    """Return the packages that these lines name, with the library and those that it names."""
    named = [line for line in [*requirements, *PROJECT["dependencies"]] if line[0].isalpha()]
    return {"allee", *(canonicalize_name(Requirement(line).name) for line in named)}


def imported(sources):
    """Return the top modules that some code imports, other than Python's own."""
    modules = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.add(node.module)
    return {module.partition(".")[0] for module in modules} - sys.stdlib_module_names


def undeclared(sources, requirements):
    packages, providers = declared(requirements), packages_distributions()
    return {
        module
        for module in imported(sources)
        if not packages & set(map(canonicalize_name, providers.get(module, [module])))
    }


def code_in(folder):
    return [path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")]


def test_whatever_is_imported_is_declared_for_those_who_run_it():
    cells = [cell for path in notebooks() for cell in nbformat.read(path, 4).cells]
    chapters = [cell.source for cell in cells if cell.cell_type == "code"]
    build = list(lines(ROOT / "requirements.txt"))
    assert undeclared(code_in("lib"), []) == set()
    assert undeclared(chapters, lines(STUDENTS_LIST)) == set()
    extensions = {path.stem for path in (ROOT / "book" / "_ext").iterdir()}
    assert undeclared(code_in("book/_ext"), build) <= extensions
    assert undeclared(["import pytest, checks, numpy"], build) == {"pytest", "checks"}


def test_binder_installs_the_students_list_which_pins_the_kernel_and_has_no_sphinx():
    binder = list(lines(ROOT / ".binder" / "requirements.txt"))
    assert binder == list(lines(STUDENTS_LIST))
    assert any(line.startswith("ipykernel==") for line in binder)
    assert not {"sphinx", "jupyter-book"} & declared(binder)


@pytest.mark.parametrize("minor", range(9, 18))
def test_pip_and_make_refuse_the_same_pythons(monkeypatch, minor):
    (guard,) = (line for line in lines(STUDENTS_LIST) if "unsupported_python" in line)
    marker = Requirement(f"guard;{guard.partition(';')[2]}").marker
    pip_refuses = marker.evaluate({"python_version": f"3.{minor}"})
    assert pip_refuses == (minor not in (11, 12, 13, 14))
    with monkeypatch.context() as patched:
        patched.setattr(sys, "version_info", (3, minor, 0))
        try:
            runpy.run_path(str(CHECK_PYTHON))
        except SystemExit as refusal:
            assert pip_refuses and "needs Python 3.11 to 3.14" in str(refusal)
        else:
            assert not pip_refuses


def test_pip_is_told_to_compile_nothing():
    assert "--only-binary :all:" in lines(STUDENTS_LIST)


def test_the_library_itself_accepts_any_later_python():
    assert PROJECT["requires-python"] == ">=3.11"


def test_a_notebook_is_run_and_built_without_the_tests_and_the_answers(tmp_path):
    done = small_book(tmp_path, [new_markdown_cell("# Page"), new_code_cell("print(6 * 707)")])
    assert done.returncode == 0, done.stderr
    assert "4242" in (tmp_path / "_build/html/book/page.html").read_text(encoding="utf-8")
