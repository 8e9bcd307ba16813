"""Adjust the solutions of sphinx-exercise: take in their code, and unfold at their titles."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx_exercise.nodes import solution_node


class GatherSolutionCells(SphinxTransform):
    """Move the code cells that follow a solution, and have the tag ``solution``, into its fold.

    sphinx-exercise's own way, ``solution-start``, is headed "Start of Solution" in JupyterLab.
    """

    #: After the captions have joined their figures.
    default_priority = 5

    def apply(self, **_: Any) -> None:
        for solution in list(self.document.findall(solution_node)):
            siblings = solution.parent.children
            for later in siblings[solution.parent.index(solution) + 1 :]:
                if not isinstance(later, nodes.comment) and "tag_solution" not in later["classes"]:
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
