"""Models, and what all the other folders share.

`parse` reads text into SymPy expressions, and a `Model` holds them with exact parameters. Its
`Form`, in `codegen`, is the same equations in safe names. All code is compiled from a form and
cached on it, so a change of a parameter compiles nothing, unless it is an exponent or changes to or
from zero. `factoring` finds the variables that factor out of their own rates, and `coordinates`
turns those into logarithms. `switches` finds where a rate jumps or has a corner.

Every solver starts from a `system`, which is a model as seen from a start. In it the variables at
`rest` are held still, and an `extension` has one more unknown for each of the invariant `lines`.
`ratios` turns that back into two coordinates. `rounding` bounds the error of a rate.

`checks` and `points` read a caller's input, and `tables` displays the results. `newton` and
`sign_changes` are numerical methods that know no model.
"""
