"""The kinds of load, from the columns of demands, pickups and capacities."""
