"""Results as text, sheets, maps and pages. `formats.py` lists them all, by suffix."""
