"""Orbits of ordinary differential equations.

`simulate` makes the `Orbit`, at times that `sampling` chooses if only the end is given. `integrate`
decides how closely each variable must be followed, and `lsoda` makes one run of the solver and
explains it if it fails. `ensemble` advances thousands of orbits together on arrays, and hands any
doubtful one back to `integrate`.

Three files serve the solvers for delay and diffusion too. `forcing` finds the jumps and pulses in
the terms that hold t, `budget` refuses a hopeless run, and `negative` warns of a population that
has gone below zero.
"""
