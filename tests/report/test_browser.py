"""The report as a reader uses it, with a mouse, a keyboard, fingers and a printer."""

import dataclasses
import itertools
import math
import os
import re
import shutil

import pytest

import mixfleet
from mixfleet.instances.plan import Tour
from mixfleet.report.printable import printable
from tests.report.browser import chromium
from tests.report.results import (
    ODD_NAMES,
    result_of,
    rich_day,
    town,
    wholesale_day,
    without_coordinates,
)

pytestmark = pytest.mark.skipif(
    os.name != "posix" or not shutil.which("chromium"), reason="chromium is not on PATH"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's report. It must raise no error, and ask for nothing but itself."""
    file = tmp_path / "report.html"

    def opened(result, width=1280):
        mixfleet.save(result, file)
        browser.open(file, width)

    yield opened
    assert not browser.reported("Runtime.exceptionThrown") + browser.reported("Log.entryAdded")
    requests = browser.reported("Network.requestWillBeSent")
    assert {each["request"]["url"] for each in requests} == {file.as_uri()}


def standing_out(browser):
    """The routes that are bright on the map, open in the lists, and on the drivers' sheets."""
    bright = "getComputedStyle(part).opacity === '1' && part.checkVisibility()"
    selectors = ".track", "#routes [open]", "#timeline [open]", "#sheets article"
    return [[r for r in browser.each(s, f"{bright} && part.dataset.route") if r] for s in selectors]


def view(browser):
    return [float(n) for n in browser.each(".canvas", "part.getAttribute('viewBox')")[0].split()]


def pages(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def test_a_route_is_selected_everywhere_and_names_stay_text(browser, show):
    result = result_of(*town(20, ODD_NAMES))
    show(result)
    stops = [
        (printable(name), number, order)
        for number, route in enumerate(result.routes, 1)
        for order, name in enumerate(route.customers, 1)
    ]
    assert browser.value("document.title") == f"{ODD_NAMES[0]} · mixfleet"
    assert browser.value("document.scripts.length") == 1
    assert browser.each("#routes .stop") == [name for name, *_ in stops]
    assert browser.each(".stops title") == ["{} (route {}, stop {})".format(*s) for s in stops]

    every = [str(number) for number in range(1, len(result.routes) + 1)]
    nothing = [every, [], [], every]
    assert standing_out(browser) == nothing
    for selector, route in [
        ('.stops[data-route="1"] use', "1"),
        ('#routes [data-route="2"] summary', "2"),
        ('#timeline [data-route="3"] summary', "3"),
    ]:
        browser.click(selector)
        assert standing_out(browser) == [[route]] * 4
    browser.click('#timeline [data-route="3"] summary')
    assert standing_out(browser) == nothing
    browser.click("#routes summary")
    browser.press("Escape")
    assert standing_out(browser) == nothing


def test_a_selected_route_shows_its_direction_order_and_names(browser, show):
    show(rich_day())
    assert browser.each(".depot title") == ["North (depot)", "East (depot)"]
    assert not browser.each(".arrow")
    browser.click('#routes [data-route="2"] summary')
    assert browser.each(".overlay .order") == ["1", "2"]
    assert browser.each(".overlay .order.collects") == ["1"]
    assert {"East", "Mill", "School"} <= set(browser.each(".overlay .label"))
    angles = browser.each(".arrow", "Math.round(part.transform.baseVal[1].angle)")
    assert [angle for angle, _ in itertools.groupby(angles)] == [0, 90]  # east, south, and no more


def test_the_map_zooms_and_pans_and_names_appear_as_there_is_room(browser, show):
    show(result_of(*town(200)))
    whole, marker = view(browser), browser.boxes(".depot use")[0]
    assert browser.each(".overlay .label") == ["Depot"]

    stop = browser.centre(".stops use")
    browser.mouse("mouseWheel", *stop, deltaX=0, deltaY=-400)
    browser.settle()
    assert view(browser)[2] == pytest.approx(whole[2] / 4)
    assert browser.centre(".stops use") == pytest.approx(stop, abs=3)
    assert browser.boxes(".depot use")[0]["width"] == pytest.approx(marker["width"], abs=0.5)
    labels = browser.boxes(".overlay .label")
    assert len(labels) > 5
    for a, b in itertools.combinations(labels, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert across < 2 or abs(a["top"] - b["top"]) > 11

    browser.drag(stop, (70, -40))
    assert browser.centre(".stops use") == pytest.approx((stop[0] + 70, stop[1] - 40), abs=3)
    before = view(browser)
    browser.press("ArrowRight")
    assert view(browser)[0] > before[0]
    browser.click('[data-zoom="2"]')
    assert view(browser)[2] == pytest.approx(whole[2] / 8)
    browser.click('[data-zoom="all"]')
    assert view(browser) == whole
    browser.drag(browser.centre(".stops use"), (30, 0))
    assert not browser.each(".selected")


def test_on_a_phone_nothing_is_too_wide_or_too_small_and_two_fingers_zoom(browser, show):
    show(dataclasses.replace(rich_day(), history=result_of(*town(3)).history), width=390)
    browser.click("#routes summary")
    browser.each("article", "part.style.contentVisibility = 'visible'")
    assert browser.value("document.documentElement.scrollWidth") == 390
    assert max(box["right"] for box in browser.boxes("td, dd, li, button, .lane")) <= 390
    sizes = browser.each("body *:not(svg *)", "parseFloat(getComputedStyle(part).fontSize)")
    assert min(sizes) >= 12

    (x, y), before = browser.centre(".canvas"), view(browser)
    browser.touch("touchStart", (x - 30, y), (x + 30, y))
    browser.touch("touchMove", (x - 90, y), (x + 90, y))
    browser.touch("touchEnd")
    assert view(browser)[2] == pytest.approx(before[2] / 3, rel=0.01)


def test_each_driver_gets_one_printed_page(browser, show):
    instance, _ = town(64, vehicle_types=[mixfleet.VehicleType("Van", 999)])
    tours = [Tour(0, tuple(nodes)) for nodes in (range(1, 31), range(31, 61), range(61, 65))]
    show(result_of(instance, tours))
    browser.value("window.print = () => {}")
    browser.click("#print")
    assert pages(browser.pdf()) == 3
    browser.click('#routes [data-route="2"] summary')
    browser.click("#print")
    assert pages(browser.pdf()) == 1
    assert pages(browser.pdf()) > 3  # the browser's own command prints the whole report


def test_twenty_stops_with_addresses_and_notes_fit_a_page_in_a_font_that_can_be_read(browser, show):
    show(wholesale_day())
    browser.value("window.print = () => {}")
    browser.click("#print")
    assert pages(browser.pdf()) == 1
    assert browser.each("article", "parseFloat(part.style.getPropertyValue('--font'))")[0] >= 9


@pytest.mark.parametrize("width", [1400, 950, 700, 390])
def test_the_fleet_table_is_whole_and_the_notes_fold_out_below_the_map(browser, show, width):
    show(wholesale_day(), width)
    assert browser.each("#fleet .scrolls", "part.scrollWidth - part.clientWidth") == [0]
    assert browser.boxes("#notes")[0]["top"] > browser.boxes("#map")[0]["bottom"]
    assert not any(browser.each("#notes li", "part.checkVisibility()"))
    browser.click("#notes summary")
    assert all(browser.each("#notes li", "part.checkVisibility()"))


def test_streets_load_only_when_turned_on_and_lie_under_their_places(
    browser, tmp_path, monkeypatch
):
    monkeypatch.setenv("MIXFLEET_TILES", "https://tiles.invalid/{z}/{x}/{y}.png")
    mixfleet.save(rich_day(), tmp_path / "report.html")
    browser.open(tmp_path / "report.html")
    browser.click('[data-zoom="2"]')
    assert len(browser.reported("Network.requestWillBeSent")) == 1
    assert browser.each(".credit > *", "part.checkVisibility()") == [False, False]

    browser.call("Fetch.enable")  # holds each request, so that the tiles neither load nor fail
    browser.click(".streets input")
    assert browser.each(".credit > *", "part.checkVisibility()") == [False, True]
    held = {each["request"]["url"] for each in browser.reported("Fetch.requestPaused")}
    tiles = browser.each(".tiles image", "part.getAttribute('href')")
    assert held <= set(tiles) and 4 <= len(tiles) <= 42
    zoom = int(tiles[0].split("/")[3])
    north = math.log(math.tan(math.radians(45 + 50 / 2))) / math.tau  # the depot is at 10, 50
    x, y = 2**zoom * (10 + 180) / 360, 2**zoom * (0.5 - north)
    (tile,) = browser.boxes(f'[data-place="{zoom}/{int(x)}/{int(y)}"]')
    depot = browser.each(".depot", "[part.getScreenCTM().e, part.getScreenCTM().f]")[0]
    expected = tile["x"] + x % 1 * tile["width"], tile["y"] + y % 1 * tile["height"]
    assert depot == pytest.approx(expected, abs=2)

    browser.click(".streets input")
    assert not browser.each(".tiles image")
    browser.call("Fetch.disable")


def test_a_report_without_a_map_still_selects(browser, show):
    instance, tours = town(12)
    show(result_of(without_coordinates(instance), tours))
    browser.click("#routes summary")
    assert standing_out(browser) == [[], ["1"], ["1"], ["1"]]
