"""The routes that the set-partitioning model chooses from, where they are few enough to list."""

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import Usage
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget, OutOfTimeError

MAX_PATHS = 200_000
_MAX_CUSTOMERS = 500
_REMEDY = "Give the routes to choose from, or use the method exact."


def refuse_many_customers(instance: Instance) -> None:
    if len(instance.customers) > _MAX_CUSTOMERS:
        raise InputError(
            f"the routes through {len(instance.customers):,} customers are too many to list; the "
            f"limit is {_MAX_CUSTOMERS} customers. {_REMEDY}"
        )


def listed_routes(instance: Instance, budget: Budget) -> dict[Tour, Usage]:
    def poll() -> None:
        if budget.seconds_left <= 0:
            raise OutOfTimeError

    try:
        return list_routes(instance, MAX_PATHS, poll)
    except TooManyRoutesError as error:
        raise InputError(
            f"listing this instance's routes takes more than {MAX_PATHS:,} partial routes, at "
            f"{error} customers a route. {_REMEDY}"
        ) from None
