"""Invented VROOM requests, each with all its matrices."""

import json
import random

import numpy as np

KEYS = (
    *("windows", "shifts", "loads", "skills", "priorities", "shipments", "breaks", "open"),
    *("profiles", "distances", "rates", "limits", "speed_factor", "setup", "shared_sites"),
    *("costs", "per_task_hour", "per_type"),
)
RARER_KEYS = ("break_windows", "max_load", "many_breaks", "options", "own_keys", "old_forms")


def tiny_request():
    return {
        "vehicles": [{"id": 7, "start_index": 0, "end_index": 0}],
        "jobs": [{"id": 1, "location_index": 1}, {"id": 2, "location_index": 2}],
        "matrices": {"car": {"durations": [[0, 100, 250], [110, 0, 120], [200, 130, 0]]}},
    }


def saved_request(tmp_path, request):
    path = tmp_path / "request.json"
    path.write_text(json.dumps(request))
    return path


def random_request(seed, on, jobs=6):
    rng = random.Random(seed)
    sites = list(range(2, jobs + 6))
    if "shared_sites" in on:
        sites = [rng.randrange(4) for _ in sites]
    steps = [_step(rng, on, 1 + n % jobs, site) for n, site in enumerate(sites)]
    request = {
        "vehicles": [_vehicle(rng, on, number) for number in (3, 1, 8)],
        "jobs": [
            step | _order(rng, on, rng.choice(["delivery", "pickup"])) for step in steps[:jobs]
        ],
        "matrices": {name: _matrices(rng, on, jobs + 6) for name in ("car", "bike")},
    }
    if "shipments" in on:  # whose ids are also those of jobs
        pairs = zip(steps[jobs::2], steps[jobs + 1 :: 2], strict=True)
        request["shipments"] = [
            {"pickup": a, "delivery": b | {"id": a["id"]}} | _order(rng, on, "amount")
            for a, b in pairs
        ]
    return request


def request_with_any_keys(seed, jobs=6, chance=0.35, keys=(*KEYS, *RARER_KEYS)):
    """Each of VROOM's keys, the rarer ones too, is in use with this chance."""
    rng = random.Random(seed)
    on = {key for key in keys if rng.random() < chance}
    request = random_request(seed, on, jobs)
    for vehicle in request["vehicles"]:
        for lunch in vehicle.get("breaks", [])[:1]:
            if "break_windows" in on:
                lunch["time_windows"].append([3000, 3300])
            if "max_load" in on and "loads" in on:
                lunch["max_load"] = [rng.randint(3, 12), 4]
            if "many_breaks" in on and rng.random() < 0.3:
                vehicle["breaks"] += [{"id": 20 + n, "service": 10} for n in range(8)]
    for job in request["jobs"]:
        if "own_keys" in on:
            job |= {
                "address": "Mill Lane",
                "location": [rng.randrange(90), rng.randrange(90) / 4, 35],
            }
        if "old_forms" in on and "delivery" in job:
            job["amount"] = job.pop("delivery")
    return request | ({"options": {"g": False, "t": 1}} if "options" in on else {})


def with_random_steps(request, seed):
    """Most tasks and breaks are dealt out in any order, and a few get a forced time."""
    rng = random.Random(seed)
    vehicles = [vehicle | {"steps": []} for vehicle in request["vehicles"]]
    for job in request["jobs"]:
        rng.choice(vehicles)["steps"].append({"type": "job", "id": job["id"]})
    for shipment in request.get("shipments", []):
        ends = [{"type": kind, "id": shipment[kind]["id"]} for kind in ("pickup", "delivery")]
        rng.choice(vehicles)["steps"].extend(ends)
    for vehicle in vehicles:
        steps = vehicle["steps"] + [
            {"type": "break", "id": b["id"]} for b in vehicle.get("breaks", [])
        ]
        steps = [step for step in rng.sample(steps, len(steps)) if rng.random() < 0.85]
        if steps and rng.random() < 0.3:
            forced = rng.choice(["service_at", "service_after", "service_before"])
            rng.choice(steps)[forced] = rng.randrange(6000)
        vehicle["steps"] = steps if any(step["type"] != "break" for step in steps) else []
    return request | {"vehicles": vehicles}


