import dataclasses
import json
import warnings

import numpy as np
import openpyxl
import pytest
import vrplib

from mixfleet import (
    Customer,
    Depot,
    InputError,
    InputWarning,
    Instance,
    VehicleType,
    from_tables,
    generate,
    read,
    write,
)
from tests.tiny import brute_force, tiny_instance

AWKWARD = ["007", "7", "=1+1", "'=2", "-x", "a,b;c", 'say "hi"', "Łódź", "_x000A_", "two\nlines"]


def read_back(paths):
    return read(paths[0], **{path.stem.rpartition("-")[2]: path for path in paths[1:]})


def without_labels(instance):
    return instance.replace(name="", notes=())


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("seed", range(20))
def test_round_trips_keep_every_feature(tmp_path, suffix, seed):
    instance = tiny_instance(seed, seed % 6)
    again = read_back(write(instance, tmp_path / f"out{suffix}"))
    assert without_labels(again) == instance


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_text_stays_text(tmp_path, suffix):
    customers = [Customer(name, 1, extra={"note": name, "weight": "3"}) for name in AWKWARD]
    matrix = np.random.default_rng(0).random((len(AWKWARD) + 1,) * 2)
    instance = Instance(Depot("@hub"), customers, [VehicleType("=van", 5)], matrix)
    assert without_labels(read_back(write(instance, tmp_path / f"out{suffix}"))) == instance


def test_spreadsheets_get_no_formulas(tmp_path):
    instance = Instance(Depot(x=0, y=0), [Customer("=1+1", x=-1, y=1)], [VehicleType("v", 1)])
    assert "'=1+1,,-1,1," in write(instance, tmp_path / "a.csv")[0].read_text()
    cell = openpyxl.load_workbook(write(instance, tmp_path / "a.xlsx")[0])["stops"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("opens", [510, 510.5, 510.123456789, None])
def test_clock_times_and_estimates_survive(tmp_path, suffix, opens):
    stops = [{"id": "hub", "lat": 52.5, "lon": 13.4}, {"id": "a", "lat": 52, "lon": 13, "qty": 1}]
    instance = from_tables(stops, [{"capacity": 3}], speed=37.5, detour=1.25)
    customer = dataclasses.replace(instance.customers[0], earliest=opens)
    instance = without_labels(instance.replace(customers=[customer], clock=True))
    paths = write(instance, tmp_path / f"out{suffix}")
    assert without_labels(read_back(paths)) == instance
    assert len(paths) == (2 if suffix == ".csv" else 1)  # a template has no stale matrices


def test_json_keeps_the_labels_and_leaves_out_straight_lines(tmp_path):
    plain = generate("mixed", 5)
    instance = plain.replace(distances=None, rounding="dimacs", notes=["é"], name="mine")
    (path,) = write(instance, tmp_path / "out.json")
    assert read(path) == instance
    assert "distances" not in json.loads(path.read_text(encoding="utf-8"))
    assert np.array_equal(read(path, rounding="none").distances, plain.distances)


@pytest.mark.filterwarnings("ignore:the file holds")
@pytest.mark.parametrize("seed", range(25))
def test_vrplib_keeps_the_problem(tmp_path, seed):
    instance = tiny_instance(seed, 3, never=("soft", "forbidden", "own_durations"))
    (path,) = write(instance, tmp_path / "out.vrp")
    again = read(path)
    assert brute_force(again) == brute_force(instance)
    assert (again.objective, again.paid_service) == (instance.objective, instance.paid_service)
    assert all(map(np.array_equal, again.nodes, instance.nodes))

    other = vrplib.read_instance(path)
    assert np.allclose(other["edge_weight"], instance.distances)
    assert np.array_equal(other["demand"], instance.nodes.demand)
    assert set(np.atleast_1d(other["capacity"])) == set(instance.fleet.capacity)


@pytest.mark.parametrize(
    ("always", "cause"),
    [
        (["soft"], "soft time windows"),
        (["forbidden"], "forbidden arcs"),
        (["own_durations", "closing"], "travel times"),
    ],
)
def test_vrplib_refuses_by_name_what_it_cannot_hold(tmp_path, always, cause):
    with pytest.raises(InputError, match=cause):
        write(tiny_instance(1, always=always), tmp_path / "out.vrp")
    assert not list(tmp_path.iterdir())


def test_vrplib_says_that_names_are_lost(tmp_path):
    instance = Instance(Depot(x=0, y=0), [Customer("Bakery", x=1, y=1)], [VehicleType("Van", 1)])
    with pytest.warns(InputWarning, match="ids, vehicle type names"):
        write(instance, tmp_path / "out.vrp")


def test_a_sibling_that_is_an_input_is_not_overwritten(tmp_path):
    fleet = tmp_path / "out-fleet.csv"
    fleet.write_text("mine")
    with pytest.raises(InputError, match="overwrite the input"):
        write(generate(), tmp_path / "out.csv", inputs=[fleet])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_forgotten_siblings_are_pointed_out(tmp_path):
    instance = tiny_instance(1, always=["asymmetric"], never=["own_durations"])
    stops, fleet, distances = write(instance, tmp_path / "out.csv")
    with pytest.raises(InputError, match=r"--fleet \S+out-fleet.csv --distances \S+"):
        read(stops)
    with pytest.warns(InputWarning, match="out-distances.csv"):
        read(stops, fleet=fleet)
    with warnings.catch_warnings(action="error"):
        read(stops, fleet=fleet, distances=distances)


def test_an_unknown_suffix_lists_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"out\.txt.*\.json, \.vrp"):
        write(generate(), tmp_path / "out.txt")
