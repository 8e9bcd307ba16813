"""The prose and the computation agree. `run_checks` has run the checks in tests/prose."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import nbformat
import pytest

import checks
from contents import ROOT
from run_checks import PAGES, recorded_failures, run_with_checks

CHECKS = [
    pytest.param(page, check, id=f"{page.removeprefix('book/')}: {check.name[:60]}")
    for page in PAGES
    for check in checks.load(checks.file_for(ROOT, page))
]
failures_of = cache(recorded_failures)


def lost_quotes(notebook, check):
    text = " ".join(" ".join(cell.source for cell in notebook.cells).split())
    return [quote for quote in check.quotes if quote not in text]


@pytest.mark.parametrize(("page", "check"), CHECKS)
def test_the_notebook_says_it_and_computes_it(page, check):
    lost = lost_quotes(nbformat.read(ROOT / f"{page}.ipynb", 4), check)
    assert not lost, f"{page} no longer says {lost}. Mend it, or its check in tests/prose."
    failures = failures_of(page)
    assert failures is not None, f"The checks of {page} have not been run. Use: make test-prose"
    assert check.name in failures, f"{page} has no cell with the id {check.after}."
    failure = failures[check.name]
    assert failure is None, f"{page} says: {check.name}\nIts computation disagrees:\n{failure}"


def test_no_check_is_overlooked():
    files = {checks.file_for(ROOT, page) for page in PAGES}
    written = set((ROOT / "tests" / "prose").rglob("*.py"))
    if not (ROOT / "answers").exists():
        written -= set((ROOT / "tests" / "prose" / "answers").glob("*.py"))
    assert written <= files
    for file in files:
        names = [check.name for check in checks.load(file)]
        assert len(set(names)) == len(names), f"Two checks in {file} quote the same words."


WU = "book/papers/wu-2018"
LAW = r"So $T=8.49+114.95\,u$."


def test_a_wrong_number_in_the_prose_fails_its_check():
    text = (ROOT / f"{WU}.ipynb").read_text(encoding="utf-8").replace("114.95", "115.95")
    notebook = nbformat.reads(text, 4)
    assert [
        q for c in checks.load(checks.file_for(ROOT, WU)) for q in lost_quotes(notebook, c)
    ] == [LAW]


def test_a_wrong_number_in_a_cell_fails_its_check_but_not_the_notebook(tmp_path):
    text = (ROOT / f"{WU}.ipynb").read_text(encoding="utf-8")
    notebook = nbformat.reads(text.replace("rare, rows = 0.01,", "rare, rows = 0.011,"), 4)
    record = run_with_checks(notebook, tmp_path / "edited.ipynb", checks.file_for(ROOT, WU))
    failures = {name: why for name, why in record["failures"].items() if why}
    assert list(failures) == [LAW]
    assert "[8.49, 114.95]" in failures[LAW]
    assert len(notebook.cells) == len(nbformat.reads(text, 4).cells)


def test_an_error_that_does_not_come_fails_its_check_and_no_more():
    def expects_a_refusal(number):
        with pytest.raises(ValueError):
            float(number)

    check = checks.Check(("It is refused",), None, expects_a_refusal)
    assert check.failure({"number": "two"}) is None
    assert "DID NOT RAISE" in check.failure({"number": "2"})


def test_files_loaded_side_by_side_keep_their_own_checks(tmp_path):
    files = [tmp_path / f"{name}.py" for name in ("one", "other")]
    for file in files:
        # The pause hands control to the other thread in the middle of a file.
        declare = f"checks.says({file.stem!r})(print)"
        file.write_text(f"import checks, time\n{declare}\ntime.sleep(0.1)\n", encoding="utf-8")
    with ThreadPoolExecutor(2) as pool:
        names = [[check.name for check in loaded] for loaded in pool.map(checks.load, files)]
    assert names == [["one"], ["other"]]
