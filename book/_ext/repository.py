"""The site's address and its launch buttons, from _config.yml or else from the git remote."""

import re
import subprocess
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

BINDER = "https://mybinder.org"
COLAB = "https://colab.research.google.com"
#: The workflow in .github writes the students' edition to this branch.
EDITION_BRANCH = "generated-notebooks"
#: The hosts whose addresses the theme can write.
_KNOWN_HOST = re.compile(r"(github|gitlab|bitbucket)(\.[a-z0-9-]+)+")
#: It is written into every notebook that is handed out, so it may hold no password.
_SITE_ADDRESS = re.compile(r"https?://[\w.-]+(:\d+)?(/[\w.~%+-]*)*(?<!\.html)")


def web_address(remote: str) -> str | None:
    """Return the web page of a git remote, or None if it has none that is known.

    The address is put together from the host and the path alone, so that a user name, a password
    or a token in the remote cannot reach a page.
    """
    if "://" not in remote:
        remote = "ssh://" + remote.replace(":", "/", 1)
    try:
        parts = urlsplit(remote.strip())
        port = f":{parts.port}" if parts.port and parts.scheme.startswith("http") else ""
    except ValueError:
        return None
    host = re.sub(r"^(www|ssh)\.", "", parts.hostname or "")
    path = parts.path.strip("/").removesuffix(".git")
    if _KNOWN_HOST.fullmatch(host) and re.fullmatch(r"[\w.~-]+(/[\w.~-]+)+", path):
        return f"https://{host}{port}/{path}"
    return None


def git_remote(folder: Path) -> str:
    """Return the remote ``origin`` of a clone, but not that of a repository around the folder."""
    if not (folder / ".git").exists():
        return ""
    command = ["git", "-C", str(folder), "config", "--get", "remote.origin.url"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    except OSError:
        return ""


def github_name(repository: str) -> str | None:
    """Return ``OWNER/NAME`` for a repository on github.com, the only host that Colab can read."""
    parts = urlsplit(repository)
    return parts.path.strip("/") if parts.netloc == "github.com" else None


def site_address(setting: str, repository: str) -> str:
    """Return where the site is published, with a final slash, or "" if that is not known."""
    if setting:
        if not _SITE_ADDRESS.fullmatch(setting):
            raise ConfigError(
                "html.baseurl in _config.yml must be the address of the site's folder, in the form "
                "https://HOST/FOLDER/, with no user name, password, spaces, ? or #."
            )
        return setting.rstrip("/") + "/"
    if not (name := github_name(repository)):
        return ""
    owner, _, project = name.partition("/")
    host = f"{owner.lower()}.github.io"
    return f"https://{host}/" if project.lower() == host else f"https://{host}/{project}/"


def add_buttons(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    setting = options.get("repository_url") or ""
    address = web_address(setting or git_remote(Path(app.srcdir)))
    if setting and address is None:
        raise ConfigError(
            "repository.url in _config.yml must name a repository on GitHub, GitLab or Bitbucket, "
            "in the form https://github.com/OWNER/NAME. Leave it empty to use the git remote."
        )
    config.html_baseurl = site_address(config.html_baseurl, address or "")
    options.update(
        repository_url=address or "",
        use_repository_button=bool(address),
        use_source_button=bool(address),
        launch_buttons={
            "binderhub_url": BINDER if address else "",
            "notebook_interface": "jupyterlab",
        },
    )


def binder_address(repository: str, branch: str, notebook: str) -> str:
    """Return the link that opens a notebook on Binder, which splits its parts at the slashes."""
    parts = urlsplit(repository)
    path = parts.path.strip("/")
    known = {"github.com": f"gh/{path}", "gitlab.com": f"gl/{quote(path, safe='')}"}
    source = known.get(parts.netloc, f"git/{quote(repository, safe='')}")
    return f"{BINDER}/v2/{source}/{quote(branch, safe='')}?urlpath=lab/tree/{quote(notebook)}"


def mend_binder_button(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Replace the theme's link, which is wrong for a GitLab subgroup and for any other host."""
    options = app.config.html_theme_options
    branch = options.get("repository_branch") or "HEAD"
    for group in context.get("header_buttons", ()):
        for button in group.get("buttons", ()):
            if button.get("text") == "Binder":
                button["url"] = binder_address(options["repository_url"], branch, f"{page}.ipynb")


def add_colab_button(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Open a page's notebook, or else the book's first, in one click.

    The theme's own button is in a menu, and would open the source, not the students' edition.
    """
    name = github_name(app.config.html_theme_options["repository_url"])
    notebooks = [
        one
        for one in app.config.external_site_map
        if one.startswith("book/") and Path(app.env.doc2path(one)).suffix == ".ipynb"
    ]
    if not (name and notebooks and "header_buttons" in context):
        return
    notebook, text = (
        (page, "Open in Colab") if page in notebooks else (notebooks[0], "Start in Colab")
    )
    address = f"{COLAB}/github/{name}/blob/{EDITION_BRANCH}/{quote(notebook)}.ipynb"
    button = {"type": "link", "url": address, "text": text, "label": "colab"}
    context["header_buttons"].insert(0, button)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_buttons)
    app.connect("html-page-context", mend_binder_button, priority=900)
    app.connect("html-page-context", add_colab_button, priority=900)
    return {"parallel_read_safe": True}
