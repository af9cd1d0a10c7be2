"""The branch-and-bound tree. Start at `tree.py`; `node_solver.py` is the work at one node."""
