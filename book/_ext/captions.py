"""Make the paragraph after a figure's cell its caption.

JupyterLab shows nothing of a cell's metadata, so a caption is a Markdown cell that begins with
its number, as in ``**Fig. 2.**``. The figure's anchor and alt text stay in the metadata.
"""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

logger = logging.getLogger(__name__)


def paragraph_after(figure: nodes.figure) -> nodes.paragraph | None:
    """Return the paragraph that follows a figure's cell, passing over comments."""
    cell: Any = figure
    while cell is not None and cell.get("nb_element") != "cell_code":
        cell = cell.parent
    later = cell.parent.children[cell.parent.index(cell) + 1 :] if cell else []
    following = next((node for node in later if not isinstance(node, nodes.comment)), None)
    return following if isinstance(following, nodes.paragraph) else None


class AttachCaptions(SphinxTransform):
    """Runs before the cells of a solution are gathered into one node, at priority 5."""

    default_priority = 4

    def apply(self, **_: Any) -> None:
        for number, figure in enumerate(list(self.document.findall(nodes.figure)), start=1):
            if figure.next_node(nodes.caption):
                continue
            paragraph = paragraph_after(figure)
            lead = paragraph.next_node(nodes.strong) if paragraph else None
            if paragraph is None or lead is None or lead.astext() != f"Fig. {number}.":
                message = "Follow this figure's cell with a caption that begins **Fig. %d.**"
                logger.warning(message, number, location=figure)
                continue
            # Sphinx writes the number itself.
            figure += nodes.caption("", "", *paragraph.children[paragraph.index(lead) + 1 :])
            paragraph.parent.remove(paragraph)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(AttachCaptions)
    return {"parallel_read_safe": True}
