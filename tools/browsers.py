"""Find a Chromium, which prints the PDF and runs the browser tests."""

import os
import shutil

NAMES = (
    "chromium-headless-shell",  # This one comes first, as it opens a page fastest.
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "Google Chrome",
    "Chromium",
)
#: On Windows and macOS a browser is installed in one of these folders, and is not on the PATH.
FOLDERS = (
    r"%ProgramFiles%\Google\Chrome\Application",
    r"%ProgramFiles(x86)%\Google\Chrome\Application",
    r"%LocalAppData%\Google\Chrome\Application",
    "/Applications/Google Chrome.app/Contents/MacOS",
    "/Applications/Chromium.app/Contents/MacOS",
)
NO_BROWSER = "This needs Chrome or Chromium. Install one, as with: sudo apt-get install chromium"


def find_browser() -> str | None:
    """Return the path of Chromium or Chrome, if one is installed."""
    path = os.pathsep.join([*os.get_exec_path(), *map(os.path.expandvars, FOLDERS)])
    return next(filter(None, (shutil.which(name, path=path) for name in NAMES)), None)
