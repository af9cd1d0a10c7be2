"""The problem and the plan as data. Start at `records.py` and `instance.py`.

`fields` says what a field's declaration means, `features` what an instance uses, `evaluation` what
a route costs, and `diagnosis` why a stop is unserved.
"""
