"""The library outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest

from contents import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder into which the wheel unpacks."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def run(code, library, folder):
    environment = {**os.environ, "PYTHONPATH": str(library), "MPLBACKEND": "Agg"}
    check = f"import allee; assert allee.__file__.startswith({str(library)!r})\n"
    result = subprocess.run(
        [sys.executable, "-c", check + code], cwd=folder, env=environment, capture_output=True
    )
    assert result.returncode == 0, result.stderr.decode()


def test_the_wheel_is_typed_and_runs_a_chapter_alone(installed, tmp_path):
    assert (installed / "allee" / "py.typed").exists()
    cells = nbformat.read(ROOT / "book/papers/wu-2018.ipynb", as_version=4).cells
    run("\n".join(cell.source for cell in cells if cell.cell_type == "code"), installed, tmp_path)


def test_importing_loads_neither_matplotlib_nor_the_widgets(installed, tmp_path):
    code = "import sys, allee.models; assert not {'matplotlib', 'ipywidgets'} & set(sys.modules)"
    run(code, installed, tmp_path)


def test_the_code_for_a_sixth_paper_works(installed, tmp_path):
    page = (ROOT / "book/reference/contributing.md").read_text(encoding="utf-8")
    module, claims = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    library = shutil.copytree(installed, tmp_path / "site")
    (library / "allee/models/merdan2010.py").write_text(module, encoding="utf-8")
    run(claims, library, tmp_path)


def test_the_readme_prints_what_its_comments_say(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", code)
