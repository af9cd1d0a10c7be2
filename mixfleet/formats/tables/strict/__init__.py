"""Records from tables in our own columns. Nothing here guesses. Start at `columns.py`."""
