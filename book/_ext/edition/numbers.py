"""Give a page's theorems, exercises, equations and headings the site's numbers and anchors."""

from collections import Counter
from collections.abc import Iterable

from mdformat.renderer import RenderTreeNode
from myst_parser.mdit_to_docutils.base import compute_unique_slug

from .syntax import NUMBERED


def kind_of(directive: RenderTreeNode) -> str:
    """Return "Theorem" for ``prf:theorem``, and so on."""
    return directive.info.removeprefix("prf:").capitalize()


def assign_numbers(blocks: Iterable[RenderTreeNode], *, every_equation: bool) -> dict[str, str]:
    """Store a ``number`` and a ``label`` in the nodes, and return the words that cite each label.

    The site numbers `every_equation` in a notebook, and in other pages only those with a label.
    """
    counts: Counter[str] = Counter()
    slugs: list[str] = []
    citations = {}
    for node in (node for block in blocks for node in block.walk()):
        if node.type == "heading":
            slugs.append(compute_unique_slug(node, slugs))
            node.meta["label"] = slugs[-1]
        elif node.type == "directive" and node.info in NUMBERED:
            counts[node.info] += 1
            node.meta["number"] = counts[node.info]
            if "label" in node.meta:
                citations[node.meta["label"]] = f"{kind_of(node)} {node.meta['number']}"
        elif node.type == "math_block_label" or (node.type == "math_block" and every_equation):
            counts["equation"] += 1
            node.meta["number"] = counts["equation"]
            if node.info:
                node.meta["label"] = node.info
                citations[node.info] = f"({node.meta['number']})"
    return citations
