"""Reading and writing instances and plans. Start at `reading.py`, `writing.py` or `plans.py`."""
