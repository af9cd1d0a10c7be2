"""One fleet for many days. Start at `strategy.py`.

A `visit` searches or bounds one `day` under some `terms`, and `rounds` runs visits side by side.
From what they bring back, `master` picks the fleet, `prices` prices the rows that link the days,
and `bound` proves a lower bound on the total.
"""
