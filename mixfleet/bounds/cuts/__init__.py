"""Separation of rounded capacity cuts, subset-row cuts and rows that pair shipments."""
