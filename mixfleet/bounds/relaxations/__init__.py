"""Dual ascent: column generation over relaxations of rising cost. Start at `dual_ascent.py`.

Each class of route is priced by `q_routes`, by `t_routes` or, at the top of the `hierarchy`, by
exact labelling. The first two have passes of known cost, at any size. `ascent` is one round of
pricing after another, and `proximal` its master. `proximity` has the arcs that a pass tries.
"""
