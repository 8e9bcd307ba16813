import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup

from contents import ROOT
from run_checks import BUILDS, cache_in

SITE = ROOT / "_build" / "html"


@pytest.fixture(scope="session")
def site():
    """Every built page by its path. A missing site is a failure: `make test` builds it first."""
    assert (SITE / "book" / "index.html").exists(), "Build the book first, with: make book"
    paths = [p for p in SITE.rglob("*.html") if "_static" not in p.parts]
    return {p: BeautifulSoup(p.read_text(encoding="utf-8"), "html.parser") for p in paths}


@pytest.fixture(scope="session")
def article(site):
    """A function that gives a page's own content, by its name in the contents."""
    return lambda name: site[SITE / f"{name}.html"].select_one("article.bd-article")


@pytest.fixture(scope="session")
def cache():
    """The notebooks as the build ran them."""
    return cache_in(BUILDS["book"])


@pytest.fixture(scope="session")
def answers_build():
    """The folder in which the marking notes were built."""
    folder = BUILDS["answers"]
    assert (folder / "html" / "index.html").exists(), "Build the notes first, with: make answers"
    return folder


@pytest.fixture
def small_book(tmp_path):
    """A function that builds two pages in `tmp_path`, with the real settings and extensions."""

    def build(cells, repository="", baseurl=""):
        unwanted = shutil.ignore_patterns("node_modules")
        for folder in ("book/_ext", "book/_static", "book/_templates", "lib", "tools"):
            shutil.copytree(ROOT / folder, tmp_path / folder, ignore=unwanted)
        for file in ("LICENSE", "README.md", "START.md", "pyproject.toml"):
            shutil.copy(ROOT / file, tmp_path)
        config = yaml.safe_load((ROOT / "_config.yml").read_text())
        config["repository"]["url"], config["html"]["baseurl"] = repository, baseurl
        (tmp_path / "_config.yml").write_text(yaml.dump(config))
        contents = {"format": "jb-book", "root": "book/page", "chapters": [{"file": "book/more"}]}
        (tmp_path / "_toc.yml").write_text(yaml.dump(contents))
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "book" / "page.ipynb")
        (tmp_path / "book" / "more.md").write_text("# More\n\n## Lin's claim\n")
        command = [Path(sys.executable).with_name("jupyter-book"), "build", "."]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return build
