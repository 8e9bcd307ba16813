"""Adjust the solutions of sphinx-exercise: keep their prose, and let their titles unfold them."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx_exercise.nodes import solution_node, solution_start_node


class KeepSolutionProse(SphinxTransform):
    """Move the prose out of ``solution-start``, before solutions are merged at priority 10.

    It stands there so that JupyterLab folds it, but sphinx-exercise silently drops it.
    """

    default_priority = 5

    def apply(self, **_: Any) -> None:
        for start in list(self.document.findall(solution_start_node)):
            for body in [child for child in start.children if isinstance(child, nodes.section)]:
                start.remove(body)
                start.parent.insert(start.parent.index(start) + 1, body.children)


def unlink_titles(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Make a title plain words. As a link to the exercise above, it would not open the solution."""
    for solution in tree.findall(solution_node):
        for link in list(solution[0].findall(nodes.reference)):
            link.parent.replace(link, link.children)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(KeepSolutionProse)
    app.connect("doctree-resolved", unlink_titles)
    return {"parallel_read_safe": True}
