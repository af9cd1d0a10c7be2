import pandas as pd
import pytest

from mixfleet import InputError, read
from mixfleet.formats.tables.guessing.vocabulary import FLEET
from tests.formats.tables.sheets import TOWN, fleet, stops, table

STOP_ROWS = "\n{};47,5021;8,7243;;;6:00;16:00\nA;47,5388;8,7712;120;10;8:00;9:30\n"
FLEET_ROWS = "\nV;3;900;20;0,25;24;8:00\n"
LANGUAGES = {
    "Depot": (
        "id;lat;lon;demand;service;earliest;latest",
        "name;count;capacity;fixed_cost;distance_cost;cost per hour;max_duration",
    ),
    "Warehouse": (
        "Order No.;Shipping Latitude;Shipping Longitude;Total Weight;Time on site;Deliver after;"
        "Deliver by",
        "Vehicle Type;Number of Vehicles;Max Payload;Daily Rate;Rate per km;Hourly Rate;"
        "Max Working Time",
    ),
    "Lager": (
        "Kunden-Nr.;Breite;Laenge;Gewicht in kg;Standzeit (Min.);frühestens;spätestens",
        "Fahrzeugtyp;Anzahl;Nutzlast;Fixkosten;Kosten pro km;Kosten/Std.;max. Arbeitszeit",
    ),
    "Entrepôt": (
        "N° de commande;Latitude;Longitude;Quantité;Temps de service;Heure de début;Heure de fin",
        "Type de véhicule;Nombre;Charge utile;Coût fixe;Coût par km;Coût par heure;Durée maximale",
    ),
    "Almacén": (
        "Cliente;Latitud;Longitud;Peso (kg);Tiempo de servicio;Desde;Hasta",
        "Vehículo;Cantidad;Capacidad;Coste fijo;Coste por km;Costo por hora;Duración máxima",
    ),
    "Magazijn": (
        "Klant;Breedtegraad;Lengtegraad;Gewicht;Lostijd;Van;Tot",
        "Voertuig;Aantal;Laadvermogen;Vaste kosten;Kosten per km;Uurtarief;Maximale duur",
    ),
    "Magazzino": (
        "Cliente;Latitudine;Longitudine;Quantità;Tempo di servizio;Dalle;Alle",
        "Veicolo;Numero;Portata;Costo fisso;Costo al km;Costo orario;Durata massima",
    ),
    "Armazém": (
        "Nome;Latitude;Longitude;Quantidade;Tempo de serviço;Hora de início;Hora de fim",
        "Veículo;Quantidade;Capacidade;Custo fixo;Custo por km;Custo por hora;Duração máxima",
    ),
}


def in_language(depot, headings):
    return headings[0] + STOP_ROWS.format(depot), headings[1] + FLEET_ROWS


@pytest.mark.parametrize("depot", LANGUAGES)
def test_seven_languages_and_order_exports(load, depot):
    expected = load(*in_language(depot, LANGUAGES["Depot"]))
    assert expected.vehicle_types[0].time_cost == 0.4
    assert load(*in_language(depot, LANGUAGES[depot])).fingerprint == expected.fingerprint


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        *(("Vehicle speed (mph)", "speed"), ("vehicle fixed cost", "fixed_cost")),
        *(("Max stops per route", "max_stops"), ("Number of pallets", "capacity")),
        *(("max. km/Tag", "max_distance"), ("hourly cost", "time_cost")),
        *(("start day", None), ("min speed", None), ("shift name", None), ("tour id", None)),
    ],
)
def test_a_heading_of_several_words(heading, field):
    assert getattr(FLEET(heading), "field", None) == field


def test_any_other_heading_is_named_by_the_user(load):
    polish = "Klient;Szer;Dł;Waga (t)\nDepot;47,5021;8,7243;\nA;47,5388;8,7712;0,12\n"
    vans = fleet({"Ładowność": "900"}, without=["capacity"])
    with pytest.raises(InputError, match=r"row 1: no header.*'Klient', 'Szer', 'Dł'.*--column"):
        load(polish, vans)
    columns = {"id": "Klient", "lat": "szer", "lon": "Dł", "demand": "Waga (t)"}
    instance = load(polish, vans, columns=columns | {"capacity (kg)": "Ładowność"})
    assert (instance.ids, instance.customers[0].demand) == (("Depot", "A"), 120)


