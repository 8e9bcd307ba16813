"""A paper's claims and their verdicts, each checked against the computation that decides it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any
from urllib.parse import quote

import numpy as np
from sympy.logic.boolalg import BooleanAtom

from .errors import ModelError
from .public import Public
from .tables import Table, Tabulated

#: Each verdict's wording, and the value of `Claim.holds` that agrees with it.
VERDICTS = {
    "holds": ("Holds.", True),
    "repaired": ("Holds; the proof needs repair.", True),
    "qualified": ("Holds with a qualification.", True),
    "slip": ("A slip.", False),
    "false": ("False.", False),
    "answered": ("Answered here.", True),
    "partly": ("Partly answered here.", True),
    "open": ("Still open.", True),
}
EVIDENCE = {
    "proof": "proof in the text",
    "exact": "exact computation",
    "numerical": "numerical",
    "reading": "reading",
}
#: Where a displayed table keeps its claims, in the metadata of the cell's output.
CLAIMS_KEY = "allee.claims"
WEB_SCHEMES = ("http://", "https://")


@dataclass(frozen=True)
class Claim(metaclass=Public):
    """One statement of a paper, and what the book finds of it.

    Parameters
    ----------
    statement, place : str
        What the paper says, and where. ``$...$`` is typeset.
    verdict : str
        ``"holds"``, ``"repaired"`` (true, with a gap in its proof), ``"qualified"``, ``"slip"``
        (wrong, but no conclusion changes) or ``"false"`` (a conclusion changes). For a question
        that the paper leaves: ``"answered"``, ``"partly"`` (answered in part) or ``"open"``.
    evidence : str
        ``"proof"``, ``"exact"``, ``"numerical"`` or ``"reading"``.
    note : str
        The correction or the qualification.
    holds : bool
        The computed truth of the statement, required for exact and numerical evidence. If it
        contradicts the verdict, a `ModelError` stops the notebook and with it the book's build.
    shown_in : str
        The section that shows the evidence, to which the table links: a notebook, relative to
        the table's own, and a heading, as in ``"delay.ipynb#three-lemmas"``. Or a web address.
    """

    statement: str
    place: str
    verdict: str
    evidence: str
    note: str = ""
    holds: Any = field(default=None, kw_only=True)
    shown_in: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        for word, known in ((self.verdict, VERDICTS), (self.evidence, EVIDENCE)):
            if word not in known:
                raise ModelError(f"{word!r} is not one of {', '.join(known)}.")
        if self.holds is None and self.evidence in ("proof", "reading"):
            return
        if not isinstance(self.holds, bool | np.bool_ | BooleanAtom):
            raise ModelError(f"{self.place}: a computed claim needs holds=True or holds=False.")
        object.__setattr__(self, "holds", bool(self.holds))
        if self.holds != VERDICTS[self.verdict][1]:
            raise ModelError(
                f"{self.place}: the computation finds {self.statement!r} {self.holds}, but the "
                f"verdict is {self.verdict!r}. Undo changes to the cells, or mend the verdict."
            )


class Claims(Tabulated):
    """A chapter's table of claims. The book's page of corrections is gathered from these."""

    def __init__(self, *claims: Claim | Iterable[Claim]) -> None:
        groups = (given if isinstance(given, Iterable) else [given] for given in claims)
        self.claims = tuple(claim for group in groups for claim in group)
        for claim in self.claims:
            if not isinstance(claim, Claim):
                raise ModelError(f"Claims takes Claim objects, not {type(claim).__name__}.")

    def table(self) -> Table:
        """Return each claim with its place, its verdict and the kind of evidence."""
        rows = [
            (c.statement, c.place, f"{VERDICTS[c.verdict][0]} {c.note}", EVIDENCE[c.evidence])
            for c in self.claims
        ]
        return Table(["Claim", "Place", "Verdict", "Evidence"], rows)

    def _repr_markdown_(self) -> str:
        # A `Table` escapes all Markdown, so add the links after it has been rendered.
        lines = super()._repr_markdown_().splitlines()
        for row, claim in enumerate(self.claims, start=len(lines) - len(self.claims)):
            if claim.shown_in:
                evidence = EVIDENCE[claim.evidence]
                # Any other scheme, such as javascript:, loses its colon.
                safe = "/#:%" if claim.shown_in.startswith(WEB_SCHEMES) else "/#"
                link = f"[{evidence}]({quote(claim.shown_in, safe=safe)})"
                lines[row] = lines[row].removesuffix(f"{evidence} |") + f"{link} |"
        return "\n".join(lines)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {CLAIMS_KEY: [asdict(claim) for claim in self.claims]}
