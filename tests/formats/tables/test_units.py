import pytest

from mixfleet import InputError
from tests.formats.tables.sheets import fleet, loads, matrix, stops, table

KM = [[0, 7, 7], [7, 0, 14], [7, 14, 0]]
PLANE = {"id": ["hub", "a", "b"], "x": [0, 30, 0], "y": [0, 0, 40], "demand": ["", 1, 1]}


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("cost per mile", "1.609344", "distance_cost", 1),
        ("distance cost (per 100 km)", "25", "distance_cost", 0.25),
        ("Kosten je 100km", "25", "distance_cost", 0.25),
        ("distance_cost", "25 €/100 km", "distance_cost", 0.25),
        ("distance_cost", "EUR 0,35", "distance_cost", 0.35),
        ("distance_cost [ct/km]", "35", "distance_cost", 0.35),
        ("€/km", "0.4", "distance_cost", 0.4),
        ("km_cost", "$0.40", "distance_cost", 0.4),
        ("Coût au km", "0.4", "distance_cost", 0.4),
        ("costo al km", "0.4", "distance_cost", 0.4),
        ("hourly rate", "£24", "time_cost", 0.4),
        ("time_cost", "24/h", "time_cost", 0.4),
        ("Stundenlohn", "24,00 €", "time_cost", 0.4),
        ("Coût horaire", "24", "time_cost", 0.4),
        ("kosten per uur", "24", "time_cost", 0.4),
        ("time_cost (per second)", "0.01", "time_cost", 0.6),
        ("driving_cost (EUR/h)", "6", "driving_cost", 0.1),
        ("daily rate", "R$ 80", "fixed_cost", 80),
        ("fixed_cost", "80,- €", "fixed_cost", 80),
        ("Fixed cost (CHF per day)", "1'200.50", "fixed_cost", 1200.5),
        ("own_cost (per month)", "700", "own_cost", 700),
        ("max hours", "8.5", "max_duration", 510),
        ("max hours per day", "8", "max_duration", 480),
        ("max_duration", "8.5 h", "max_duration", 510),
        ("max_duration", "8 Std.", "max_duration", 480),
        ("max_duration (h)", "90 min", "max_duration", 90),
        ("max_duration", "1 h 30 min", "max_duration", 90),
        ("max_duration", "PT7H15M", "max_duration", 435),
        ("max_duration", "0 days 08:00:00", "max_duration", 480),
        ("max_duration (days)", "0.5", "max_duration", 720),
        ("max_driving_seconds", "5400", "max_driving", 90),
        ("reload_time (m)", "20", "reload_time", 20),
        ("max km", "120", "max_distance", 120),
        ("range (miles)", "100", "max_distance", 160.9344),
        ("max_distance", "80000 m", "max_distance", 80),
    ],
)
def test_a_fleet_s_figures_are_converted(load, heading, cell, field, value):
    (van,) = load(stops(), fleet({heading: cell})).vehicle_types
    assert getattr(van, field) == pytest.approx(value)


@pytest.mark.parametrize(
    ("heading", "cell", "option"),
    [
        ("speed (mph)", "30", None),
        ("speed", "30 mph", None),
        ("speed_km_h", "48.28032", None),
        ("Geschwindigkeit [m/s]", "13.4112", None),
        ("snelheid (km/u)", "48.28032", None),
        ("speed", "99", "30mph"),
    ],
)
def test_speeds(load, heading, cell, option):
    instance = load(stops(), fleet({heading: cell}), speed=option)
    assert instance.distances[0, 1] / instance.durations[0, 1] * 60 == pytest.approx(48.28032)
    assert ("30 mph" if "mph" in f"{heading}{cell}{option}" else "48.28 km/h") in instance.notes[1]


