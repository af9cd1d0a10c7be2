"""Dual ascent without the tree."""

import dataclasses
import os
import random

import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.pricing import labelling
from mixfleet.bounds.relaxations import dual_ascent, t_routes
from mixfleet.bounds.settings import BoundSettings
from tests import rich
from tests.bounds.proving import Countdown, assert_true, proved, scattered

INSTANCES = int(os.environ.get("MIXFLEET_CAMPAIGN", "50")) // 5
GRIDS = BoundSettings(ascent_from=0, tree_customers=0, listed_customers=0, most_steps=500)
HASTY = dataclasses.replace(GRIDS, few_rounds=1, many_rounds=1, near=1, wide=1, width=2)


def quick_and_last(board):
    return board.history[0].lower_bound, board.lower_bound


def day_of_waiting():
    """Morning and evening stops, so that one vehicle would wait for hours."""
    rng = random.Random(1)
    stops = [
        Customer(
            str(node),
            1,
            x=rng.uniform(0, 20),
            y=rng.uniform(0, 20),
            service=10,
            earliest=400 * (node % 2),
            latest=400 * (node % 2) + 150,
        )
        for node in range(1, 11)
    ]
    van = VehicleType("van", 10, fixed_cost=200, time_cost=1)
    return Instance(Depot(x=10, y=10, latest=600), stops, [van])


@pytest.mark.parametrize("seed", range(INSTANCES))
def test_the_grids_alone_never_pass_the_optimum_wherever_they_stop(seed):
    instance, rng = (
        rich.rich_instance(seed, 4, always=["closing"], chance=0.12),
        random.Random(seed),
    )
    board = proved(instance, (GRIDS, HASTY)[seed % 2], Countdown(rng.randint(20, 600)))
    assert_true(board, *rich.brute_force(instance))


def test_q_routes_come_near_the_optimum():
    instance = scattered(22)
    optimum, (quick, last) = proved(instance).complete.cost, quick_and_last(proved(instance, GRIDS))
    assert quick < 0.9 * optimum < 0.95 * optimum < last <= optimum


def test_the_grid_of_time_prices_waiting():
    instance = day_of_waiting()
    optimum, (quick, last) = proved(instance).complete.cost, quick_and_last(proved(instance, GRIDS))
    assert quick < 0.7 * optimum < 0.97 * optimum < last <= optimum


def test_branching_on_the_fleet_charges_for_whole_vehicles(monkeypatch):
    stops = [Customer(str(node), 10, x=1, y=0) for node in range(1, 8)]
    instance = Instance(Depot(x=0, y=0), stops, [VehicleType("van", 30, fixed_cost=100)])
    instance = instance.replace(
        vehicle_types=[*instance.vehicle_types, VehicleType("lorry", 70, fixed_cost=290)]
    )
    uncut = dataclasses.replace(GRIDS, capacity_cuts=False)
    assert 285 < proved(instance, uncut).lower_bound <= 292
    monkeypatch.setattr(dual_ascent, "_MOST_LEAVES", 1)
    assert proved(instance, uncut).lower_bound < 250


def test_at_the_memory_caps_it_steps_down_and_goes_on(monkeypatch):
    instance = day_of_waiting()
    optimum = proved(instance).complete.cost
    monkeypatch.setattr(t_routes, "MAX_LABEL_BYTES", 0)
    monkeypatch.setattr(labelling, "MAX_LABEL_BYTES", 0)
    monkeypatch.setattr(labelling, "_FRESH", 2)
    board = proved(instance, BoundSettings(ascent_from=0, listed_customers=0))
    assert board.warnings == ["The lower bound stopped improving: pricing reached its memory cap."]
    assert board.history[0].lower_bound < board.lower_bound <= optimum


def test_a_shift_that_starts_after_every_window_has_no_grid_of_time():
    day = day_of_waiting()
    night = VehicleType("night", 10, shift_start=900)
    depot = dataclasses.replace(day.depot, latest=2000)
    instance = day.replace(depot=depot, vehicle_types=[*day.vehicle_types, night])
    quick, last = quick_and_last(proved(instance, GRIDS, Countdown(300)))
    assert quick < last <= proved(day).complete.cost
