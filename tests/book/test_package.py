"""The library outside the checkout, as the site's download installs it."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest

from contents import ROOT, notebooks
from download import wheel_name


@pytest.fixture(scope="module")
def download(tmp_path_factory):
    """The download, unpacked in a folder whose name is not ASCII."""
    folder = tmp_path_factory.mktemp("download") / "José Á"
    with zipfile.ZipFile(ROOT / "_build" / "html" / "allee-book.zip") as archive:
        archive.extractall(folder)
    return folder / "allee-book"


def install(project, version, folder):
    """Build a wheel, "standard" or "editable", and return the folder into which it unpacks."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", f"wheel:{version}", "-d", folder]
    subprocess.run(build, cwd=project, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def installed(download, tmp_path_factory):
    return install(download, "standard", tmp_path_factory.mktemp("wheel"))


def run(code, library, folder):
    environment = {**os.environ, "PYTHONPATH": str(library), "MPLBACKEND": "Agg"}
    check = f"import allee; assert allee.__file__.startswith({str(library)!r})\n"
    result = subprocess.run(
        [sys.executable, "-c", check + code], cwd=folder, env=environment, capture_output=True
    )
    assert result.returncode == 0, result.stderr.decode()


def test_the_download_holds_the_notebooks_and_all_that_its_pages_link_to(download):
    assert all((download / path.relative_to(ROOT)).exists() for path in notebooks())
    for page in [*download.rglob("*.md"), *download.rglob("*.ipynb")]:
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
    requirements = (download / "requirements.txt").read_text(encoding="utf-8")
    assert "-e .\n" in requirements and "jupyterlab==" in requirements
    (local,) = re.findall(r"^(\./[\w/]+);", requirements, re.MULTILINE)
    assert {path.name for path in (download / local).iterdir()} == {
        "pyproject.toml",
        "check_python.py",
    }


def test_the_sites_wheel_holds_what_the_download_installs(installed):
    files = {path.relative_to(installed).as_posix() for path in installed.rglob("*.*")}
    with zipfile.ZipFile(ROOT / "_build" / "html" / wheel_name(ROOT)) as wheel:
        library = {name for name in wheel.namelist() if name.startswith("allee/")}
    assert library == {f for f in files if f.startswith("allee/") and "__pycache__" not in f}


def test_an_editable_install_finds_its_folder_in_any_code_page(download, tmp_path):
    site = install(download, "editable", tmp_path)
    assert all(path.read_bytes().isascii() for path in site.glob("*.pth"))
    code = f"import site, sys; site.addsitedir({str(site)!a}); print(ascii(sys.path[-1]))"
    found = subprocess.run([sys.executable, "-S", "-c", code], capture_output=True, text=True)
    assert found.stdout.strip() == ascii(str(download / "lib"))


def test_the_wheel_is_typed_and_runs_a_chapter_alone(installed, tmp_path):
    assert (installed / "allee" / "py.typed").exists()
    assert len(list(installed.glob("*.data/data/share/jupyter/labextensions/*/package.json"))) == 1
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
