"""Searches on a Dask cluster. Start at `rounds.py`; `dask.py` holds all that touches Dask."""
