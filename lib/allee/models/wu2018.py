"""Wu, Li and Lin (2018): a saturating benefit to the commensal, and an Allee effect in the host."""

from .._core.readonly import ReadOnly
from ._population import COMMENSALISM, population_model

model = population_model(
    """
    x' = x*(a1 - b1*x + c1*y^p/(1 + y^p))
    y' = y*(a2 - b2*y)*y/(u + y)
    """,
    COMMENSALISM, a1=1, b1=2, c1=1, a2=1, b2=2, p=1, u=1,
)  # fmt: skip
examples = ReadOnly({"example 4.1": model})
