"""Compare what was read with itself, and warn of what its author can hardly have meant."""
