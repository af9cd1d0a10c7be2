"""What the search's operators ask of a route, whether the problem is plain or rich.

Each name here is two kernels, and the class of the problem decides which is compiled. The plain one
takes the short cuts that one depot, one load and one trip allow. `plain.py` describes them all.
"""

from collections.abc import Callable
from typing import Any

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.search.evaluators import plain, rich
from mixfleet.runtime.compilation.overloads import by_class


def _either(name: str) -> Callable[..., Any]:
    return by_class({Problem: getattr(plain, name), RichProblem: getattr(rich, name)})


# Changing routes
note = _either("note")
undo = _either("undo")
refresh = _either("refresh")
insert = _either("insert")
close_up = _either("close_up")
swap_tails = _either("swap_tails")
change_vehicle = _either("change_vehicle")
turn_to_depot = _either("turn_to_depot")
reschedule = _either("reschedule")
reprice_all = _either("reprice_all")

# Judging a route as it is
broken_limits = _either("broken_limits")
overload_of = _either("overload_of")
is_misplaced = _either("is_misplaced")
empty_cost = _either("empty_cost")
cost_of_schedule = _either("cost_of_schedule")

# Pricing a change
no_insertion = _either("no_insertion")
least_rise = _either("least_rise")
falls_short = _either("falls_short")
is_upgrade = _either("is_upgrade")
best_position = _either("best_position")
best_with_reload = _either("best_with_reload")
new_route = _either("new_route")
saving_on = _either("saving_on")
spliced_cost = _either("spliced_cost")
