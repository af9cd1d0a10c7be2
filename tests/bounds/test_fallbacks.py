"""What the bound falls back on when a step fails, each forced and held against brute force."""

import dataclasses
from unittest.mock import patch

import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.master.lp import Master
from mixfleet.bounds.relaxations.ascent import AscentNode
from mixfleet.bounds.relaxations.dual_ascent import Contender
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree import branching
from mixfleet.bounds.tree.tree import Tree
from tests.bounds import forcing
from tests.bounds.proving import Countdown, assert_closed, assert_true, proved
from tests.bounds.relaxations.test_dual_ascent import day_of_waiting
from tests.rich import brute_force

PRICING = BoundSettings(listed_customers=0, route_lists=False, capacity_cuts=False)


def spy(owner, name):
    return patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


@pytest.fixture(scope="module")
def triangles():
    """Two groups of three for vans that hold two, so that the LP takes half of every pair."""
    places = [(50, 0), (53, 4), (47, 5), (-40, 0), (-44, 3), (-37, 6)]
    stops = [Customer(str(n), 2, x=x, y=y, latest=300) for n, (x, y) in enumerate(places, 1)]
    instance = Instance(Depot(x=0, y=0), stops, [VehicleType("van", 5)])
    return instance, brute_force(instance)


def test_the_tree_drops_the_subset_rows_that_pricing_cannot_bear(triangles):
    instance, optimum = triangles
    with (
        forcing.subset_rows_too_hard(),
        patch("mixfleet.bounds.tree.node_solver.NodeSolver._split_early", return_value=[]),
        spy(Master, "drop_rows") as dropped,
    ):
        assert_closed(proved(instance, PRICING), *optimum)
    assert any(call.args[1].any() for call in dropped.call_args_list)


def test_where_no_row_splits_a_solution_the_tree_branches_on_routes(triangles):
    instance, optimum = triangles
    settings = dataclasses.replace(PRICING, route_lists=True, subset_cuts=False)
    with forcing.no_rows_to_branch_on(), spy(branching, "route_split") as split:
        assert_closed(proved(instance, settings), *optimum)
    assert split.called


def test_dual_ascent_steps_down_when_labelling_keeps_failing_its_certificates():
    day = day_of_waiting()
    instance = day.replace(customers=day.customers[:6])
    settings = dataclasses.replace(PRICING, ascent_from=0, cheap_pricing=0, first_seconds=1e6)
    with (
        forcing.certificates_too_hard(),
        patch.object(Contender, "_lags", return_value=True),
        spy(AscentNode, "_step_down") as stepped,
    ):
        board = proved(instance, settings, Countdown(1500))
    assert stepped.called
    assert board.history[0].lower_bound < board.lower_bound
    assert_true(board, *brute_force(instance))


def test_the_tree_goes_on_from_each_branch_of_dual_ascent():
    stops = [Customer(str(node), 10, x=9, y=node) for node in range(1, 6)]
    fleet = [VehicleType("van", 20, fixed_cost=100), VehicleType("lorry", 50, fixed_cost=330)]
    instance = Instance(Depot(x=0, y=0), stops, fleet)
    settings = dataclasses.replace(PRICING, ascent_from=0, first_seconds=1e6)

    def after_a_split(contender, leaf, try_labelling=Contender._try_labelling):
        contender._tried = True
        if leaf.branches and contender.estimate > contender.unbranched + leaf.gap:
            try_labelling(contender, leaf)

    with patch.object(Contender, "_try_labelling", after_a_split), spy(Tree, "search") as search:
        assert_closed(proved(instance, settings, Countdown(5000)), *brute_force(instance))
    assert len(search.call_args.args[1]) > 1
