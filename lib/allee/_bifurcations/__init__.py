"""Bifurcations under one parameter or two, by continuation.

Continuation, or path following, computes a `Path`: a chain of solutions, each predicted from the
last and corrected by Newton's method. `arclength` does that for any equations, with the distances
of a `Space`.

For a `diagram`, `equilibrium_starts` finds equilibria in the interior and on the `invariant_axes`,
and `equilibrium_branches` follows the branch through each. Along it, `special_points` finds the
zeros of test functions, `corners` the places where abs, min or max has a corner, and `stability`
the parts that attract. Families of cycles begin at `cycle_starts`, grow in `cycle_branches`, and
stop at their `cycle_ends`. A `map` frees a second parameter, and `map_curves` follows the
bifurcations themselves.
"""