def with_steps_of(request, reply):
    """With its departures, since VROOM's plan mode overlooks those before the first window."""
    steps = {
        route["vehicle"]: [
            {"type": "start", "service_at": route["steps"][0]["arrival"]},
            *({"type": step["type"], "id": step["id"]} for step in route["steps"][1:-1]),
        ]
        for route in reply["routes"]
    }
    vehicles = [each | {"steps": steps.get(each["id"], [])} for each in request["vehicles"]]
    return request | {"vehicles": vehicles}


def _some(rng, on, options, chance=0.6):
    chosen = (keys for name, keys in options.items() if rng.random() < chance and name in on)
    return {key: value for keys in chosen for key, value in keys.items()}


def _step(rng, on, number, site):
    opens = rng.randrange(3000)
    windows = [[opens, opens + 900], [opens + 2500, opens + 4000]][: rng.randint(1, 2)]
    options = {
        "windows": {"time_windows": windows},
        "setup": {"setup": rng.randrange(400)},
        "per_type": {"service_per_type": {"slow": 700}, "setup_per_type": {"quick": 5}},
    }
    own = {"id": number, "location_index": site, "service": rng.randrange(300)}
    return own | {"description": f"at {site}"} | _some(rng, on, options)


def _order(rng, on, key):
    options = {
        "skills": {"skills": [rng.randint(1, 2)]},
        "priorities": {"priority": rng.randint(0, 9)},
    }
    amount = {key: [rng.randint(0, 6), rng.randint(0, 2)]} if "loads" in on else {}
    return amount | _some(rng, on, options)


def _vehicle(rng, on, number):
    lunch = {"id": number + 10, "service": 600, "time_windows": [[1500, rng.randint(1500, 2500)]]}
    rates = {"per_hour": rng.choice([0, 2500, 7001]), "per_km": 37 * ("distances" in on)}
    options = {
        "shifts": {"time_window": [rng.randrange(500), rng.randint(4500, 8000)]},
        "skills": {"skills": rng.choice([[1], [1, 2]])},
        "breaks": {
            "breaks": [lunch, {"id": 2, "service": 90, "description": "tea"}][: rng.randint(1, 2)]
        },
        "profiles": {"profile": "bike"},
        "limits": {"max_tasks": 4, "max_travel_time": 2600}
        | ({"max_distance": 24_000} if "distances" in on else {}),
        "speed_factor": {"speed_factor": rng.choice([0.7, 1.3])},
        "per_type": {"type": rng.choice(["slow", "quick"])},
    }
    costs = {"rates": rates | {"fixed": 500}, "per_task_hour": {"per_task_hour": 1234}}
    vehicle = {"id": number, "start_index": rng.randrange(2), "end_index": rng.randrange(2)}
    vehicle |= {"description": f"van {number}", "costs": _some(rng, on, costs, 0.8)}
    if "open" in on:
        vehicle.pop(rng.choice(["start_index", "end_index", ""]), None)
    return vehicle | ({"capacity": [11, 4]} if "loads" in on else {}) | _some(rng, on, options, 0.7)


def _matrices(rng, on, size):
    points = np.array([complex(rng.random(), rng.random()) for _ in range(size)])
    lengths = abs(points[:, None] - points)
    scales = {
        "durations": 1000,
        "distances": 9000 * ("distances" in on),
        "costs": 70 * ("costs" in on),
    }
    noise = np.random.default_rng(rng.randrange(99)).uniform(1, 1.2, (3, size, size))
    return {
        key: (lengths * scale * factors).astype(int).tolist()
        for (key, scale), factors in zip(scales.items(), noise, strict=True)
        if scale
    }
