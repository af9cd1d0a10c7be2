"""Each side of a branch must keep an order that it allows."""

import math

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.enumeration.enumerate import branch_marks
from mixfleet.bounds.enumeration.route_list import evaluated
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Row, Rows, flags
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.settings import BoundSettings
from mixfleet.runtime.budget import Budget
from tests.bounds.priced import slow_coefficient
from tests.rich import all_routes


@pytest.mark.parametrize("spread", [0, 1])
def test_both_listings_keep_the_cheapest_order_for_each_way_to_enter_the_branches(spread):
    stops = [Customer(str(n), 1, x=9 + spread * n, y=spread * n * n) for n in range(1, 6)]
    network = Network(Instance(Depot(x=0, y=0), stops, [VehicleType("van", 5)]), 50)
    branches = [Row(flags(6, members), np.ones(1), upper=2) for members in ([1, 2], [2, 3, 5])]
    every, clock = all_routes(network.instance), Clock(Budget())

    def cheapest(tours):
        found = {}
        for tour in sorted(tours, key=lambda tour: -every[tour].cost):
            entries = (slow_coefficient(row, tour) for row in branches)
            found[frozenset(tour.nodes), *entries] = every[tour].cost
        return found

    pricer, prices = Pricer(network, clock, BoundSettings()), (Rows(network, branches), np.zeros(7))
    _, by_kernel = ArcFixer(pricer).fix_arcs(pricer.arcs.usable(), prices, 1e6, math.inf, 5000)
    for listed in (by_kernel, evaluated(network, every, clock, branches)):
        assert cheapest(listed.batch.tours()) == pytest.approx(cheapest(every))
        assert len(listed) == len(cheapest(every))


def test_too_many_branches_for_one_mark_keep_every_order():
    branches = [Row(flags(50, [n, n + 1]), np.ones(1), upper=1) for n in range(1, 41)]
    assert branch_marks(branches[1:], 50).min() == 0
    assert branch_marks(branches, 50) is None
