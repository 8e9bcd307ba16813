"""The address behind the launch and source buttons."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from repository import web_address

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "remote",
    [
        "https://github.com/owner/name",
        "https://www.GitHub.com/owner/name.git/",
        "git@github.com:owner/name.git",
        "ssh://git@ssh.github.com:443/owner/name.git",
        "https://someone:secret@github.com/owner/name.git",
        "https://se@cret@github.com/owner/name?token=secret#secret",
    ],
)
def test_only_the_host_and_the_path_are_kept(remote):
    assert web_address(remote) == "https://github.com/owner/name"


@pytest.mark.parametrize(
    "remote",
    [
        "",
        "/srv/github.com/owner/name.git",
        "../name",
        "file:///srv/name.git",
        "https://example.org/owner/name",
        "https://github.com/owner",
        "https://github.user:se/cret@github.com/owner/name",
        'https://github.com/owner/"name',
    ],
)
def test_other_remotes_give_no_address(remote):
    assert web_address(remote) is None


def build(folder, remote, setting=""):
    """Build a book of one notebook with the real settings, and return all the text that it made."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text())
    config = {
        "execute": {"execute_notebooks": "off"},
        "repository": {**config["repository"], "url": setting},
        "sphinx": {"local_extensions": {"repository": str(ROOT / "book" / "_ext")}},
    }
    (folder / "_config.yml").write_text(yaml.dump(config))
    (folder / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    cell = '{"cell_type": "markdown", "metadata": {}, "source": "# Page"}'
    (folder / "page.ipynb").write_text(
        f'{{"cells": [{cell}], "metadata": {{}}, "nbformat": 4, "nbformat_minor": 4}}'
    )
    subprocess.run(["git", "init", "-q", folder], check=True)
    if remote:
        subprocess.run(["git", "-C", folder, "remote", "add", "origin", remote], check=True)
    jupyter_book = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([jupyter_book, "build", "-q", folder], check=True, capture_output=True)
    files = [path for path in (folder / "_build").rglob("*") if path.is_file()]
    assert not any(b"hunter2" in path.read_bytes() for path in files)
    return (folder / "_build" / "html" / "page.html").read_text()


@pytest.mark.parametrize(
    ("setting", "owner"), [("", "owner"), ("https://github.com/other/name", "other")]
)
def test_the_buttons_follow_the_setting_or_else_the_remote(tmp_path, setting, owner):
    page = build(tmp_path, "https://someone:hunter2@github.com/owner/name.git", setting)
    assert f"https://mybinder.org/v2/gh/{owner}/name/HEAD?urlpath=lab/tree/page.ipynb" in page
    assert f"https://github.com/{owner}/name/blob/HEAD/page.ipynb" in page


def test_without_a_repository_there_is_only_the_download(tmp_path):
    page = build(tmp_path, None)
    assert not re.search("mybinder|github.com/", page)
    assert 'href="_sources/page.ipynb"' in page


@pytest.mark.parametrize(
    ("remote", "source"),
    [
        (
            "https://gitlab.example.edu/maths/allee",
            "git/https%3A%2F%2Fgitlab.example.edu%2Fmaths%2Fallee",
        ),
        ("git@gitlab.com:faculty/maths/allee.git", "gl/faculty%2Fmaths%2Fallee"),
        ("https://bitbucket.org/maths/allee", "git/https%3A%2F%2Fbitbucket.org%2Fmaths%2Fallee"),
    ],
)
def test_the_binder_button_names_the_repository_in_one_piece(tmp_path, remote, source):
    page = build(tmp_path, remote)
    assert f'"https://mybinder.org/v2/{source}/HEAD?urlpath=lab/tree/page.ipynb"' in page
