"""Instances as tables: CSV, workbooks and data frames.

A file becomes a `grid` of cells. `guessing` restates it in our own columns and lists its doubts,
`strict` makes records of those, and `plausibility` compares the result with itself.
Start at `assembly.py`.
"""
