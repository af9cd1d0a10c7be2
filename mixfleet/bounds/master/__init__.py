"""The restricted master: its `rows`, its `lp`, and the `cutoff` that turns duals into a bound."""
