"""The methods as users call them. Start at `api.py`, and then `run/run.py`.

A run fills the `pool`, improves the plan by `recombination`, and proves a bound with `bounds`.
`sizing` and `campaign` make many runs, and `distributed` puts them on Dask.
"""
