"""Wang, Yu, Dai and Zhao (2020): Holling type II predation, and an Allee effect in the predator.

The paper's product e1*q is ``c``. Examples 4.1 to 4.3 hold the first value of ``d`` that the paper
lists for them, at which the equilibrium is stable.
"""

from .._core.readonly import ReadOnly
from ._population import PREDATION, population_model

_NAMES = ("r1", "r2", "K1", "K2", "q", "c", "a", "m1", "m2", "e", "d")
_CASES = [
    (1, 1, 20, 80, 0.3, 15, 1, 0.3, 0.5, 9, 6.497942687),
    (1, 1, 20, 80, 0.01, 15, 1, 0.3, 0.5, 9, 6.5),
    (1, 6, 20, 80, 1, 15, 10, 0.3, 0.5, 9, 6.5),
    (1, 6, 20, 80, 0.1, 15, 10, 0.3, 0.5, 9, 6.5),
    (1, 0.8, 20, 10, 0.3, 0.05, 1, 0.3, 0.05, 10, 0.4),
    (0.4, 0.2, 2.5, 0.5, 0.3, 0.4, 0.22, 0.35, 0.15, 0.1, 0.1750056774),
    (0.4, 0.2, 10, 20, 0.3, 1, 0.4, 0.3, 0.5, 0.4, 0.1220933748),
    (1, 1, 20, 80, 0.05, 1, 3, 0.3, 0.5, 4.24, 1),
    (1, 1, 20, 80, 0.05, 0.5, 3, 0.3, 0.5, 4.24, 1),
]

model = population_model(
    """
    x' = r1*x*(1 - x/K1) - q*x*y/(a + x) - m1*x - d*x^2
    y' = r2*y*(1 - y/K2)*y/(y + e) + c*x*y/(a + x) - m2*y
    """,
    PREDATION,
    **dict(zip(_NAMES, _CASES[0], strict=True)),
)
_cases = {
    f"case {number}": model.at(dict(zip(_NAMES, values, strict=True)))
    for number, values in enumerate(_CASES, start=1)
}
examples = ReadOnly(
    {
        **_cases,
        "example 4.1": _cases["case 1"].at(d=6.539),
        "example 4.2": _cases["case 6"].at(d=0.1775),
        "example 4.3": _cases["case 7"].at(d=0.125),
    }
)
