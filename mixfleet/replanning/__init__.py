"""A day under way, rewritten as an ordinary instance, so that no solver needs to know of replans.

`situation.py` finds where each vehicle is, `rest_of_day.py` states what is left to decide, and
`whole_day.py` joins a plan for that to the past. `hybrid/replanning.py` runs the three.
"""
