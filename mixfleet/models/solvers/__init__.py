"""Solving a Pyomo model within a budget. Start at `highs.py`; `other_solvers.py` has the rest."""
