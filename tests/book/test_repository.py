"""The address behind the launch and source buttons."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from sphinx.errors import ConfigError

from repository import EDITION_BRANCH, site_address, web_address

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


@pytest.mark.parametrize(
    ("setting", "repository", "address"),
    [
        ("", "https://github.com/Owner/Name", "https://owner.github.io/Name/"),
        ("", "https://github.com/Owner/owner.github.io", "https://owner.github.io/"),
        ("", "https://github.example.edu/owner/name", ""),
        ("", "https://gitlab.com/owner/name", ""),
        ("", "", ""),
        ("https://example.edu/~a/b", "https://github.com/o/n", "https://example.edu/~a/b/"),
        ("http://127.0.0.1:8000/", "", "http://127.0.0.1:8000/"),
    ],
)
def test_the_sites_address_is_the_setting_or_else_that_of_github_pages(
    setting, repository, address
):
    assert site_address(setting, repository) == address


@pytest.mark.parametrize(
    "setting",
    [
        "example.edu/book",
        "https://me:hunter2@example.edu/",
        "https://example.edu/?token=hunter2",
        "https://example.edu/book/index.html",
        "https://example.edu/a')",
    ],
)
def test_an_address_that_cannot_serve_is_refused_and_not_repeated(setting):
    with pytest.raises(ConfigError, match="html.baseurl") as refusal:
        site_address(setting, "")
    assert "hunter2" not in str(refusal.value)


def test_the_workflow_replaces_the_branch_that_colab_opens_with_the_edition(tmp_path):
    """Run the job's own commands against a repository on the disk, twice."""

    def shell(commands, folder):
        arguments = ["bash", "-ec", commands]
        return subprocess.run(arguments, cwd=folder, check=True, capture_output=True, text=True)

    jobs = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text())["jobs"]
    assert jobs["site"]["steps"][-1]["with"]["path"] == "_build/edition"
    commit = "git -c user.name=test -c user.email=test@example.org commit -m first"
    shell(f"git init -b main origin; cd origin; touch answers; git add .; {commit}", tmp_path)
    for edition in ("old", "new"):
        shell(f"git clone origin {edition}", tmp_path)
        for step in jobs["notebooks"]["steps"]:
            downloads = "download-artifact" in step.get("uses", "")
            commands = f"mkdir book; touch book/{edition}.ipynb" if downloads else step.get("run")
            shell(commands or "true", tmp_path / edition)
    listed = shell(f"git ls-tree -r --name-only {EDITION_BRANCH}", tmp_path / "origin")
    assert listed.stdout.split() == ["book/new.ipynb"]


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
