"""The pricing subproblem, by labelling with ng-routes. Start at `pricer.py`.

`labels` defines extension and dominance, `labelling` is the algorithm, and `labeller` runs it
within the budget. Where only the load limits a route, `load_pricer.py` takes over.
"""
