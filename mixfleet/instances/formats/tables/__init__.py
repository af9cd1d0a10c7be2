"""Instances as tables of stops, vehicles and travel: CSV, workbooks and data frames."""
