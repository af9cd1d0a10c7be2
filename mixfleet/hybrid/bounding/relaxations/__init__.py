"""Relaxations whose passes have a known cost. Start at `subgradient.py`."""
