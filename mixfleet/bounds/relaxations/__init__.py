"""The ladder: column generation over relaxations of rising cost. Start at `ladder.py`.

Each class of route stands on a rung: q-routes (`load_rung`), ng-routes on a grid of time
(`time_rung`), or exact labelling (`labelling_rung`). The first two have passes of known cost, at
any size. `ascent` is one round of pricing after another, and `column_pool` its master. `proximity`
has the arcs that a pass tries, and `clusters` the bounds on the others.
"""
