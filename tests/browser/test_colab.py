"""The students' edition on the versions that Colab has, in the environment of `make test`.

The tests install and remove the library there, so they must stay in one file, and so one process.
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from browser import driving, lab, using
from contents import ROOT, notebook_names
from download import wheel_name
from edition.install import CELL_ID, install_cell
from small_book import small_book

pytestmark = pytest.mark.skipif(
    sys.version_info >= (3, 14), reason="Colab's NumPy has no wheel for this Python."
)
PYTHON = ROOT / ".venv" / "colab" / "bin" / "python"
WHEEL = wheel_name(ROOT)
WIDGET = "application/vnd.jupyter.widget-view+json"


def pip(*arguments):
    command = [PYTHON, "-m", "pip", "--disable-pip-version-check", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def remove_library():
    pip("uninstall", "--yes", "allee")


def packages():
    return set(pip("list", "--format=freeze").split())


@pytest.fixture(scope="module", autouse=True)
def colab(require):
    require(PYTHON.exists(), "The environment is missing. Run: make .venv/.installed-colab")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PIP_NO_INDEX", "1")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.delenv("PYTHONPATH", raising=False)
        # An earlier run leaves its library, which the notebooks would use in place of today's.
        remove_library()
        yield


@pytest.fixture
def no_library():
    remove_library()


@pytest.fixture
def run(tmp_path_factory, tmp_path):
    """A function that runs a notebook in an empty folder, and returns its outputs."""
    kernels = tmp_path_factory.mktemp("kernels")
    (kernels / "colab").mkdir()
    command = [str(PYTHON), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    specification = {"argv": command, "display_name": "Colab", "language": "python"}
    (kernels / "colab" / "kernel.json").write_text(json.dumps(specification))

    def execute(notebook):
        finder = KernelSpecManager(kernel_dirs=[str(kernels)])
        manager = KernelManager(kernel_name="colab", kernel_spec_manager=finder)
        # Under pytest, a kernel would not show what Fortran prints.
        environment = {k: v for k, v in os.environ.items() if k != "PYTEST_CURRENT_TEST"}
        client = NotebookClient(notebook, manager, timeout=300, allow_errors=True)
        client.execute(cwd=str(tmp_path), env=environment, cleanup_kc=True)
        return [output for cell in notebook.cells for output in cell.get("outputs", ())]

    return execute


def downloaded(name, site):
    """Return what a page's button gives, had the book been built for the local server."""
    notebook = nbformat.read(driving.SITE / "_sources" / f"{name}.ipynb", 4)
    (cell,) = (cell for cell in notebook.cells if cell.id == CELL_ID)
    cell.source = install_cell(WHEEL, f"{site['http']}/").source
    return notebook


def installing(address, *code):
    return new_notebook(cells=[install_cell(WHEEL, address), *map(new_code_cell, code)])


def test_with_no_address_it_says_what_to_upload_and_then_takes_that(no_library, run, tmp_path):
    (error,) = run(installing(""))
    assert error.ename == "ModuleNotFoundError" and f"Download {WHEEL}" in error.evalue
    shutil.copy(driving.SITE / WHEEL, tmp_path)
    assert run(installing("", "import allee")) == []


def test_a_site_without_the_wheel_gives_pips_reason_and_the_remedy(no_library, run, site):
    (error,) = run(installing(f"{site['http']}/nowhere/"))
    assert "404" in error.evalue and "Upload it" in error.evalue


def test_it_adds_the_library_replaces_nothing_and_then_does_nothing(no_library, run, site):
    before = packages()
    assert {"numpy==2.1.3", "ipywidgets==7.7.1", "ipython==7.34.0"} <= before
    assert run(installing(f"{site['http']}/", "import allee")) == []
    assert [package.partition("==")[0] for package in packages() ^ before] == ["allee"]
    assert run(installing(f"{site['http']}/nowhere/", "import allee")) == []


def test_a_slip_shows_a_short_error(run, site):
    slip = "from allee.models import wu2018\nwu2018.model.at(P=0.5)"
    (error,) = run(installing(f"{site['http']}/", slip))
    assert error.traceback[0] == "Cell, line 2:  wu2018.model.at(P=0.5)"
    assert len(error.traceback) == 3 and "Did you mean 'p'?" in error.traceback[1]


