"""Put a still picture under each explorer, for a browser that cannot run it."""

import hashlib
import html
import json
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from sphinx.application import Sphinx

from allee import Model, ModelError, SolverError, plot
from allee._widgets import embed

#: The words that a running explorer replaces, and the state with which it starts.
EXPLORER = re.compile(
    re.escape(embed.STILL) + r"(?=</div>\s*<script>allee_explorer\([\w.]+, (.*?)\);</script>)"
)
DOTS_PER_INCH = 90


def draw(setup: dict[str, Any], path: Path) -> None:
    """Save the explorer's first picture as it opens."""
    declared = {name: setup[name] for name in ("nonnegative", "roles")}
    model = Model.parse(setup["equations"], setup["initial"], **declared)
    view = {"starts": setup["starts"], "t_end": setup["tEnd"], "box": setup["box"]}
    ax = plot.panels()
    try:
        plot.phase_portrait(model, ax=ax, **{k: v for k, v in view.items() if v is not None})
        ax.figure.savefig(path, dpi=DOTS_PER_INCH, facecolor="white")
    finally:
        plt.close(ax.figure)


def add_stills(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Add the pictures to a page. A browser that runs the explorer never loads them."""
    folder = Path(app.outdir) / "_static" / "stills"

    def with_picture(explorer: re.Match[str]) -> str:
        setup = json.loads(explorer[1])["_setup"]
        name = f"{hashlib.sha256(explorer[1].encode()).hexdigest()[:16]}.png"
        folder.mkdir(parents=True, exist_ok=True)
        try:
            if not (folder / name).exists():
                draw(setup, folder / name)
        except (ModelError, SolverError):  # Seasons, for one, have no phase portrait.
            return explorer[0]
        values = ", ".join(f"{k} = {v:g}" for k, v in setup["initial"].items())
        alt = html.escape(f"The phase portrait of {setup['equations']} at {values}")
        address = context["pathto"](f"_static/stills/{name}", 1)
        return f'<img src="{address}" loading="lazy" alt="{alt}"><br>{explorer[0]}'

    if "body" in context:
        context["body"] = EXPLORER.sub(with_picture, context["body"])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", add_stills)
    return {"parallel_read_safe": True}
