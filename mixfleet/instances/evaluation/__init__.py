"""The definition of a route's cost and feasibility, in plain Python. Start at `costs.py`."""
