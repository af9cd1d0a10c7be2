"""Route pool, recombination, lower bounds, and the run that ties them to the search."""
