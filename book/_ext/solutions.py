"""Adjust the solutions of sphinx-exercise: take in their cells, and unfold at their titles."""

from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx_exercise.nodes import solution_node

from edition.passages import tags

#: In a notebook, MyST-NB gives a node the line: this times its cell's number, plus its own line.
LINES_PER_CELL = 10_000


def cell_number(node: nodes.Node) -> int:
    """Return the number of the cell that a node came from, counting from 1."""
    return next((part.line for part in node.findall() if part.line), 0) // LINES_PER_CELL


class GatherSolutionCells(SphinxTransform):
    """Move the cells that follow a solution, and have the tag ``solution``, into its fold.

    sphinx-exercise's own way, ``solution-start``, is headed "Start of Solution" in JupyterLab.
    """

    #: After the captions have joined their figures.
    default_priority = 5

    def apply(self, **_: Any) -> None:
        path = Path(self.env.doc2path(self.env.docname))
        if path.suffix != ".ipynb":
            return
        cells = enumerate(nbformat.read(path, as_version=4).cells, start=1)
        tagged = {number for number, cell in cells if "solution" in tags(cell)}
        for solution in list(self.document.findall(solution_node)):
            siblings = solution.parent.children
            for later in siblings[solution.parent.index(solution) + 1 :]:
                if isinstance(later, solution_node) or cell_number(later) not in tagged:
                    break
                solution.parent.remove(later)
                solution[-1].append(later)


def unlink_titles(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Make a title plain words. As a link to the exercise above, it would not open the solution."""
    for solution in tree.findall(solution_node):
        for link in list(solution[0].findall(nodes.reference)):
            link.parent.replace(link, link.children)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(GatherSolutionCells)
    app.connect("doctree-resolved", unlink_titles)
    return {"parallel_read_safe": True}
