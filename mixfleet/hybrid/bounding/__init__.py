"""Lower bounds and proofs of optimality. Importing this package loads no solver.

`quick.combinatorial_bound` gives a cheap bound at any size. `proof.prove` improves on it by
branch-cut-and-price, and `proof.warm_up` compiles what that needs. docs/bounds.md maps the rest.
"""
