import base64
import re
import sys

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import mixfleet
from tests.report.results import ODD_NAMES, result_of, rich_day, town, without_coordinates


def test_the_frame_is_the_route_sheet_and_reads_back(tmp_path):
    result = rich_day()
    stops, vehicles = result.to_frame(), result.to_frame("vehicles")
    assert stops.groupby("vehicle")["leg_distance"].sum().to_dict() == {1: 30, 2: 20}
    assert vehicles["cost"].tolist() == [60, 20]
    stops.to_csv(tmp_path / "routes.csv", index=False)
    assert mixfleet.read_plan(tmp_path / "routes.csv", result.instance) == result.plan
    with pytest.raises(mixfleet.InputError, match="Choose from stops, vehicles"):
        result.to_frame("routes")


def test_without_pandas_the_error_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        rich_day().to_frame()


def test_a_result_is_plotted_on_new_or_given_axes():
    result, own = rich_day(), Figure().subplots()
    new = result.plot()
    assert pyplot.gcf() is new.figure
    pyplot.close(new.figure)
    assert result.plot(own) is own
    for axes in (new, own):
        assert {text.get_text() for text in axes.texts} >= set(result.instance.ids)
    instance, tours = town(3)
    with pytest.raises(mixfleet.InputError, match="needs coordinates"):
        result_of(without_coordinates(instance), tours).plot()


def test_a_notebook_shows_a_table_and_the_map_with_names_as_text():
    instance, tours = town(12, ODD_NAMES)
    shown = result_of(instance, tours)._repr_html_()
    assert shown.count("<tr>") == 1 + len(tours)
    assert "&lt;script&gt;" in shown
    assert "<script" not in shown and "<style" not in shown
    assert b"Shop 12" in base64.b64decode(re.search(r'base64,([^"]+)', shown)[1])
    assert "<img" not in result_of(without_coordinates(instance), tours)._repr_html_()
