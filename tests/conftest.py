"""Settings that every test shares."""

import gc
from unittest.mock import patch

import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants

plt.switch_backend("Agg")
# SymPy makes objects so fast that the default, 700, has Python collecting garbage all the time.
gc.set_threshold(50_000)

# Every run draws the same examples, and no test depends on the machine's speed.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis would also draw the constants in whichever of our modules happen to be loaded, and so
# the examples would depend on the tests that ran before. It has no setting for this.
patch.object(providers, "_get_local_constants", Constants).start()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")
