import os
import sys

import pytest
from jupyter_client.manager import KernelManager

from allee._core.progress import STATIC_BUILD

SETUP = """
from allee import Model, explore, final_states, interact, simulate
spring = Model.parse("x' = y; y' = -x")
"""


@pytest.fixture(scope="module")
def kernel():
    """The manager and the client of a live kernel, as a reader has one."""
    manager = KernelManager()
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(env={k: v for k, v in os.environ.items() if k != STATIC_BUILD})
    client = manager.blocking_client()
    client.start_channels()
    client.wait_for_ready(timeout=120)
    client.execute_interactive(SETUP, timeout=120)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)
