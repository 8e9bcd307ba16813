"""Keep the prose that stands inside a ``solution-start`` directive.

It stands there so that JupyterLab folds it, but sphinx-exercise silently drops it.
"""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx_exercise.nodes import solution_start_node


class KeepSolutionProse(SphinxTransform):
    """Move the prose to just after the directive, before solutions are merged at priority 10."""

    default_priority = 5

    def apply(self, **_: Any) -> None:
        for start in list(self.document.findall(solution_start_node)):
            for body in [child for child in start.children if isinstance(child, nodes.section)]:
                start.remove(body)
                start.parent.insert(start.parent.index(start) + 1, body.children)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(KeepSolutionProse)
    return {"parallel_read_safe": True}