@pytest.mark.parametrize(
    ("demands", "capacities", "demand", "capacity", "unit"),
    [
        ({"demand": "120 kg"}, {"capacity": "900"}, 120, 900, "kg"),
        ({"weight (t)": "0.12"}, {"payload (kg)": "900"}, 120, 900, "kg"),
        ({"demand_kg": "120"}, {"capacity": "0,9 t"}, 120, 900, "kg"),
        ({"grams": "120000"}, {"max kg": "900"}, 120, 900, "kg"),
        ({"weight_lbs": "120"}, {"capacity (lb)": "900"}, 120, 900, "lb"),
        ({"Weight": "100 lb"}, {"weight capacity": "1 t"}, 45.359237, 1000, "kg"),
        ({"Volumen (l)": "120"}, {"Ladevolumen (m³)": "9"}, 0.12, 9, "m3"),
        ({"cubic feet": "100"}, {"capacity (cbm)": "9"}, 2.8316846592, 9, "m3"),
        ({"Paletten": "2"}, {"pallet capacity": "9"}, 2, 9, "pallets"),
        ({"units": "2"}, {"capacity (pallets)": "9"}, 2, 9, "pallets"),
        ({"quantity": "3", "weight (kg)": "120"}, {"capacity (kg)": "900"}, 120, 900, "kg"),
        ({"amount": "45.50", "kg": "120"}, {"capacity": "900"}, 120, 900, "kg"),
        ({"demand": "3", "weight": "120"}, {"capacity (kg)": "900"}, 3, 900, "kg"),
        ({"qty": ["", "0.12", "90"], "UoM": ["", "t", "KG"]}, {"capacity": "900"}, 120, 900, "kg"),
        ({"hives": "3"}, {"Hives": "9"}, 3, 9, ""),
    ],
)
def test_one_load(load, demands, capacities, demand, capacity, unit):
    unread = len(demands) > 1 and {"amount", "UoM"}.isdisjoint(demands)
    instance = load(*loads(demands, capacities), warns="no capacity for it" if unread else None)
    assert instance.customers[0].demand == pytest.approx(demand)
    assert (instance.vehicle_types[0].capacity, instance.units.load) == (capacity, unit)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (loads({"pallets": "2"}, {"payload (kg)": "900"}), "counts pallets, but .* counts kg"),
        (loads({"demand": "2 m3"}, {"capacity": "900 kg"}), "counts m3, but .* counts kg"),
        (loads({"weight": "2"}, {"capacity (m3)": "9"}), "counts weight, but .* counts m3"),
        (
            (stops({"demand": ["", "2 kg", "3 l"]}), fleet()),
            r"row 4 \(Inn\): demand is stated in l",
        ),
        ((stops({"demand": "45.50 €"}), fleet()), "demand is stated in EUR"),
        ((stops({"demand": "3 firkins"}), fleet()), "'3 firkins', which is not a number"),
        ((stops({"service (kg)": "5"}), fleet()), "service is stated in kg, where a unit of time"),
        ((stops({"service (min per pallet)": "5"}), fleet()), "stated in min per pallets"),
        ((stops(), fleet({"distance_cost (per hour)": "5"})), "distance_cost is stated per h,"),
        ((stops(), fleet({"distance_cost (l/100 km)": "9"})), "distance_cost is stated in l per"),
        ((stops(), fleet({"fixed_cost (per month)": "500"})), "fixed_cost is stated per month"),
        ((stops(), fleet({"fixed_cost": "£9", "cost per km": "1 €"})), "GBP, but .* EUR"),
        ((stops(), fleet({"speed (kg)": "5"})), "where a speed"),
    ],
)
def test_units_that_do_not_fit_are_refused(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(*tables)


def test_a_row_of_units_below_the_header(load):
    header, *rows = fleet({"cost": "24", "max_duration": "8"}).splitlines()
    vans = "\n".join([header, ",,[t],€/h,h", *rows])
    (van,) = load(stops({"demand": "100 kg"}), vans).vehicle_types
    assert (van.capacity, van.time_cost, van.max_duration) == (900_000, 0.4, 480)


def test_an_unknown_unit_is_not_dropped_unsaid(load):
    load(stops(), fleet({"speed (knots)": "30"}), warns="'knots' .* is no known unit")
    load(stops({"service (optional)": "5"}), fleet())


def test_the_units_are_kept_and_noted(load):
    instance = load(
        stops({"demand": "9 kg"}), fleet({"fixed_cost": "$5", "cost per km (USD)": "1"})
    )
    assert instance.units[:3] == ("km", "kg", "USD")
    assert "Units: distances in km, times in min, loads in kg, costs in USD." in instance.notes


@pytest.mark.parametrize(
    ("corner", "factor", "options"),
    [
        ("distance (m)", 1000, {}),
        ("from/to in metres", 1000, {}),
        ("KM", 1, {}),
        ("", 1000, {"distance_unit": "m"}),
        ("feet", 1000 / 0.3048, {}),
    ],
)
def test_distances_become_kilometres(load, corner, factor, options):
    text = matrix([[factor * x for x in row] for row in KM], corner)
    assert load(stops(), fleet(), text, **options).distances[1].tolist() == pytest.approx(KM[1])


def test_a_matrix_stays_in_metres_beside_a_cost_that_is_plainly_per_metre(load):
    metres = matrix([[1000 * x for x in row] for row in KM], "m")
    instance = load(stops(), fleet({"distance_cost": "0.0003"}), metres)
    assert (instance.distances[0, 1], instance.units.distance) == (7000, "m")
    assert instance.durations[0, 1] == pytest.approx(8.4)


def test_a_matrix_in_miles_stays_in_miles(load):
    instance = load(stops(), fleet({"cost per km": "1"}), matrix(KM, "miles"))
    assert (instance.distances[0, 1], instance.units.distance) == (7, "mi")
    assert instance.vehicle_types[0].distance_cost == pytest.approx(1.609344)
    assert instance.durations[0, 1] == pytest.approx(7 * 1.609344 / 50 * 60)
    plain = load(stops(), fleet({"cost per mile": "2", "speed": "30"}), matrix(KM))
    assert (plain.vehicle_types[0].distance_cost, plain.durations[0, 1]) == (2, 14)


def test_coordinates_in_metres_take_the_fleet_with_them(load):
    text = table({"id": ["hub", "a"], "x (m)": [0, 3000], "y (m)": [0, 4000], "demand": ["", 1]})
    instance = load(text, fleet({"cost per km": "2", "speed (km/h)": "30"}))
    assert instance.vehicle_types[0].distance_cost * instance.distances[0, 1] == pytest.approx(10)
    assert instance.durations[0, 1] == pytest.approx(10)


@pytest.mark.parametrize(
    ("stop", "corner", "seconds"),
    [
        ({"service": ["", 600, 600], "latest": ["", 28800, 36000]}, "seconds", 1),
        ({"service (s)": ["", 600, 600]}, "", 1),
        ({"service": ["", 10, 10]}, "seconds", 60),
        ({"service (min)": ["", 10, 10]}, "seconds", 60),
        ({"service (h)": ["", 1 / 6, 1 / 6]}, "sec", 60),
    ],
)
def test_without_a_clock_one_stated_unit_holds_if_the_plain_numbers_fit(
    load, stop, corner, seconds
):
    times = matrix([[0, 420, 420], [420, 0, 840], [420, 840, 0]], corner, PLANE["id"])
    instance = load(table(PLANE | stop), fleet(), durations=times)
    assert instance.customers[0].service == pytest.approx(600 / seconds)
    assert instance.durations[0, 1] == 420 / seconds


def test_hours_stay_hours_only_where_everything_is_in_hours(load):
    vans = fleet({"cost per hour": "30", "max hours": "8"})
    hours = matrix([[0, 0.5, 1], [0.5, 0, 1], [1, 1, 0]], "", PLANE["id"])
    (van,) = load(table(PLANE | {"service": ["", 0.25, 0.5]}), vans, durations=hours).vehicle_types
    assert (van.time_cost, van.max_duration) == (30, 8)
    (van,) = load(table(PLANE | {"service": ["", 10, 15]}), vans).vehicle_types
    assert (van.time_cost, van.max_duration) == (0.5, 480)


def test_the_fleet_may_name_the_unit_of_all_plain_times(load):
    vans = fleet({"time_unit": "s", "max hours": "2"})
    instance = load(table(PLANE | {"service": ["", 10, 15]}), vans)
    assert (instance.customers[0].service, instance.vehicle_types[0].max_duration) == (10, 7200)
    assert instance.units.time == "s"
    with pytest.raises(InputError, match="time_unit cannot be s"):
        load(stops(), vans)


def test_matrices_that_contradict_their_role_or_option_are_refused(load):
    with pytest.raises(InputError, match=r"in km, which is no unit of time.*swapped"):
        load(stops(), fleet(), durations=matrix(KM, "km"))
    with pytest.raises(InputError, match="in km, but --distance-unit says m"):
        load(stops(), fleet(), matrix(KM, "km"), distance_unit="m")
    with pytest.raises(InputError, match="--duration-unit 'kg' is no unit of time"):
        load(stops(), fleet(), durations=matrix(KM), duration_unit="kg")
    with pytest.raises(InputError, match="Give both or neither"):
        load(stops(), fleet(), duration_unit="s")
