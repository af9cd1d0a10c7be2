"""Compiled route evaluation and editing, shared by every heuristic. Start at `solution.py`.

`evaluation` has the objective, `edits` and `insertion` change routes, and `journal` undoes that.
These are for the plain problem, and `rich` has those of the rich one.
"""
