"""Times in tables: clock times, dates, ranges and nights."""
