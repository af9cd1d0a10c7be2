"""Vehicles and places go by the names that people use for them."""

from dataclasses import replace

import openpyxl
import pytest

import mixfleet
from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.instances.plan import Tour
from mixfleet.report.itineraries import itineraries
from mixfleet.report.names import contact, type_labels
from mixfleet.report.page import page
from tests.report.results import result_of, wholesale_day


def with_types(*kinds):
    fleet = [VehicleType(name, 1, count=len(plates), vehicles=plates) for name, plates in kinds]
    return Instance(Depot("D", x=0, y=0), [Customer("A", 1, x=1, y=0)], fleet)


def test_no_output_for_people_has_a_generated_name():
    result = wholesale_day()
    assert result.routes[0].vehicle_type == "7.5t Fridge (AB 1 and 1 more)"
    for text in (page(result), str(result)):
        assert "AB 1 (7.5t Fridge)" in text and "7.5t Fridge, West" in text
        assert "1 more" not in text and "(AB 3)" not in text


def test_messages_have_no_generated_name_either():
    day = wholesale_day()
    overloaded = [replace(stop, demand={"kg": 200}) for stop in day.instance.customers]
    result = mixfleet.check(day.instance.replace(customers=overloaded), day.plan)
    assert any("1 more" in each.message for each in result.violations)
    assert "1 more" not in str(result)


@pytest.mark.parametrize(
    ("kinds", "labels", "route"),
    [
        ([("Van (V1 and 1 more)", ["V1", "V2"])], ["Van"], "V1 (Van)"),
        ([("Van (V1)", ["V1"]), ("Van (V2)", ["V2"])], ["Van: V1", "Van: V2"], "V1 (Van)"),
        ([("Van (long)", ["V1"])], ["Van (long)"], "V1, Van (long)"),
        ([("V1 and 3 more", ["V1", "V2", "V3", "V4"])], ["V1, V2, V3, …"], "V1"),
        ([("vehicles 7, 8", ["7", "8"])], ["vehicles 7, 8"], "Vehicle 7"),
    ],
)
def test_each_type_has_a_label_of_its_own(kinds, labels, route):
    instance = with_types(*kinds)
    assert list(type_labels(instance).values()) == labels
    assert itineraries(result_of(instance, [Tour(0, (1,))]))[0].label == route


def test_a_sheet_leads_with_the_customer_and_the_address(tmp_path):
    mixfleet.save(wholesale_day(), tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[-1]
    _, _, headings, _, first, *_ = sheet.values
    assert headings[1:4] == ("Place", "Address", "Id")
    address = "118 Station Road, Leeds City Centre, LS1 4AB"
    assert first[1:4] == ("The Miller's Arms 0", address, "SO-4100")
    assert sheet.page_setup.fitToHeight == 1


def test_columns_that_only_sound_like_a_name_or_an_address_stay_notes():
    extra = {"Email address": "a@b.c", "Contact name": "Jo", "Customer ref": "7", "Straße": "Weg 1"}
    name, address, notes = contact(Customer("A", extra=extra))
    assert (name, address, len(notes)) == ("A", "Weg 1", 3)