def test_a_blow_up_prints_nothing_from_fortran(run, site):
    code = """from allee import Model, SolverError, simulate, simulate_diffusion
model = Model.parse("x' = x^2")
try:
    simulate(model, [1], 2)
except SolverError:
    print("in time")
try:
    simulate_diffusion(model, [1], 1, lambda s: [1 + s], 2)
except SolverError:
    print("in space")"""
    outputs = run(installing(f"{site['http']}/", code))
    assert printed_lines(outputs) == ["in time", "in space"]


def count(outputs, kind):
    return sum(kind in output.get("data", ()) for output in outputs)


def printed_lines(outputs):
    """Return what stays on the screen. A progress bar writes over its line, and then clears it."""
    text = "".join(output.text for output in outputs if output.output_type == "stream")
    return [kept for line in text.split("\n") if (kept := line.rpartition("\r")[2].strip())]


@pytest.mark.parametrize("name", notebook_names())
def test_each_notebook_runs_alone_and_shows_what_the_site_does(name, run, site):
    notebook = downloaded(name, site)
    built = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    outputs = run(notebook)
    assert [output.evalue for output in outputs if output.output_type == "error"] == []
    assert len(printed_lines(outputs)) == len(printed_lines(built)), printed_lines(outputs)
    assert count(outputs, "image/png") == count(built, "image/png")
    # In the download, a line of Markdown stands for each widget.
    assert count(outputs, "text/markdown") + count(outputs, WIDGET) == count(built, "text/markdown")
    # `interact` shows an exception in the place of its picture.
    assert "<pre role=" not in json.dumps(notebook.metadata.get("widgets"))


def test_the_button_for_colab_fits_the_bar_of_a_phone(page, tmp_path):
    cells = [new_markdown_cell("# Page\n\n## Section")]
    assert small_book(tmp_path, cells, "https://github.com/owner/name").returncode == 0
    page.set_viewport_size(driving.PHONE)
    page.goto((tmp_path / "_build/html/book/page.html").as_uri())
    bar = page.locator(".bd-header-article").bounding_box()
    expect(page.get_by_role("link", name="Open in Colab")).to_be_in_viewport(ratio=1)
    for button in page.locator(".bd-header-article .btn:visible").all():
        box = button.bounding_box()
        assert box["x"] + box["width"] <= driving.PHONE["width"]
        assert bar["y"] <= box["y"] <= bar["y"] + bar["height"] - box["height"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A JupyterLab with no extension of the book's, in the unpacked download."""
    remove_library()
    folder = tmp_path_factory.mktemp("unpacked")
    with zipfile.ZipFile(driving.SITE / "allee-book.zip") as download:
        download.extractall(folder)
    shutil.copy(driving.SITE / WHEEL, folder / "allee-book/book/papers")
    with lab.jupyterlab(
        folder / "allee-book", tmp_path_factory.mktemp("jupyter"), PYTHON
    ) as served:
        yield served


@pytest.mark.parametrize(
    "name",
    [
        "book/foundations/bifurcations",
        "book/papers/wang-2020/global",
        "book/beyond/chance",
    ],
)
def test_a_chapter_reads_well_without_any_extension(page, address, name):
    page.goto(address(f"lab/workspaces/{name.replace('/', '-')}/tree/{name}.ipynb"))
    lab.expect_plain_chapter(page, name)
    lab.follow_a_reference(page)


def test_both_kinds_of_slider_draw_with_ipywidgets_7(page, address):
    page.goto(address("lab/workspaces/sliders/tree/book/papers/lin-2018.ipynb"))
    lab.run_all(page)
    explorer = page.locator(".allee-widget").first
    using.expect_stable(explorer, "(4, 2)")
    # With no Allee effect, the commensal rests at b1 + a12*y = 3.
    explorer.get_by_role("slider").first.press("Home")
    using.expect_stable(explorer, "(3, 2)")

    cell = page.locator(".jp-CodeCell").filter(has=page.locator("img.widget-image")).first
    image = cell.locator("img.widget-image")
    before, first_address = image.screenshot(), image.get_attribute("src")
    cell.locator(".ui-slider-handle").press("End")
    expect(image).not_to_have_attribute("src", first_address)
    assert image.screenshot() != before
    expect(page.locator("details[open]").filter(has_text="Solution to")).to_have_count(0)
    # ipywidgets 7 calls on MathJax 2 to typeset a slider's name, and JupyterLab has a later one.
    page.faults[:] = [fault for fault in page.faults if "reading 'Queue'" not in fault]
