"""Reaction and diffusion on an interval.

This is the method of lines. `cells` cuts the interval into equal cells, each with ordinary
equations for its densities, `rescaling` chooses how each is held, and `integrate` follows them.
`resolution` tells whether the cells are narrow enough, `grids` takes more until they are, and
`solve` makes the `Field`. `dispersion` needs no grid: it gives the growth rate of a small wave from
the Jacobian at a uniform state.
"""
