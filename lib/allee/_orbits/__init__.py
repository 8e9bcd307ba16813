"""Orbits of ordinary differential equations.

`simulate` makes the `Orbit`, at times that `sampling` chooses if only the end is given. `integrate`
first tries `lsoda`, which is fast. Where that is not safe it turns to `radau`, which adds steps of
`collocation` to a `path`, and leaves it to `failure` to explain an orbit that cannot go on.
`ensemble` advances thousands of orbits in a `batch` by `dop853`, and hands back any that is stiff.

The other files serve all these, and the solvers for delay and diffusion too. `levels` keeps each
unknown accurate however rare it is, and holds at zero a population that runs out. `forcing` finds
the jumps and pulses in time, and `events` those that a variable sets off. `endings` notices a
blow-up, and `budget` refuses a hopeless run.
"""
