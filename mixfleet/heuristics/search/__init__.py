"""The default search: ruin and recreate under simulated annealing. Start at `strategy.py`.

It plans the runs of a `searcher`, which is `plain` or `rich`. `anneal` is one run, and calls
`perturbations`, `ruin`, `recreate` and `refit`.
"""
