"""One file for each formulation, and the parts that they share. Start at `flow.py`."""
