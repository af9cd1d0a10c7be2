import io
import json
import math
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

from mixfleet import InputError, InputWarning, read, write
from tests.formats.tables.sheets import TOWN, fleet, matrix, stops, table

NAMES, POINTS = list(TOWN)[:3], [[lon, lat] for lat, lon in TOWN.values()][:3]
KM = np.array([[0, 7, 6.5], [7.5, 0, 14], [7, 13.5, 0]])
MINUTES = np.array([[0, 9, 8], [10, 0, 17], [9, 16, 0]])


def long_form(header="from,to,km,minutes", pairs=None, units=(1, 1)):
    rows = (
        f"{NAMES[i]},{NAMES[j]},{KM[i, j] * units[0]},{MINUTES[i, j] * units[1]}"
        for i, j in pairs or permutations(range(3), 2)
    )
    return "\n".join([header, *rows])


def osrm(order=(0, 1, 2)):
    part, waypoints = np.ix_(order, order), [{"location": POINTS[node]} for node in order]
    tables = {"distances": (KM[part] * 1000).tolist(), "durations": (MINUTES[part] * 60).tolist()}
    return {"code": "Ok", **tables, "sources": waypoints, "destinations": waypoints}


def openrouteservice(unit, size):
    reply = osrm() | {"distances": (KM / size).tolist(), "metadata": {"query": {"units": unit}}}
    return {key: value for key, value in reply.items() if key != "code"}


def valhalla(verbose):
    places = [{"lat": lat, "lon": lon} for lon, lat in POINTS]
    arcs = [
        [
            {"from_index": i, "to_index": j, "distance": KM[i, j], "time": 60.0 * MINUTES[i, j]}
            for j in (2, 0, 1)
        ]
        for i in range(3)
    ]
    concise = {"distances": KM.tolist(), "durations": (MINUTES * 60).tolist()}
    reply = {"sources_to_targets": arcs if verbose else concise, "units": "kilometers"}
    return reply | ({"sources": [places], "targets": [places]} if verbose else {})


def assert_roads(instance):
    assert instance.distances == pytest.approx(KM)
    assert instance.durations == pytest.approx(MINUTES)


@pytest.mark.parametrize("role", ["distances", "durations"])
@pytest.mark.parametrize(
    "text",
    [
        long_form(),
        long_form("origin_id,destination_id,distance_m,duration_s", units=(1000, 60)),
        long_form("Von,Nach,Entfernung (km),Fahrzeit (min)").replace(",", ";").replace(".", ","),
        "Roads\n" + long_form() + "\nDepot,Depot,0,0\nDepot,Moon,1,1\nDepot,Mill,7,9",
        *map(json.dumps, [osrm(), osrm((2, 0, 1)), valhalla(True), valhalla(False)]),
        json.dumps(openrouteservice("km", 1)),
        json.dumps(openrouteservice("m", 0.001)),
    ],
    ids=range(10),
)
def test_one_file_gives_distances_and_times(load, role, text):
    assert_roads(load(stops(), fleet(), **{role: text}))


def test_python_objects(load):
    frame = pd.read_csv(io.StringIO(long_form()))
    for source in (frame, frame.to_dict("records"), osrm()):
        assert_roads(
            load(stops(), fleet({"profile": "car"}), profiles={"car": (source, None)}).travel[0]
        )


def test_replies_in_miles(load):
    miles = valhalla(False) | {"units": "miles"}
    for reply in (miles, openrouteservice("mi", 1)):
        instance = load(stops(), fleet(), json.dumps(reply))
        assert (instance.units.distance, instance.distances[0, 1]) == ("mi", 7)


def test_a_reply_without_locations_follows_the_rows(load):
    text = stops({"id": ["Inn", "Depot", "Mill"], "demand": [1, "", 1]}, without=["lat", "lon"])
    assert_roads(
        load(text.replace("Inn", "Z"), fleet(), json.dumps(osrm((2, 0, 1)))).restricted_to([2, 1])
    )


def test_a_null_in_a_reply_is_no_road(load):
    reply = osrm()
    reply["durations"][1][2] = None
    assert load(stops(), fleet(), json.dumps(reply)).distances[1, 2] == math.inf