def test_the_user_s_choice_beats_ours(load):
    text = stops({"net": "7", "priority": "3", "needs": "cold"})
    columns = {"demand": "net", "priority": "", "stops.skills": "needs", "fleet.skills": "has"}
    vans = fleet({"has": "cold", "needs": "oil"})
    stop = load(text, vans, columns=columns, ignore=["needs"]).customers[0]
    assert (stop.demand, stop.priority, stop.skills) == (7, 0, ("cold",))
    with pytest.raises(InputError, match="'net' is not one of our columns"):
        load(text, fleet(), columns={"net": "demand"})
    with pytest.raises(InputError, match=r"no table has the heading 'nett'.*'net'"):
        load(text, fleet(), columns={"demand": "nett"})


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("coordinates", "{0}, {1}"),
        ("lat/lng", "({0},{1})"),
        ("GPS", "{0} {1}"),
        ("location", "{0};{1}"),
        ("lon, lat", "{1}, {0}"),
        ("geometry", "POINT ({1} {0})"),
        ("Koordinaten", "{0}° N, {1}° E"),
    ],
)
def test_both_coordinates_in_one_column(load, heading, form):
    cells = [form.format(*point) for point in TOWN.values()][:3]
    instance = load(stops({heading: cells}, without=["lat", "lon"]), fleet())
    assert instance.fingerprint == load(stops(), fleet()).fingerprint


def test_degrees_minutes_and_seconds(load):
    text = stops({"lat": ["33°30'S", "33° 31' 12\" S"], "lon": ["W 70.5", "70°33'W"]}, size=2)
    assert load(text, fleet()).coordinates.ravel() == pytest.approx([-70.5, -33.5, -70.55, -33.52])


@pytest.mark.parametrize(
    ("heading", "cell", "why"),
    [
        ("Anlieferung", "8:00", "holds times"),
        ("Receiving", "8-11 AM", "holds times"),
        ("max vehicle height", "3.2", "holds numbers"),
        ("Tail lift required", "yes", "yes or no.*skill 'tail lift'"),
        ("pickup", "ring the bell", "holds text such as 'ring the bell'"),
        ("priority", "high", "holds text such as 'high'"),
        ("Delivery date", ["", "2031-05-06", "2031-05-07"], "2 different dates"),
        ("Method", ["", "Delivery", "Pick-up"], "rows with 'Pick-up' are deliveries too"),
        ("Status", ["", "open", "Cancelled"], "rows with 'Cancelled' are planned too"),
        ("day", ["", "Mon", "Tue"], "planned as one day"),
        ("Assigned vehicle", "Van", "To pin a stop"),
        ("van", "3", "'3' does not fit"),
        ("Requirements", "ring twice", "'ring twice' does not fit"),
        ("Earliset", "8", "If it means earliest"),
        ("Temp", ["", "Chilled", "Ambient"], "holds 'Chilled', 'Ambient'"),
        ("Zone", "2", "holds numbers"),
        ("Länge", "120", "holds numbers"),
        ("Pallets", "2", "the other table has no capacity"),
        ("Pallets ordered", "2", "holds numbers"),
        ("No. of IBCs", "2", "holds numbers"),
        ("amount", "3", "the other table has no capacity"),
        ("Notes", "8:00-9:00", "holds times"),
        ("Mobile crane", "x", "yes or no"),
        ("Route ID", "R7", "holds 'R7'"),
        ("Driver name", "Al", "To pin a stop"),
        ("After order", ["", "", "Mill"], "other stops' ids"),
        ("pickup_lat", "47.41", "To collect the goods there first"),
        ("Pickup address", "Quay 1", "To collect the goods there first"),
        ("Type", ["", "P", "B"], "holds 'P', 'B'"),
    ],
)
def test_an_ignored_column_that_looks_like_a_constraint(load, heading, cell, why):
    instance = load(stops({heading: cell}), fleet(), warns=f"'{heading}' is ignored.*{why}")
    assert instance.fingerprint == load(stops(), fleet()).fingerprint


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("max height", "3"),
        ("Availability", "Mon-Wed"),
        ("fuel cost per km", "0.1"),
        ("break", "yes"),
        ("Fridge", "yes"),
        ("Licence", "C1"),
        ("x", "40"),
        ("Home postcode", "8400"),
    ],
)
def test_likewise_in_the_fleet(load, heading, cell):
    load(stops(), fleet({heading: cell}), warns=f"'{heading}' is ignored")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("depot", "Leeds"),
        ("profile", "car"),
        ("base", ["a", "b"]),
        ("start", ["2019-01-01", "2020-01-01"]),
    ],
)
def test_a_label_in_the_fleet_is_no_reference(load, heading, cell):
    instance = load(stops(), fleet({heading: cell}, size=2), warns=f"'{heading}' is ignored")
    assert instance.fingerprint == load(stops(), fleet(size=2)).fingerprint


