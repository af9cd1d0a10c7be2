"""The default `search`, a package for each paper's heuristic, and the route `kernels` of all.

Start at `kernels/solution.py`.
"""
