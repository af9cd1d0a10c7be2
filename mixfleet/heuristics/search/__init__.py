"""The default search: ruin and recreate under simulated annealing. Start at `strategy.py`.

It plans the runs of a `searcher`. `anneal` is one run, and calls `perturbations`, `ruin`,
`recreate` and `refit`. These operators serve plain and rich problems alike, through `evaluators`.
"""