def test_a_row_that_is_there_twice_raises_a_warning(load):
    text = stops({"customer": ["Depot", "Inn"]}, size=2, without=["id"])
    assert len(load(text + text.splitlines()[-1], fleet(), warns="repeats row 3").customers) == 2


def test_harmless_columns_are_quiet_and_change_nothing(load):
    harmless = {
        **{"phone": "0123 456", "e-mail": "a@b.example", "Address 1": "Mill Lane 3", "zip": "8400"},
        **{"City": "Aadorf", "Notes": "max 2 boxes", "Total price": "45.50", "amount": "19.90"},
        **{"Created at": "2031-05-01 09:13", "Order date": ["", "2031-05-01", "2031-05-02"]},
        **{"Delivery date": "2031-05-06", "Status": "open"},
        **{"Contact": "Ms Example", "SKU": "A-1", "Payment": "card"},
    }
    harmless |= {
        "price": "3",
        "State": "TG",
        "Customer No.": "7",
        "Lieferadresse": "Am Bach 2",
        "Driver notes": "ring twice",
        "Kontakt 2": "+41 00 000 00 00",
        "Volume": "0",
        "Due day": "Mo",
    }
    vans = fleet({"Make": "Example", "Odometer": "81234", "year": "2019", "MOT": "2031-09-01"})
    assert load(stops(harmless), vans).fingerprint == load(stops(), fleet()).fingerprint


@pytest.mark.parametrize(
    ("columns", "ids"),
    [
        ({"customer_id": ["D", "C7", "C7"], "order_id": ["D", "A1", "A2"]}, ("D", "A1", "A2")),
        ({"name": ["Depot", "Inn", "Inn"], "Order No": ["", "11", "12"]}, ("Depot", "11", "12")),
        ({"customer": ["Depot", "Inn", "Inn"]}, ("Depot", "Inn", "Inn (2)")),
        ({"reference": ["", "x", ""]}, ("0", "1", "2")),
    ],
)
def test_orders_may_share_a_place(load, columns, ids):
    place = {"lat": [47.5, 47.6, 47.6], "lon": [8.7, 8.8, 8.8], "demand": ["", 5, 7]}
    assert load(stops(columns | place, without=["id"]), fleet()).ids == ids


def test_a_name_at_two_places_is_refused(load):
    with pytest.raises(InputError, match=r"row 4 \(Inn\): row 3 has the same id"):
        load(stops({"customer": ["Depot", "Inn", "Inn"]}, without=["id"]), fleet())


