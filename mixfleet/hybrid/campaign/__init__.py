"""Many instances, methods and seeds, with each result saved as it comes. Start at `trials.py`."""
