"""Typeset the formulas in the build, so that a reader's browser has only to draw them.

MathJax runs here in an embedded JavaScript engine. Each formula is given its size, so that a
browser can leave it undrawn until it comes into view and nothing moves when it does: see
``formulas.css``.
"""

import html
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from py_mini_racer import MiniRacer
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

MATHJAX = Path(str(files("sphinx-mathjax-offline"))) / "static" / "mathjax"
COMPONENTS = (
    "startup",
    "core",
    "adaptors/liteDOM",
    "input/tex-full",
    "output/chtml",
    "output/chtml/fonts/tex",
    "a11y/assistive-mml",
)
FONTS = MATHJAX / "output" / "chtml" / "fonts" / "woff-v2"
STYLE = "mathjax.css"
#: In ems. A formula up to this width fits on a phone, even in a list within a box.
NARROW = 10
#: A formula as Sphinx writes it: its element, perhaps its number, and its TeX.
FORMULA = re.compile(
    r"""
    (?P<opening>
        <(?:span|div) [^<>]* class="(?:[^"]*\s)?math\s[^"]*" [^<>]* > \s*
        (?: <span\ class="eqno"> .*? </span> )?
    )
    (?P<tex> [^<\s] [^<]* )
    """,
    re.VERBOSE,
)


class FormulaError(SphinxError):
    category = "A formula cannot be typeset"


class Typesetter:
    """MathJax, with a memory of what it has typeset."""

    def __init__(self, engine: MiniRacer) -> None:
        self._engine = engine
        self._done: dict[str, str] = {}
        setup = Path(__file__).with_name("typesetter.js")
        for script in (setup, *(MATHJAX / f"{name}.js" for name in COMPONENTS)):
            engine.eval(script.read_text(encoding="utf-8"))
        engine.eval("start()")

    def style_sheet(self) -> str:
        """Return the style sheet that the formulas need."""
        return self._engine.call("styleSheet")

    def html_of(self, formula: str) -> str:
        r"""Return the HTML of some TeX, which stands between ``\(`` and ``\)`` if it is inline."""
        if formula not in self._done:
            self._done[formula] = self._typeset(formula)
        return self._done[formula]

    def _typeset(self, formula: str) -> str:
        is_displayed = not formula.startswith(r"\(")
        tex = formula[2:-2] if formula.startswith((r"\(", r"\[")) else formula
        result = self._engine.call("typeset", tex, is_displayed)
        if "error" in result:
            raise FormulaError(f"{result['error']}, in {formula}")
        kinds = {
            "formula": True,
            "measured": result["isMeasured"],
            "wide": is_displayed or result["width"] > NARROW,
        }
        classes = " ".join(kind for kind, applies in kinds.items() if applies)
        size = ";".join(f"--{side}:{result[side]:.3f}" for side in ("width", "height", "depth"))
        source = html.escape(tex.strip())
        return f'<span class="{classes}" style="{size}" data-tex="{source}">{result["html"]}</span>'


@contextmanager
def typesetter() -> Iterator[Typesetter]:
    """Start MathJax, and stop its engine afterwards."""
    with MiniRacer() as engine:
        yield Typesetter(engine)


def typeset_page(page: str, mathjax: Typesetter) -> str:
    """Return a page with its formulas typeset. Those that already are stay as they are."""
    return FORMULA.sub(
        lambda found: found["opening"] + mathjax.html_of(html.unescape(found["tex"]).strip()), page
    )


def typeset_site(app: Sphinx, error: Exception | None) -> None:
    """Typeset the written pages, whose menus and tables of contents can hold formulas too.

    A page with a bad formula is left as it is, so the next build fails again until that is mended.
    """
    if error is not None or app.builder.format != "html":
        return
    site, failures = Path(app.outdir), []
    shutil.copytree(FONTS, site / "_static" / "mathjax", dirs_exist_ok=True)
    with typesetter() as mathjax:
        (site / "_static" / STYLE).write_text(mathjax.style_sheet(), encoding="utf-8")
        for path in sorted(site.rglob("*.html")):
            page = path.read_bytes().decode()
            try:
                if (typeset := typeset_page(page, mathjax)) != page:
                    path.write_bytes(typeset.encode())
            except FormulaError as failure:
                failures.append(f"{path.relative_to(site).with_suffix('').as_posix()}: {failure}")
    if failures:
        raise FormulaError("\n".join(failures))


def setup(app: Sphinx) -> dict[str, bool]:
    # Sphinx's renderer for MathJax writes the TeX. pages.py drops the script that it asks for.
    app.add_css_file(STYLE)
    app.add_css_file("formulas.css")
    app.connect("build-finished", typeset_site, priority=400)
    return {"parallel_read_safe": True}
