"""Compiled route kernels, the default search and the papers' heuristics."""
