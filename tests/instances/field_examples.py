"""A small day, and a value other than its own for every field of every record."""

from mixfleet import Break, Customer, Depot, Instance, Rule, VehicleType

EXAMPLES = {
    Depot: {
        "id": "Yard",
        "x": -2,
        "y": 1.5,
        "earliest": 5,
        "latest": 900,
        "extra": {"gate": "7"},
        "former_id": "D",
        "site": "Gate",
    },
    Customer: {
        "id": "Bakery",
        "demand": 2.5,
        "x": -3,
        "y": 9,
        "service": 4,
        "earliest": 20,
        "latest": 300,
        "early_penalty": 0.5,
        "late_penalty": 2,
        "extra": {"remark": "ring twice"},
        "windows": [(10, 40), (90, 120)],
        "skills": ["cold", "lift"],
        "prize": 35,
        "priority": 3,
        "pickup": 1.5,
        "pickup_from": "B",
        "release": 15,
        "vehicle": "Truck",
        "status": "failed",
        "former_id": "A",
        "from_depot": "D",
        "setup": 6,
        "site": "Mall",
        "fee": 12,
        "service_by_type": {"Van": 3, "Truck": 7.5},
        "setup_by_type": {"Truck": 9},
        "fee_by_type": {"Van": 4},
        "group": "either",
    },
    VehicleType: {
        "name": "Bike",
        "capacity": 7,
        "count": 1,
        "fixed_cost": 40,
        "distance_cost": 1.5,
        "time_cost": 0.25,
        "max_duration": 480,
        "depot": "East",
        "start": "none",
        "end": "none",
        "shift_start": 30,
        "shift_end": 600,
        "skills": ["cold"],
        "max_distance": 150,
        "max_stops": 2,
        "driving_cost": 0.75,
        "max_driving": 240,
        "profile": "bike",
        "speed": 0.5,
        "max_trips": None,
        "reload_time": 12,
        "breaks": [Break(15, 60, 90), Break(30, 200)],
        "own_cost": 55,
        "hire_cost": 80,
        "vehicles": ["V2", "V1"],
        "drivers": ["none", "Ann"],
        "reload_at": ["East", "D"],
        "starts_empty": True,
        "ends_empty": True,
        "overtime_after": 420,
        "overtime_cost": 0.5,
        "task_cost": 0.2,
        "cost_profile": "bike",
        "x": 7,
        "y": -4,
    },
    Break: {
        "duration": 45,
        "earliest": 100,
        "latest": 260,
        "windows": [(60, 90), (200, 240)],
        "after": 360,
        "max_load": 2,
    },
    Rule: {
        "rule": "fuel",
        "quantity": "cost",
        "vehicle_type": "Van",
        "weight": -0.5,
        "at_least": 1,
        "at_most": 700,
    },
}

_ROADS = [[0, 2, 3, 4], [5, 0, 6, 7], [8, 9, 0, 1], [2, 3, 4, 0]]
# What else the day needs for a field to have a meaning.
_CONTEXT = {
    (Customer, "early_penalty"): {Customer: {"earliest": 20}},
    (Customer, "late_penalty"): {Customer: {"latest": 300}},
    (VehicleType, "depot"): {Instance: {"other_depots": [Depot("East", x=9, y=0)]}},
    (VehicleType, "reload_at"): {Instance: {"other_depots": [Depot("East", x=9, y=0)]}},
    (VehicleType, "overtime_after"): {VehicleType: {"overtime_after": 1, "overtime_cost": 1}},
    (VehicleType, "overtime_cost"): {VehicleType: {"overtime_after": 1}},
    (VehicleType, "cost_profile"): {Instance: {"profiles": {"bike": (_ROADS, _ROADS)}}},
    (VehicleType, "x"): {VehicleType: {"x": 1, "y": 2}},
    (VehicleType, "y"): {VehicleType: {"x": 1, "y": 2}},
    (VehicleType, "skills"): {Customer: {"skills": ["cold"]}},
    (VehicleType, "profile"): {Instance: {"profiles": {"bike": (_ROADS, _ROADS)}}},
    (VehicleType, "vehicles"): {VehicleType: {"count": 2}},
}


def before_and_after(kind, name):
    """Two days that differ in this field of one record."""
    context = _CONTEXT.get((kind, name), {}) | ({kind: {}} if kind in (Break, Rule) else {})
    change = {kind: context.get(kind, {}) | {name: EXAMPLES[kind][name]}}
    return day(context), day(context | change)


def day(changes):
    """`changes` has arguments by class. There is a break or a rule only if it has that class."""

    def record(kind, **usual):
        return kind(**usual | changes.get(kind, {}))

    breaks = [record(Break, duration=30)] if Break in changes else []
    rules = [record(Rule, rule="CO2", quantity="distance", at_most=500)] if Rule in changes else []
    stop = record(Customer, id="A", demand=1, x=3, y=4)
    van = record(VehicleType, name="Van", capacity=5, breaks=breaks)
    return record(
        Instance,
        depot=record(Depot, id="D", x=0, y=0),
        customers=[stop, Customer("B", 2, x=6, y=1), Customer("C", 3, x=1, y=7)],
        vehicle_types=[van, VehicleType("Truck", 9)],
        rules=rules,
    )
