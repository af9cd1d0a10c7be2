"""The default search's kernels for the rich problem. Start with `anneal`.

They follow the plain ones step for step. In addition, customers may be left out, the two ends of a
shipment move together, a route may have several trips, and rules span all routes.
"""
