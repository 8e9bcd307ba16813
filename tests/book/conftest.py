import pytest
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
