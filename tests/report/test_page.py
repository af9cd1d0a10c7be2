import dataclasses
import html
import re

from mixfleet.report.charts.over_time import Axis, timeline
from mixfleet.report.itineraries import itineraries
from mixfleet.report.page import page
from tests.report.results import ODD_NAMES, result_of, rich_day, town, without_coordinates


def sections(text):
    return re.findall(r'<section id="(\w+)"', text)


def test_the_page_is_whole_and_only_its_map_links_point_outside():
    text = page(result_of(*town(12, ODD_NAMES)))
    shown = ["map", "routes", "timeline", "fleet", "costs", "convergence", "sheets"]
    assert sections(text) == shown
    assert "Gain by recombining" in text
    assert "Distances are estimates." in text
    assert text.count("<script") == 1
    ids = re.findall(r'<\w+ id="([^"]+)"', text)
    assert len(ids) == len(set(ids))
    targets = set(re.findall(r'(?:href="|src="|url\()([^")]*)', text))
    outside = targets - {f"#{name}" for name in ids} - {"https://www.openstreetmap.org/copyright"}
    assert len(outside) == 13
    position = r"https://www\.google\.com/maps/search/\?api=1&query=[-.\d]+%2C[-.\d]+"
    assert all(re.fullmatch(position, html.unescape(link)) for link in outside)


def test_sections_without_content_are_left_out():
    instance, tours = town(12)
    partial = result_of(without_coordinates(instance), tours[1:])
    text = page(partial)
    assert sections(text) == ["troubles", "routes", "timeline", "fleet", "costs", "sheets"]
    assert all(f"<b>{name}: </b>" in text for name in partial.unserved)
    assert "https:" not in text
    assert sections(page(result_of(instance, []))) == ["troubles", "map"]


def test_warnings_come_first_and_a_bound_is_explained_beside_an_incomplete_plan():
    history = result_of(*town(3)).history
    text = page(dataclasses.replace(rich_day(), history=history, warnings=("It stopped early.",)))
    order = ["far above all others", "It stopped early.", "No complete plan", "Quarry (priority 3)"]
    assert sorted(order, key=text.index) == order
    assert "Lower bound" not in text
    assert "if there is one, costs at least 150.00 EUR" in text
    assert {"rules", "skipped", "convergence"} <= set(sections(text))


def test_the_timeline_has_each_kind_of_step_and_the_load_on_board():
    result = rich_day()
    van, courier = timeline(result.instance, itineraries(result)).lanes
    hints = {bar.hint for bar in [*van.bars, *van.stops[0][1]]}
    assert hints >= {
        "Shift 07:50-12:00",
        "Window 08:00-09:00",
        "08:20-08:30 2. Cafe, then 40 kg, 1 m3 on board",
        "08:45-09:05 Break",
        "09:10-09:25 Reload at North, then 450 kg, 1 m3 on board",
    }
    assert [round(1 - free, 2) for _, free in van.load[1:-1:2]] == [1, 0.5, 0.25, 0.9, 0]
    assert [bar.kind for bar in courier.bars].count("driving") == 2


def test_ticks_fall_on_round_values():
    assert Axis(0, 100).ticks(str)[:2] == [(0.0, "0.0"), (0.2, "20.0")]
    assert [text for _, text in Axis(470, 610).ticks(str, (10, 30, 60))][:2] == ["480", "510"]
