"""The restricted master LP and column generation. Start at `column_generation.py`."""
