"""How the folder `release_two` was made. Run it only with that release (2c5b148) on the path."""

# ruff: noqa: E501

import contextlib
import json
from pathlib import Path

import mixfleet
from mixfleet import Break, Customer, Depot, Instance, Rule, VehicleType
from mixfleet.cli.app import run

TABLES = {
    "stops.csv": """\
id,depot,lat,lon,demand (kg),demand (m3),pickup (kg),service,window,skills,prize,priority,note
East,yes,50.940,7.020,,,,,6:00-17:00,,,,
West,yes,50.930,6.860,,,,,6:00-17:00,,,,
007,,50.975,7.060,310,1.5,,10,7:00-9:00,fridge,,5,=ring twice
Café Süd,,50.890,6.990,420,2,40,15,"8:00-9:00, 13:00-15:00",,,,
Kiosk,,51.080,6.700,20,0.1,,5,,,3,,back door
Mill,,50.900,6.820,520,3,,20,7:00-12:00,,,,
Pool,,50.965,6.880,260,1,120,10,,,,,
School,,50.955,6.950,480,2.5,,10,7:00-11:00,,,,
""",
    "fleet.csv": """\
registration,type,depot,capacity (kg),capacity (m3),skills,shift_start,shift_end,fixed_cost,cost per km,max_trips,reload_time
K-AB 1,Van,West,600,4,,6:30,15:00,30,0.3,2,15
K-AB 2,Van,West,600,4,,6:30,15:00,30,0.3,2,15
K-CD 3,Van,East,800,5,fridge,6:00,16:00,45,0.4,1,
""",
    "rules.csv": """\
rule,quantity,vehicle_type,weight,at_least,at_most
drivers,vehicles,,,,3
""",
    "monday.csv": "id,x,y,demand\nYard,0,0,\na,4,1,5\nb,5,-2,4\nc,-3,3,6\n",
    "tuesday.csv": "id,x,y,demand\nYard,0,0,\na,4,1,3\nd,0,7,2\n",
    "offer.csv": "name,count,capacity,own_cost,hire_cost\nSmall,,6,10,8\nLarge,1,10,15,\n",
}
REQUEST = {
    "vehicles": [
        {
            "id": number,
            "start_index": 0,
            "end_index": 0,
            "capacity": [4],
            "time_window": [0, 9000],
            "breaks": [{"id": 1, "time_windows": [[900, 2000]], "service": 300}],
        }
        for number in (11, 12)
    ],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [3], "service": 120},
        {"id": 2, "location_index": 2, "delivery": [3], "time_windows": [[0, 1500]]},
    ],
    "shipments": [
        {
            "amount": [1],
            "pickup": {"id": 1, "location_index": 2},
            "delivery": {"id": 1, "location_index": 1},
        }
    ],
    "matrices": {"car": {"durations": [[0, 600, 700], [660, 0, 200], [720, 240, 0]]}},
}
TABLED = "stops.csv --fleet fleet.csv --rules rules.csv"
SOLVED = "--iterations 2000 --no-bound"
COMMANDS = f"""
convert {TABLED} -o day.json
convert day.json -o day.xlsx
convert day.json -o day.csv
solve day.json {SOLVED} --save-pool day.pool -o plan.json -o plan.sol -o sheet.csv -o sheet.xlsx
convert rich.json -o rich.xlsx
solve rich.json {SOLVED} --save-pool rich.pool -o rich-plan.json -o rich-sheet.csv
generate --customers 5 --depots 2 --windows --seed 3 -o depots.vrp
solve request.json {SOLVED} -o reply.vroom.json -o request-plan.json
size monday.csv tuesday.csv --fleet offer.csv -o sizing.json
bench day.json --method search --iterations 300 --no-bound --results campaign.jsonl
"""


def rich():
    """What the tables above leave out."""
    stops = [
        Customer("from", x=2, y=8, service=3),
        Customer("to", 4, x=9, y=6, pickup_from="from", windows=[(0, 25), (70, 90)]),
        Customer("late", 5, x=-4, y=3, release=30, earliest=35, latest=120),
        Customer("heavy", 9, x=-6, y=-5, pickup=2, skills=["lift"], priority=2),
        Customer("far", 1, x=60, y=60, prize=7),
    ]
    lorry = VehicleType(
        "lorry",
        9,
        count=1,
        time_cost=0.2,
        skills=["lift"],
        profile="slow",
        max_trips=2,
        reload_time=4,
        max_driving=150,
        driving_cost=0.1,
        breaks=[Break(10, 20, 60)],
        vehicles=["Berta"],
    )
    bike = VehicleType(
        "bike", 4, count=1, start="hub", end="none", speed=2, max_stops=2, max_distance=40
    )
    plain = Instance(
        Depot("yard", x=0, y=0),
        stops,
        [VehicleType("any", 1)],
        other_depots=[Depot("hub", x=3, y=7)],
    )
    roads = plain.distances.round(1)
    return plain.replace(
        vehicle_types=[lorry, bike],
        profiles={"slow": (1.5 * roads, 2 * roads)},
        rules=[Rule("fuel", "distance", "lorry", weight=0.3, at_most=40)],
        name="rich",
    )


if __name__ == "__main__":
    assert mixfleet.__version__.startswith("0.2"), "this is another release"
    with contextlib.chdir(Path(__file__).parent / "release_two"):
        for name, text in TABLES.items():
            Path(name).write_text(text, "utf-8")
        Path("request.json").write_text(json.dumps(REQUEST) + "\n")
        mixfleet.write(rich(), "rich.json")
        for command in COMMANDS.strip().splitlines():
            assert run(command.split()) == 0, command
