"""One file for each formulation, and the parts that they share."""
