"""Limit cycles in the plane.

A cycle is first found and then refined. `return_map` follows an orbit once round an equilibrium,
and `ray_search` looks for one that comes back to its start. That orbit is a guess for a
`ClosedOrbit`, a curve of polynomials, which `periodic_bvp` corrects by Newton's method until it
obeys the equations. So an unstable cycle is computed as accurately as a stable one. `find` samples
it into a `Cycle`.
"""
