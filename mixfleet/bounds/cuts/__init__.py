"""Separation of rounded capacity cuts and subset-row cuts."""
