"""The route pool, which every heuristic feeds. Start at `pool.py`.

`absorb` is the kernel that evaluates a route before it is kept, and `files` the stored format.
"""
