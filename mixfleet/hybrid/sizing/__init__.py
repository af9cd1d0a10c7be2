"""One fleet for many days. Start at `strategy.py`.

A `visit` searches or bounds one day on some terms of the `offer`, and `rounds` runs visits side by
side. From what they bring to the `board`, `master` picks the fleet, `prices` prices the rows that
link the days, and `bound` proves a lower bound on the total.
"""
