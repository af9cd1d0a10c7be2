import dataclasses

import numpy as np
import pytest

from mixfleet import Break, Customer, Depot, InputError, Instance, VehicleType, read, write
from mixfleet.instances.instance import Units
from tests.rich import FEATURES, rich_instance

pytestmark = pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
OPTIONS = ("fleet", "distances", "durations", "rules")


def round_trip(instance, path):
    first, *others = write(instance, path)
    roles = {other.stem.removeprefix(f"{path.stem}-"): other for other in others}
    again = read(first, **{role: roles[role] for role in OPTIONS if role in roles})
    return again.replace(name=instance.name, notes=instance.notes)


def with_one_type(**fields):
    stops = [Customer("a", 1, x=1, y=2)]
    return Instance(Depot(x=0, y=0), stops, [VehicleType("Van", 5, **fields)])


@pytest.mark.parametrize("seed", range(2 * len(FEATURES)))
def test_every_rich_feature_comes_back(tmp_path, seed):
    instance = rich_instance(seed, always=[FEATURES[seed % len(FEATURES)]], chance=0.3)
    instance = instance.replace(clock=seed % 2)
    if not any(kind.profile for kind in instance.vehicle_types):
        instance = instance.replace(profiles={})
    again = round_trip(instance, tmp_path / ("day.csv" if seed % 3 else "day.xlsx"))
    assert again.fingerprint == instance.fingerprint
    assert (again.vehicle_types, again.rules) == (instance.vehicle_types, instance.rules)
    assert (again.depots, again.clock) == (instance.depots, instance.clock)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_example_with_two_depots_comes_back_whole(tmp_path, two_depots, suffix):
    again = round_trip(two_depots, tmp_path / f"day{suffix}")
    assert again == two_depots
    assert (again.units, again.warnings) == (two_depots.units, ())


def test_what_only_sizing_and_reports_read_comes_back(tmp_path):
    fields = {"own_cost": 9, "hire_cost": 0, "vehicles": ["AB 1", "AB 2"], "count": 2}
    instance = with_one_type(**fields, breaks=[Break(1e-5, 1e-5)], max_trips=None)
    instance = instance.replace(units=Units("mi", "lb", "EUR"))
    again = round_trip(instance, tmp_path / "day.csv")
    assert (again, again.units) == (instance, instance.units)


@pytest.mark.parametrize("unit", ["s", "min", "h"])
def test_the_unit_of_time_comes_back(tmp_path, unit):
    plain = with_one_type(max_duration=9, time_cost=2)
    instance = plain.replace(durations=plain.distances * 2, units=Units(time=unit))
    again = round_trip(instance, tmp_path / "day.csv")
    assert (again, again.units) == (instance, instance.units)


def test_a_window_before_a_night_stays_where_it_is(tmp_path):
    stop = Customer("a", 1, x=1, y=1, earliest=120, latest=240)
    depot = Depot(x=0, y=0, earliest=1320, latest=1800)
    instance = Instance(depot, [stop], [VehicleType("Van", 5)], clock=True)
    assert round_trip(instance, tmp_path / "day.csv") == instance


def test_a_real_arc_is_not_mistaken_for_a_mark(tmp_path):
    instance = with_one_type().replace(distances=np.array([[0, 99999], [3, 0]]))
    assert round_trip(instance, tmp_path / "day.csv") == instance


def test_own_columns_never_turn_into_fields(tmp_path):
    instance = with_one_type()
    extra = {"priority": "3", "Gewicht": "7", "earliest 2": "5", "skills": "none", "bis": "9"}
    extra["unit"] = "t"
    instance = instance.replace(
        customers=[dataclasses.replace(instance.customers[0], extra=extra)], units=Units(load="kg")
    )
    again = round_trip(instance, tmp_path / "day.csv")
    assert again.fingerprint == instance.fingerprint
    assert [text for _, text in again.customers[0].extra] == list(extra.values())


def test_what_no_table_can_hold_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="vehicle type Van: the skill 'cold, dry'"):
        write(with_one_type(skills=["cold, dry"]), tmp_path / "day.csv")
    with pytest.raises(InputError, match="the skills 'Cold' and 'cold' for one"):
        write(with_one_type(skills=["cold", "Cold"]), tmp_path / "day.csv")
    plain = with_one_type()
    kind = dataclasses.replace(plain.vehicle_types[0], profile="a/b")
    with pytest.raises(InputError, match="the profile 'a/b'"):
        write(
            plain.replace(vehicle_types=[kind], profiles={"a/b": (None, None)}), tmp_path / "d.csv"
        )
