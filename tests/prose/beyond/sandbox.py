import numpy as np

from checks import says


@says("ends in a fold at $r=0.560$", "the other fold, at $r=0.384$")
def _(menu):
    capacity = menu["Spruce budworm"][0].parameters["K"]
    # On a branch r = x/((1 + x²)(1 - x/K)), which has a turn where 2x³ - Kx² + K = 0.
    x = np.sort(np.roots([2, -capacity, 0, capacity]))[1:]
    assert np.allclose(x / ((1 + x**2) * (1 - x / capacity)), [0.560, 0.384], atol=5e-4)
