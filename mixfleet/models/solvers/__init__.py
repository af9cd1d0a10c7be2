"""Solving a model within a budget. Start at `highs.py`; `other_solvers.py` has the rest.

`program.py` turns a Pyomo model into a `LinearProblem`, which `highs_solver.py` solves.
Of these modules only `highs.py`, `program.py` and `other_solvers.py` import Pyomo.
"""
