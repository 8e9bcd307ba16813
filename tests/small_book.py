"""A book of two pages, with the real settings and extensions but no tests or answers."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml

from contents import ROOT


def small_book(folder, cells, repository="", baseurl=""):
    """Build book/page.ipynb, of these cells, and book/more.md. Return the finished process."""
    unwanted = shutil.ignore_patterns("node_modules")
    for part in ("book/_ext", "book/_static", "book/_templates", "lib", "tools"):
        shutil.copytree(ROOT / part, folder / part, ignore=unwanted)
    for file in ("LICENSE", "README.md", "START.md", "pyproject.toml"):
        shutil.copy(ROOT / file, folder)
    config = yaml.safe_load((ROOT / "_config.yml").read_text())
    config["repository"]["url"], config["html"]["baseurl"] = repository, baseurl
    (folder / "_config.yml").write_text(yaml.dump(config))
    contents = {"format": "jb-book", "root": "book/page", "chapters": [{"file": "book/more"}]}
    (folder / "_toc.yml").write_text(yaml.dump(contents))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "book" / "page.ipynb")
    (folder / "book" / "more.md").write_text("# More\n\n## Lin's claim\n")
    command = [Path(sys.executable).with_name("jupyter-book"), "build", "."]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)
