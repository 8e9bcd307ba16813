"""Print the page on which JupyterLab opens: a welcome, and a link to each notebook of the book."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).parents[1]


def links(entries: list[dict[str, Any]], indent: str = "") -> Iterator[str]:
    for entry in entries:
        path = f"{entry['file'].removesuffix('.ipynb')}.ipynb"
        if (ROOT / path).exists():
            cells = json.loads((ROOT / path).read_text(encoding="utf-8"))["cells"]
            lines = "".join(cells[0]["source"]).splitlines()
            title = next((line[2:] for line in lines if line.startswith("# ")), path)
            yield f"{indent}- [{title}]({path})"
        yield from links(entry.get("sections", []), indent + "  ")


print((ROOT / ".binder" / "start.md").read_text(encoding="utf-8"))
for part in yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]:
    if listed := list(links(part["chapters"])):
        print(f"## {part['caption']}\n", *listed, "", sep="\n")
