"""Whoever states miles reads miles, while the instance and its data keep their unit."""

import pytest

import mixfleet
from mixfleet import InputWarning, Plan, Route, Rule
from mixfleet.report.page import page
from tests.report.results import wholesale_day

STOPS = [{"id": "D", "lat": 53, "lon": 0}, {"id": "A", "lat": 53.1, "lon": 0, "demand": 1}]
MILES = 2 * 11.1195 * 1.3 / 1.609344


def checked(columns, **options):
    instance = mixfleet.from_tables(STOPS, [{"name": "Van", "capacity": 5} | columns], **options)
    return mixfleet.check(instance, Plan([Route("Van", ["A"])]))


@pytest.mark.filterwarnings("error::mixfleet.InputWarning")
@pytest.mark.parametrize(
    ("columns", "options", "unit"),
    [
        ({"cost per mile": 1}, {}, "mi"),
        ({}, {"speed": "25 mph"}, "mi"),
        ({"cost per km": 1}, {"distance_unit": "mi"}, "mi"),
        ({"cost per km": 1}, {"speed": "25 mph"}, "km"),
        ({"cost per mile": 1}, {"distance_unit": "km"}, "km"),
        ({"cost per mile": 1, "show_miles": "no"}, {}, "km"),
    ],
)
def test_what_is_stated_decides_the_unit(columns, options, unit):
    result = checked(columns, **options)
    assert result.instance.units.distance == "km"
    assert f"{MILES if unit == 'mi' else MILES * 1.609344:.2f} {unit}" in str(result)


def test_no_kilometre_is_left_in_the_summary_or_the_report():
    result = wholesale_day()
    for text in (str(result), page(result)):
        assert "25 mph" in text and " km" not in text and "kilomet" not in text
    assert 'data-unit="mi"' in page(result)


def test_limits_are_in_miles_and_route_sheets_have_both():
    result = checked({"max_distance (mi)": 10}, rules=[Rule("All", "distance", at_most=160.9344)])
    assert "10 mi" in result.violations[0].message and "at most 100 mi" in str(result)
    vehicles, stops = result.to_frame("vehicles"), result.to_frame()
    assert [vehicles["miles"][0], stops["leg_miles"].sum()] == pytest.approx([MILES] * 2, abs=0.01)
    assert vehicles["distance"][0] == pytest.approx(MILES * 1.609344, abs=0.01)


@pytest.mark.filterwarnings("error::mixfleet.InputWarning")
@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_stored_instance_keeps_its_miles(tmp_path, suffix):
    result = checked({"cost per mile": 1})
    (path,) = mixfleet.write(result.instance, tmp_path / f"day{suffix}")
    assert f"{MILES:.2f} mi" in str(mixfleet.check(mixfleet.read(path), result.plan))


def test_a_cost_without_a_unit_beside_miles_raises_a_warning():
    with pytest.warns(InputWarning, match="distance_cost has no unit, so it counts in km"):
        checked({"distance_cost": 0.5}, speed="25 mph")
