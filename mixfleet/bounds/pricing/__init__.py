"""The pricing subproblem, by labelling with ng-routes. Start at `pricer.py`.

`labels` defines extension and dominance, and `labelling` is the algorithm. Where only the load
limits a route, `load_pricer` and its `bucket_graph` take over.
"""
