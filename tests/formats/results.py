"""Results made by hand, with no search and no check."""

from mixfleet import Result
from mixfleet.instances.evaluation.costs import evaluate


def result_of(instance, tours, **fields):
    routes = tuple(evaluate(instance, tour) for tour in tours)
    cost = sum(route.cost for route in routes)
    return Result(instance, "feasible", cost, routes=routes, **fields)
