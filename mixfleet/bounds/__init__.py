"""Lower bounds and proofs of optimality. Importing this package loads no solver.

`combinatorial` gives a cheap bound at any size, and `prove` improves on it: by dual ascent over
the `relaxations`, and then by branch-cut-and-price in the `tree`. Both see the instance as a
`network`. docs/bounds.md maps the rest.
"""
