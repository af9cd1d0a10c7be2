"""Damaged rich tables are either read or refused with an InputError."""

import pytest

from mixfleet import read
from tests.formats.test_fuzzing import ROUNDS, assert_only_input_errors, damaged

pytestmark = pytest.mark.filterwarnings("error", "ignore::mixfleet.InputWarning")
TABLES = {
    "path": "id,depot,lat,lon,weight (kg),volume,pickup (kg),window,release,skills,pickup_from\n"
    "D,yes,47.5,8.7,,,,22:00-6:00,,,\nE,yes,47.4,8.6,,,,,,,\n"
    'a,,47.6,8.8,1 t,2,5,"23:00-1:00, 2-4 AM",22:30,cold,\nb,,47.3,8.9,7,1,,,,,a\n',
    "fleet": "plate,type,payload,volume,depot,end,shift,break,break_window,speed,EUR/km,skills\n"
    "A 1,Van,2 t,9,E,none,10 PM-5 AM,30,1:00-2:00,30 mph,0.3,cold\nB 2,Van,900,9,,,,,,50,1,\n",
    "rules": "rule,quantity,vehicle_type,weight,at_most\nr,distance,Van,250 g/km,0.4 t\n",
    "distances": "from,to,km\nD,E,15\nD,a,15\nD,b,30\nE,a,30\nE,b,30\na,b,40",
    "durations": '{"code": "Ok", "durations": [[0, 900, 900, 900], [900, 0, 900, null], '
    '[900, 900, 0, 900], [900, 900, 900, 0]], "sources": [{"location": [8.7, 47.5]}, '
    '{"location": [8.6, 47.4]}, {"location": [8.8, 47.6]}, {"location": [8.9, 47.3]}]}',
}


EXPORT = {
    "path": "Order,Type,Lat,Lon,kg,Temp,Crane\n7,P,47.6,8.8,5,cold,y\n7,D,47.3,8.9,-5,dry,n\n",
    "fleet": "Reg,Base,Payload,Crane,Lunch from,Lunch to,Max trips\nA 1,7,900,y,12:00,12:30,2\n",
    "depots": "Depot,Lat,Lon,Opens,Reload\n7,47.5,8.7,6:00,20\n",
    "mapping": 'ignore = ["Zone"]\n[columns]\npriority = "Temp"\n[values.Temp]\ncold = 2\ndry = ""',
}


@pytest.mark.parametrize(
    ("tables", "role"), [(tables, role) for tables in (TABLES, EXPORT) for role in tables]
)
def test_rich_tables(saved, tables, role):
    paths = {name: saved(text, f"{name}.csv") for name, text in tables.items()}
    assert read(**paths).customers
    content = tables[role].encode()
    assert_only_input_errors(
        lambda seed: read(**paths | {role: saved(damaged(content, seed))}), ROUNDS // 3
    )
