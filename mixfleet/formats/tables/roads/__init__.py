"""Distances and travel times: matrices, lists of arcs, routers' replies and estimates."""
