"""Models with delay.

A `DelayModel` is an ordinary `Model` in which each ``past(x)`` is one more input, together with one
of the `kernels` for each. `history` fits what came before t = 0, and `densities` fits a kernel of
the reader's own, both by `polynomials` in pieces. `solve` then chooses a method. If all are gamma
kernels of a modest whole shape, they become a `chain` of ordinary equations. Otherwise, or if that
needs care, collocation integrates over the `record` of the solution. `critical` needs only the
characteristic equation.
"""

from . import solve as solve  # Importing it gives `simulate` its solver for a `DelayModel`.
