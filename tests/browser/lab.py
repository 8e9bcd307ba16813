"""A JupyterLab of its own on the loopback interface, with settings that nobody else shares."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from bs4 import BeautifulSoup
from playwright.sync_api import expect

from browser.driving import PATIENCE, SITE

#: Without these JupyterLab asks the network for news, updates and extensions.
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
SETTINGS = {
    # Every cell must be in the page, and not only those in view.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false"},
}


@contextmanager
def jupyterlab(root, scratch, python=sys.executable):
    """Serve the folder `root`, and yield a function that gives the address of a file in it."""
    for name, values in SETTINGS.items():
        path = scratch / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    token = secrets.token_hex(16)
    environment = {
        **os.environ,
        "PATH": f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}",
        "JUPYTER_TOKEN": token,
        "JUPYTERLAB_SETTINGS_DIR": str(scratch / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(scratch / "workspaces"),
        "IPYTHONDIR": str(scratch / "ipython"),
        **{f"JUPYTER_{k}_DIR": str(scratch / k.lower()) for k in ("CONFIG", "DATA", "RUNTIME")},
    }
    command = [python, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--port=0", "--LabApp.expose_app_in_browser=True", *OFFLINE]
    with open(scratch / "log", "w") as log:
        server = subprocess.Popen(command, cwd=root, env=environment, stdout=log, stderr=log)
    try:
        port = _port(server, scratch)
        yield lambda path: f"http://127.0.0.1:{port}/{path}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def _port(server, scratch):
    for _ in range(PATIENCE // 200):
        time.sleep(0.2)
        if server.poll() is not None:
            break
        for record in (scratch / "runtime").glob("jpserver-*.json"):
            if text := record.read_text():
                return json.loads(text)["port"]
    raise RuntimeError(f"JupyterLab did not start:\n{(scratch / 'log').read_text()}")


def command(page, name, **arguments):
    """Carry out one of JupyterLab's commands, as its menus do, and wait for the end of it."""
    page.evaluate(
        "async ([name, options]) => { await jupyterapp.commands.execute(name, options) }",
        [name, arguments],
    )


def run_all(page):
    """Run the notebook that is open."""
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.status === 'idle'")
    command(page, "notebook:run-all-cells")


def expect_plain_chapter(page, name):
    """Check an open notebook of the students' edition against the site's page."""
    site = BeautifulSoup((SITE / f"{name}.html").read_text("utf-8"), "html.parser")
    prose = page.locator(".jp-MarkdownCell")
    solutions = prose.locator("details").filter(has_text="Solution to")
    expect(solutions).to_have_count(len(site.select("article .solution")))
    expect(prose.locator("details[open]")).to_have_count(0)
    expect(prose.locator("mjx-container[display=true]")).to_have_count(len(site.select(".eqno")))
    expect(prose.locator("blockquote")).to_have_count(
        len(site.select("article :is(.exercise, .proof:has(.caption-number))"))
    )
    prose.locator("details").evaluate_all("all => all.forEach((fold) => (fold.open = true))")
    expect(solutions.locator("mjx-container").first).to_be_visible()
    expect(page.locator("mjx-merror")).to_have_count(0)
    page.wait_for_function(
        r"""() => [...document.querySelectorAll(".jp-MarkdownCell :is(p, li, td, th)")]
            .every((words) => !/[$\\`]|\*\*|\]\(/.test(words.innerText))"""
    )
    assert all(solutions.locator("img").evaluate_all("all => all.map((one) => one.naturalWidth)"))


def follow_a_reference(page):
    """Click on the last number of an equation that stands in the text, and find the equation."""
    link = page.locator(".jp-MarkdownCell a").filter(has_text=re.compile(r"^\(\d+\)$")).last
    number = link.inner_text()
    equation = page.locator("mjx-container[display=true]").nth(int(number.strip("()")) - 1)
    link.scroll_into_view_if_needed()
    expect(equation).not_to_be_in_viewport()
    link.click()
    expect(equation).to_be_in_viewport()
