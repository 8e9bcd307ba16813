"""The papers' models, in the papers' own letters.

Each paper's module has ``examples``, a model for each example or case under the paper's name for
it, and ``model``, which is the first of them. ``earlier`` holds the models that the papers quote.
"""

from . import chen2019, earlier, lei2019, lin2018, wang2020, wu2018

__all__ = ["chen2019", "earlier", "lei2019", "lin2018", "wang2020", "wu2018"]