@pytest.mark.parametrize(
    ("columns", "depot", "warning"),
    [
        ({"id": ["Inn", "Mill", "Dépôt"], "demand": [1, 1, ""]}, "Dépôt", None),
        ({"id": ["Inn", "Lager Süd", "Mill"], "demand": [1, 0, 1]}, "Lager Süd", None),
        ({"id": ["Works", "Warehouse", "Mill"], "demand": ["", 1, 1]}, "Works", None),
        (
            {"id": ["a", "b", "c"], "Typ": ["Kunde", "Lager", "Kunde"], "demand": [1, "", 1]},
            "b",
            None,
        ),
        ({"id": ["a", "b", "c"], "name": ["Inn", "Mill", "Depot"], "demand": [0, 1, 0]}, "c", None),
        ({"id": ["Inn", "Works", "Mill"], "demand": [1, "", 1]}, "Works", "row 3 .* a guess"),
        ({"id": ["Inn", "Works", "Mill"], "demand": [0, 0, 1]}, "Inn", "row 2 .* a guess"),
        ({"id": ["Hub A", "Inn", "Hub B"], "demand": [0, 1, 0]}, "Hub A", "row 4 .*another depot"),
    ],
)
def test_the_depot_is_always_named_and_a_guess_is_loud(load, columns, depot, warning):
    instance = load(stops(columns), fleet(), warns=warning)
    assert [place.id for place in instance.depots] == [depot]
    assert any(note.startswith("The depot is row") and depot in note for note in instance.notes)


def kinds(instance):
    return [(kind.name, kind.count, kind.vehicles) for kind in instance.vehicle_types]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"Kennzeichen": "ABC", "Typ": ["Van", "Van", "Truck"]},
            [("Van", 2, ("A", "B")), ("Truck", 1, ("C",))],
        ),
        ({"vehicle_id": "ABC"}, [("A and 1 more", 2, ("A", "B")), ("C", 1, ("C",))]),
        (
            {"vehicle": "ABC", "driver": ["Al", "Al", "Bo"]},
            [("A and 1 more", 2, ("A", "B")), ("C", 1, ("C",))],
        ),
        (
            {"type": ["Van"] * 3, "driver": ["Ann", "Bo", "Cy"]},
            [("Van (Ann and 1 more)", 2, ("Ann", "Bo")), ("Van (Cy)", 1, ("Cy",))],
        ),
        (
            {"vehicle": "ABC", "type": ["Van", "Van", "Truck"]},
            [("Van", 2, ("A", "B")), ("Truck", 1, ("C",))],
        ),
        (
            {"type": ["Van", "Van", "Truck"]},
            [("Van", 2, ("Van 1", "Van 2")), ("Truck", 1, ("Truck 1",))],
        ),
        (
            {"plate": "ABC", "type": ["Van", "Van", "Truck"], "available": ["no", "yes", "yes"]},
            [("Van", 1, ("B",)), ("Truck", 1, ("C",))],
        ),
        (
            {"plate": "ABC", "type": ["Van", "Van", "Truck"], "count": "111"},
            [("Van", 2, ("A", "B")), ("Truck", 1, ("C",))],
        ),
        ({"id": "ABC", "count": "213"}, [("A", 2, ()), ("B", 1, ()), ("C", 3, ())]),
    ],
)
def test_a_list_of_single_vehicles(load, columns, expected):
    assert kinds(load(stops(), table(columns | {"capacity": [900, 900, 2000]}))) == expected


def test_without_evidence_each_row_is_an_unlimited_type(load):
    types = table({"vehicle": ["Van", "Truck"], "capacity": [900, 2000]})
    assert kinds(load(stops(), types)) == [("Van", None, ()), ("Truck", None, ())]
    twins = table({"vehicle": ["Van 1", "Van 2"], "capacity": [900, 900]})
    assert kinds(load(stops(), twins, warns="If each row is one vehicle"))[0][1] is None
    with pytest.raises(InputError, match=r"row 3 \(A\): row 2 has the same vehicle"):
        load(stops(), table({"plate": "AA", "capacity": [900, 900]}))


def test_read_points_a_data_frame_to_from_tables():
    with pytest.raises(InputError, match=r"mixfleet\.from_tables"):
        read(pd.DataFrame({"id": [1]}))
