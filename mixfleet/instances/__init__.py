"""The problem and the plan as data. Start at `records.py` and `instance.py`.

`evaluation` defines what a route costs, `features` says what an instance uses, `formats` reads and
writes, and `diagnosis` explains why a stop is unserved.
"""
