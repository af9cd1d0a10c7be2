"""Other solvers, run on the same instances. Our validator prices every plan they return."""
