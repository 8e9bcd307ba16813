"""Keep LSODA's own complaints out of a notebook. Its callers notice a failure, and explain it.

Before SciPy 1.17, and so on Colab, LSODA is in Fortran and prints dozens of lines whenever an orbit
blows up. Nothing turns them off: see issue 15940 of SciPy.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import scipy
from numpy.lib import NumpyVersion

_IS_FORTRAN = NumpyVersion(scipy.__version__) < "1.17.0"
_STANDARD_OUTPUT = 1
#: A second thread would save the null device, and later restore it for good.
_TURN = threading.RLock()


@contextmanager
def _discarding_output() -> Iterator[None]:
    with _TURN, open(os.devnull, "wb") as sink:
        saved = os.dup(_STANDARD_OUTPUT)
        try:
            os.dup2(sink.fileno(), _STANDARD_OUTPUT)
            yield
        finally:
            os.dup2(saved, _STANDARD_OUTPUT)
            os.close(saved)


def quiet_lsoda() -> AbstractContextManager[None]:
    """Discard what compiled code prints. Only in a kernel does Python's `print` go another way."""
    return _discarding_output() if _IS_FORTRAN and "ipykernel" in sys.modules else nullcontext()
