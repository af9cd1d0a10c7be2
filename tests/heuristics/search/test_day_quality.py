"""The search's plans stay as good on a day that has breaks, reloads and shipments at once."""

import random
from statistics import fmean

import mixfleet
from mixfleet import Break, Customer, Depot, Instance, VehicleType

ITERATIONS, SEEDS = 25_000, (1, 2, 3, 4)
BEST_SEEN = 660.5  # after 300,000 iterations
# Over twelve seeds such a run ends 1.2% above that, and another random stream moves the mean of
# four by about 0.2%. The limit lies half way to a loss of 2%.
MOST_EXCESS = 0.022


def whole_day():
    rng, stops = random.Random(7), []

    def stop(name, demand, **fields):
        place = {"x": rng.uniform(-25, 25), "y": rng.uniform(-25, 25)}
        stops.append(Customer(name, demand, service=rng.randint(5, 12), **place, **fields))

    for number in range(44):
        opens, closes = rng.choice([(420, 720), (720, 1020), (420, 1020), (420, 1020)])
        stop(f"order {number}", rng.randint(5, 30), earliest=opens, latest=closes)
    for number in range(8):
        stop(f"from {number}", 0)
        stop(f"to {number}", rng.randint(5, 20), pickup_from=f"from {number}")
    terms = {"count": 4, "time_cost": 0.3, "max_duration": 540, "max_trips": 3, "reload_time": 20}
    terms |= {"shift_start": 400, "shift_end": 1050, "breaks": [Break(30, 660, 810)]}
    fleet = [
        VehicleType("van", 110, fixed_cost=45, distance_cost=0.2, **terms),
        VehicleType("truck", 220, fixed_cost=80, distance_cost=0.35, **terms),
    ]
    return Instance(Depot(x=0, y=0), stops, fleet)


def test_a_loss_of_two_percent_would_show():
    day = whole_day()
    options = {"method": "search", "iterations": ITERATIONS, "bound": False, "workers": 1}
    results = [mixfleet.solve(day, seed=seed, **options) for seed in SEEDS]
    assert all(result.validated for result in results)
    assert fmean(result.cost for result in results) / BEST_SEEN - 1 < MOST_EXCESS
