"""Number exercises, theorems, equations and figures as JupyterLab does: within each notebook."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform


def is_output(node: nodes.Element) -> bool:
    """Return whether a code cell displayed this node."""
    return node.get("nb_element") == "cell_code" or (bool(node.parent) and is_output(node.parent))


class NumberEveryEquation(SphinxTransform):
    """JupyterLab numbers each displayed equation of the prose, with a label or without."""

    default_priority = 500

    def apply(self, **_: Any) -> None:
        if Path(self.env.doc2path(self.env.docname)).suffix != ".ipynb":
            return
        equations = [e for e in self.document.findall(nodes.math_block) if not is_output(e)]
        for number, equation in enumerate(equations, start=1):
            if not equation.get("label"):
                equation["number"] = number
                equation["ids"].append(f"equation-{number}")


def count_within_pages(app: Sphinx, builder: Any) -> None:
    """Restart Sphinx's numbers on each page.

    Sphinx has saved its own by now. Had they been changed earlier, it would find them all
    out of date in each build, and write every page again.
    """
    for kinds in app.env.toc_fignumbers.values():
        for numbers in kinds.values():
            in_order = sorted(numbers, key=numbers.__getitem__)
            numbers.update({anchor: (count,) for count, anchor in enumerate(in_order, start=1)})


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(NumberEveryEquation)
    app.connect("write-started", count_within_pages)
    return {"parallel_read_safe": True}