def test_a_small_negative_in_a_reply_is_a_road(load):
    reply = osrm()
    reply["distances"][1][2] = reply["distances"][2][1] = -0.5
    instance = load(stops(without=["lat", "lon"]), fleet(), json.dumps(reply))
    assert (instance.distances[1, 2], instance.durations[1, 2]) == (0, 17)


def street(metres):
    """Stops along a street that runs north."""
    columns = {"id": range(len(metres)), "lat": [47 + at / 111_195 for at in metres]}
    return table(columns | {"lon": [8] * len(metres), "demand": [0] + [1] * (len(metres) - 1)})


def street_reply(metres, snap=None):
    told = {} if snap is None else {"distance": snap}
    waypoints = [{"location": [8, 47 + at / 111_195], **told} for at in metres]
    apart = np.abs(np.subtract.outer(metres, metres))
    tables = {"distances": apart.tolist(), "durations": (apart / 10).tolist()}
    return {**tables, "sources": waypoints, "destinations": waypoints}


@pytest.mark.parametrize("snap", [None, 0])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([0, 100, 160, 400], [160, 0, 100, 400]),
        ([0, 100, 110, 400], [400, 110, 100, 0]),
        ([0, 100, 100, 400], [400, 100, 0]),
        ([0, 100, 400], [700, 400, 250, 100, 0]),
    ],
)
def test_a_reply_is_matched_by_its_locations(load, ours, theirs, snap):
    instance = load(street(ours), fleet(), json.dumps(street_reply(theirs, snap)))
    assert instance.distances * 1000 == pytest.approx(np.abs(np.subtract.outer(ours, ours)))


@pytest.mark.parametrize(
    ("ours", "theirs", "snap"),
    [
        ([0, 100, 160, 400], [0, 130, 300, 400], None),  # two stops are nearest to one location
        ([0, 100, 160, 400], [400, 300, 130, 0], None),
        ([0, 100, 250, 400], [0, 100, 300, 400], 0),  # one has moved, by less than a snap can
        ([0, 100, 400], [9000, 9000, 9000], None),
    ],
)
def test_a_reply_for_other_stops_is_refused(load, ours, theirs, snap):
    with pytest.raises(InputError, match=r"distances\.csv: the reply is for other stops"):
        load(street(ours), fleet(), json.dumps(street_reply(theirs, snap)))


def test_one_unknown_location_does_not_hide_the_others(load):
    reply = street_reply([0, 900, 400], 0)
    reply["sources"][2] = None
    with pytest.raises(InputError, match="for other stops"):
        load(street([0, 100, 400]), fleet(), json.dumps(reply))


def test_one_stop_without_coordinates_does_not_hide_the_others(load):
    text = "id,lat,lon,demand\n0,47,8,0\n1,47.0009,8,1\n2,,,1"
    assert load(text, fleet(), json.dumps(street_reply([0, 100, 400], 0))).distances[0, 2] == 0.4
    with pytest.raises(InputError, match=r"for other stops.* '1'"):
        load(text, fleet(), json.dumps(street_reply([0, 900, 400], 0)))


def test_another_day_s_matrix_on_a_stored_instance_raises_a_warning(load, saved, tmp_path):
    metres = np.arange(12) * 1000
    (stored,) = write(load(street(metres), fleet()), tmp_path / "day.json")
    other = np.random.default_rng(0).permutation(metres)
    text = matrix(np.abs(np.subtract.outer(other, other)), "m", [str(n) for n in range(12)])
    with pytest.warns(InputWarning, match="little relation"):
        read(stored, distances=saved(text, "other.csv"))


def test_a_location_far_from_its_stop_raises_a_warning(load):
    reply = json.dumps(street_reply([0, 20000, 40000]))
    load(street([0, 20000, 40600]), fleet(), reply, warns="location for 2 is 600 m from")


def test_a_reply_s_sources_must_be_its_destinations(load):
    reply = osrm() | {"destinations": osrm((2, 0, 1))["sources"]}
    with pytest.raises(InputError, match="sources are not its destinations"):
        load(stops(without=["lat", "lon"]), fleet(), json.dumps(reply))


@pytest.mark.parametrize("text", [matrix(KM), long_form()])
def test_two_places_of_one_name_cannot_share_a_row(load, text):
    columns = {"id": ["D", "1", "2", "3"], "customer": [*NAMES, "Mill"]}
    with pytest.raises(InputError, match="'Mill' stands for both 1 and 3"):
        load(stops(columns, size=4), fleet(), text)


