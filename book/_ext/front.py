"""Put a live explorer on the front page, which is Markdown and has no cell to run."""

from typing import Any

from sphinx.application import Sphinx

from allee import Model, explore
from allee.models import lin2018

MARKER = "% the front page's explorer"
#: Where the factor stands in Lin's model, the commensal's equation, and what to look for.
PLACES = {
    "Factor on the logistic term": (
        "x' = x*(1 - x)*x/(beta + x) + x*y",
        "Raise β, and x ends higher. Now move the factor.",
    ),
    "Factor on births alone": (
        "x' = x*(x/(beta + x) - x) + x*y",
        "Raise β, and x ends lower.",
    ),
    "Factor on everything": (
        "x' = (x*(1 - x) + x*y)*x/(beta + x)",
        "Raise β, and x is slower, but ends where it did.",
    ),
}


def entry(equation: str, title: str) -> tuple[Model, dict[str, Any]]:
    """Return the model of Lin's Example 4.1 with another first equation, and its view."""
    text = f"{equation}\ny' = y*(2 - y)"
    model = Model.parse(text, {"beta": 2}, nonnegative="x y beta", roles=lin2018.model.roles)
    view = {"starts": [(0.5, 0.1), (6, 3)], "t_end": 12, "box": [(0, 8), (0, 3.2)]}
    return model, {"beta": (0, 10), "title": title, **view}


def add_explorer(app: Sphinx, page: str, source: list[str]) -> None:
    """Replace the marker."""
    if page == app.config.root_doc:
        menu = {name: entry(*place) for name, place in PLACES.items()}
        opening, options = next(iter(menu.values()))
        data, _ = explore(opening, **options, examples=menu, edit=True)._repr_mimebundle_()
        source[0] = source[0].replace(MARKER, f"~~~~{{raw}} html\n{data['text/html']}\n~~~~")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", add_explorer)
    return {"parallel_read_safe": True}
