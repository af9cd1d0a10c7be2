"""How the folder `release_one` was made. Run it only with that release (42122f1) on the path."""

import contextlib
from pathlib import Path

import mixfleet
from mixfleet.cli.app import run

STOPS = """id,lat,lon,demand,service,earliest,latest,late_penalty,note,priority
Yard,48.100,11.500,,,6:00,14:00,,,
007,48.130,11.560,120,10,6:30,8:00,,=ring twice,ask Ute
Café Süd,48.060,11.540,410,15,9:00,11:00,2,,
Kiosk,48.140,11.440,35.5,5,,,,back door,soon
Mill,48.070,11.420,520,20,7:00,9:00,,,
Pool,48.160,11.510,260,10,,10:30,0.5,,
School,48.090,11.590,300,10,7:00,7:45,,,
"""
FLEET = """name,count,capacity,fixed_cost,distance_cost,time_cost,max_duration
Van,2,600,20,0.25,0.4,300
Lorry,,1100,55,0.45,0.4,
"""
COMMANDS = """
convert stops.csv --fleet fleet.csv -o day.json
convert day.json -o day.xlsx
convert day.json -o day.csv
solve day.json --iterations 500 --no-bound --save-pool day.pool -o plan.json -o plan.sol
check day.json plan.json -o sheet.csv -o sheet.xlsx
generate --customers 5 --limited --seed 3 -o plain.vrp
bench day.json --method search --iterations 300 --no-bound --results campaign.jsonl
"""

if __name__ == "__main__":
    assert not hasattr(mixfleet, "Rule"), "this is a later release"
    with contextlib.chdir(Path(__file__).parent / "release_one"):
        Path("stops.csv").write_text(STOPS, "utf-8")
        Path("fleet.csv").write_text(FLEET, "utf-8")
        for command in COMMANDS.strip().splitlines():
            assert run(command.split()) == 0, command
