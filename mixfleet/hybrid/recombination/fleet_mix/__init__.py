"""Which vehicles the LP over all routes would use, by heuristic column generation.

Annealing settles on a fleet mix while it is hot, and then favours large vehicles, which are easier
to fill. The LP has no such bias. Start at `column_generation.py`.
"""
