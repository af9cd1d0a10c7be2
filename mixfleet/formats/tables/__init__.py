"""Instances as tables: CSV, workbooks and data frames. Start at `assembly.py`."""
