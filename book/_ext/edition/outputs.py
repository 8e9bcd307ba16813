"""The outputs that the build made: kept under their cell, or written into a folded solution."""

import html
from copy import deepcopy

from nbformat import NotebookNode
from nbformat.v4 import new_output
from sphinx.util.console import strip_escape_sequences

from .markdown import Writer
from .passages import tags
from .syntax import EditionError

_WIDGET = "application/vnd.jupyter.widget-view+json"


def fenced(text: str, language: str) -> str:
    """Return Markdown that shows `text` as it is, within more backticks than it holds."""
    fence = "```"
    while fence in text:
        fence += "`"
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def _in_place_of_widget(writer: Writer) -> NotebookNode:
    """A saved widget has no kernel behind it, and would show an error."""
    words = "The sliders appear here when the code is run."
    page = writer.links.site.page_address(writer.links.file)
    link = page and f" They also work [on the book's site]({page})."
    return new_output("display_data", {"text/plain": words, "text/markdown": f"*{words}*{link}"})


def kept_outputs(cell: NotebookNode, writer: Writer) -> list[NotebookNode]:
    """Return a cell's outputs as a preview can show them."""
    if "remove-output" in tags(cell):
        return []
    kept = []
    for output in deepcopy(cell.outputs):
        data = output.get("data", {})
        if "text/markdown" in data:
            data["text/markdown"] = writer.rewrite(data["text/markdown"])
        if "image/png" in data and (image := cell.metadata.get("mystnb", {}).get("image")):
            output.metadata.setdefault("image/png", {})["alt"] = image.get("alt", "")
        if "execution_count" in output:
            output.execution_count = None
        kept.append(_in_place_of_widget(writer) if _WIDGET in data else output)
    return kept


def as_markdown(output: NotebookNode) -> str:
    """Return one of the `kept_outputs` as part of a Markdown cell."""
    data = output.get("data", {})
    if output.output_type == "stream":
        return fenced(strip_escape_sequences(output.text), "text")
    if output.output_type == "error":
        return fenced(f"{output.ename}: {output.evalue}", "text")
    if "image/png" in data:
        # Colab does not show a cell's attachments.
        alt = html.escape(output.metadata.get("image/png", {}).get("alt", ""))
        return f'<img alt="{alt}" src="data:image/png;base64,{"".join(data["image/png"].split())}">'
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return data[kind]
    # A table of pandas has a text worth showing. Another rich output has only a name: <Figure ...>.
    text = data.get("text/plain", "<nothing>")
    if text.startswith("<") and set(data) != {"text/plain"}:
        raise EditionError(
            f"A solution cannot show {', '.join(data)}. Show a table, a formula, text or a PNG."
        )
    return fenced(text, "text")
