"""Lower bounds and proofs of optimality. Importing this package loads no solver.

`combinatorial` gives a cheap bound at any size, and `prove` improves on it. For each quantity to be
bounded, a `goal` climbs the ladder in `relaxations`, and then searches the `tree` by
branch-cut-and-price. Both see the instance as a `network`. docs/bounds.md maps the rest.
"""