def test_a_label_that_only_looks_like_an_id_is_another_place(load):
    text = long_form() + "\nDepot,MILL,70,90"
    assert_roads(load(stops(), fleet(), text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(osrm((0, 1))), "for 2 places, and there are 3"),
        ('{"code": "TooBig", "message": "Too many"}', "replied with an error .'Too many'"),
        ('{"error": {"code": 6004, "message": "Too far"}}', "'Too far'"),
        (json.dumps(osrm() | {"distances": (-1000 * KM).tolist()}), "is -14000. Give null"),
        ('{"routes": []}', "no table reply"),
        ('{"distances": [[0, 1], [1]]}', "not a table of numbers"),
        ('{"sources_to_targets": [1]}', "not a row of arcs"),
        (json.dumps({"durations": MINUTES.tolist()}), "has no distances.*--durations"),
        (long_form() + "\nDepot,Mill,8,9", "row 8: an earlier row"),
        (long_form() + "\nDepot,Mill,7,5,9", "row 8: .*more cells"),
        (long_form().replace("7.5", "far"), "row 4: the value is 'far'"),
        (long_form().replace("Inn", "Pub"), "no row for 'Inn'"),
        (long_form("from,to,toll,minutes"), "no column holds the distances"),
        (matrix(KM).replace("14.0", "#N/A"), r"row 3 \(Mill\): the value for Inn is #N/A"),
    ],
    ids=range(14),
)
def test_faults(load, text, message):
    with pytest.raises(InputError, match=rf"distances\.csv.*{message}"):
        load(stops(), fleet(), text)


def test_pairs_given_once_hold_both_ways_and_other_gaps_are_loud(load):
    once = load(stops(), fleet(), long_form(pairs=combinations(range(3), 2)))
    assert (once.distances == np.triu(KM) + np.triu(KM).T).all()
    gap = long_form(pairs=list(permutations(range(3), 2))[:-1])
    assert load(stops(), fleet(), gap, warns="from Inn to Mill").durations[2, 1] == math.inf


@pytest.mark.parametrize(
    "mark",
    [
        *[
            "null",
            "NULL",
            "None",
            "NaN",
            "NA",
            "n/a",
            "-",
            "x",
            "inf",
            "-1",
            "99999",
            "999999999",
            "2147483647",
            "4294967295",
            "1e+30",
        ],
        str(2**63 - 1),
        "9.223372036854776e+18",
        "1.7976931348623157e308",
    ],
)
def test_marks_for_no_road(load, mark):
    instance = load(stops(), fleet(), matrix(KM).replace("14.0", mark))
    assert np.argwhere(np.isinf(instance.distances)).tolist() == [[1, 2]]
    assert any("forbids 1 arc" in note for note in instance.notes)


def test_marks_are_found_before_converting_and_in_arrays(load):
    metres = np.where(KM == 14, 2**31 - 1, KM * 1000)
    assert load(stops(), fleet(), matrix(metres, "m")).distances[1, 2] == math.inf
    huge = np.where(KM == 14, 2**63 - 1, 7 * (KM > 0))
    for source in (huge, pd.DataFrame(huge, NAMES, NAMES)):
        instance = load(stops(), fleet({"profile": "p"}), profiles={"p": (source, None)})
        assert instance.travel[0].distances[1, 2] == math.inf
    real = matrix(np.where(KM == 14, 9999, KM * 1000), "m")
    assert load(stops(), fleet(), real).distances[1, 2] == 9.999


def test_cells_and_titles_may_state_the_unit(load):
    cells = [[0, "7 km", "6500 m"], ["7.5 km", 0, "14 km"], ["7 km", "13.5 km", 0]]
    times = "Driving times in seconds at 50 km/h\n" + matrix(MINUTES * 60)
    assert_roads(load(stops(), fleet(), matrix(cells), times))


@pytest.mark.parametrize("text", [matrix(KM), long_form()])
def test_orders_at_one_place_share_its_row(load, text):
    columns = {"id": ["D", "1", "2", "3"], "customer": [*NAMES, "Mill"]}
    instance = load(stops(columns, size=4, without=["lat", "lon"]), fleet(), text)
    assert instance.distances[3].tolist() == [7.5, 0, 14, 0]
