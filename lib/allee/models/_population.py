"""What all the papers' models share."""

from collections.abc import Mapping

from .._core.model import Model

COMMENSALISM = {"x": "commensal", "y": "host"}
PREDATION = {"x": "prey", "y": "predator"}


def population_model(text: str, roles: Mapping[str, str], **parameters: float) -> Model:
    """Return a model in which no density and no parameter may be negative."""
    return Model.parse(text, parameters, nonnegative=[*roles, *parameters], roles=roles)
