"""The commands behind each figure in the docs."""
