"""The front end, which restates a user's sheets in our own columns. Start at `front_end.py`."""
