import pytest

from mixfleet import InputError, Plan, Route


@pytest.mark.parametrize("customers", ["12", 5, None])
def test_a_route_needs_a_list_of_ids(customers):
    with pytest.raises(InputError, match="Give a list of ids"):
        Route("van", customers)


@pytest.mark.parametrize("routes", [[["1", "2"]], Route("van", [1]), None])
def test_a_plan_needs_a_list_of_routes(routes):
    with pytest.raises(InputError, match="is not a list of routes"):
        Plan(routes)
