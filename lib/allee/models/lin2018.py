"""Lin (2018): a linear benefit to the commensal, which has the Allee effect."""

from .._core.readonly import ReadOnly
from ._population import COMMENSALISM, population_model

# Example 4.1 draws its phase portrait at beta = 2, and then compares beta = 0, 0.5 and 2.
model = population_model(
    """
    x' = x*(b1 - a11*x)*x/(beta + x) + a12*x*y
    y' = y*(b2 - a22*y)
    """,
    COMMENSALISM, b1=1, a11=1, a12=1, b2=2, a22=1, beta=2,
)  # fmt: skip
examples = ReadOnly({"example 4.1": model})
