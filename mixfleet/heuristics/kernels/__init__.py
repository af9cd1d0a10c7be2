"""Compiled route evaluation and editing, shared by every heuristic."""
