"""The two ways in which an orbit ends early: it blows up, or it dies away for good."""

import numpy as np

from .._core.checks import Array
from .._core.codegen import Form
from .._core.floats import LOG_BOUND, ROUNDING

#: A logarithm that has fallen by this has done more than pass near a zero of its variable.
_TRUE_FALL = 50
#: A variable explodes if its greatest size would grow by a factor of e this many times in the time
#: that it has run so far.
EXPLOSIVE = 1e9


class Growth:
    """Watches the greatest sizes so far, as logarithms, for the signs of a blow-up."""

    def __init__(self) -> None:
        self.peaks: Array | float = -np.inf
        self._time, self._pace = 0.0, 0.0

    def explodes(self, now: float, logarithms: Array) -> bool:
        """Say whether a variable overflows, or explodes ever faster as it does before a pole.

        One that has just left zero explodes too, but ever more slowly.
        """
        rise = np.max(logarithms - self.peaks, where=np.isfinite(self.peaks), initial=0)
        pace, earlier = now * rise / (now - self._time), self._pace
        self.peaks, self._time, self._pace = np.maximum(self.peaks, logarithms), now, pace
        return bool(logarithms.max() > LOG_BOUND or pace > earlier > EXPLOSIVE)


class Fading:
    """Watches for a damped oscillation below the range of floats, which would never end."""

    def __init__(self, form: Form) -> None:
        self._forced = form.forced
        self._earlier: Array | float = 0.0

    def is_over(self, logarithms: Array) -> bool:
        """Say whether all that is too small for a float has fallen again, and nothing else moved.

        Its equations are then linear with constant coefficients, so it can never return.
        """
        lost = np.isfinite(logarithms) & (logarithms < -LOG_BOUND - _TRUE_FALL)
        if self._forced or not lost.any():
            return False
        changes = logarithms - self._earlier
        if not (changes[lost] < -_TRUE_FALL).all():
            return False
        self._earlier = logarithms
        return not (abs(changes[~lost]) > ROUNDING).any()
