"""Units of measure, and how a heading or a cell states one."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, SupportsFloat

from mixfleet.formats.tables.cells import plain_text, words
from mixfleet.instances.errors import InputError, quoted

TIME, LENGTH, WEIGHT, VOLUME, MONEY = "time", "length", "weight", "volume", "money"
ROUTE, PERIOD = "route", "period"  # what a cost may be paid for: "per vehicle", "per month"


class Unit(NamedTuple):
    """`size` is in seconds, metres, grams or litres. It is 0 for a word such as "weight"."""

    symbol: str
    dimension: str
    size: float = 1


SECOND, MINUTE = Unit("s", TIME), Unit("min", TIME, 60)
HOUR, DAY = Unit("h", TIME, 3600), Unit("days", TIME, 86400)
METRE, KILOMETRE, MILE = Unit("m", LENGTH), Unit("km", LENGTH, 1000), Unit("mi", LENGTH, 1609.344)
KILOGRAM, CUBIC_METRE = Unit("kg", WEIGHT, 1000), Unit("m3", VOLUME, 1000)
TONS = Unit("tons", WEIGHT, 1e6)  # metric, though beside pounds they may be short tons

_COUNTED = {  # each is a dimension of its own
    "pallets": "pallet plt plts pal palette paletten palettes palet palets pales bancali paletes "
    "stellplatze palettenstellplatze palettenplatze palletplaatsen europaletten",
    "parcels": "parcel packages package pkgs pakete packstucke colis paquetes bultos pakketten "
    "colli pacchi pacotes",
    "boxes": "box cartons carton kartons cajas dozen scatole caixas",
    "crates": "crate kisten caisses kratten casse",
    "cages": "cage rollcages rollcontainer rollcontainers rolls",
    "seats": "seat passengers pax sitze sitzplatze sieges passagers asientos pasajeros "
    "zitplaatsen posti passeggeri assentos passageiros",
    "ldm": "lademeter laadmeter laadmeters loadingmetres loadingmeters",
    "m2": "sqm qm",
    **dict.fromkeys(("cases", "totes", "trolleys", "bins", "bags", "kegs", "barrels"), ""),
    **dict.fromkeys(("drums", "bottles", "trays", "containers", "wheelchairs"), ""),
}
LOAD_KINDS = (WEIGHT, VOLUME, *_COUNTED)
_CURRENCIES = {
    "EUR": "€ euro euros",
    "GBP": "£",
    "$": "dollar dollars",
    "BRL": "r$ reais",
    "USD": "us$",
    "PLN": "zł",
    "CZK": "kc",
    **dict.fromkeys(("CHF", "CAD", "AUD", "NZD", "MXN", "SEK", "NOK", "DKK", "kr", "HUF"), ""),
    **dict.fromkeys(("INR", "JPY", "CNY", "¥", "ZAR", "ARS", "CLP", "COP", "SGD", "AED"), ""),
}
_NAMES = {
    SECOND: "sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos "
    "seconden secondi",
    MINUTE: "mins minute minutes minuten minuto minutos minuut minuti mn",
    HOUR: "hr hrs hour hours hourly std stunde stunden heure heures horaire hora horas uur uren "
    "ora ore orario",
    DAY: "day daily tag tage jour jours dia dias dag dagen giorno giorni",
    METRE: "metre metres meter meters metro metros metri",
    KILOMETRE: "kms kilometre kilometres kilometer kilometers kilometro kilometros chilometro "
    "chilometri quilometro quilometros kilometrique",
    MILE: "mile miles meile meilen milla millas mijl miglia milhas",
    Unit("ft", LENGTH, 0.3048): "foot feet",
    Unit("yd", LENGTH, 0.9144): "yard yards",
    Unit("weight", WEIGHT, 0): "wt mass gewicht poids peso",
    Unit("g", WEIGHT): "gr gram grams gramm grammes gramos grammi gramas",
    KILOGRAM: "kgs kilo kilos kilogram kilograms kilogramm kilogrammes kilogramos chili quilos",
    TONS: "ton",
    Unit("t", WEIGHT, 1e6): "tonne tonnes tonnen tonelada toneladas tonnellate",
    Unit("lb", WEIGHT, 453.59237): "lbs pound pounds",
    Unit("oz", WEIGHT, 28.349523125): "ounce ounces",
    Unit("volume", VOLUME, 0): "vol cube volumen cubage cubagem",
    Unit("ml", VOLUME, 0.001): "cm3",
    Unit("l", VOLUME): "ltr litre litres liter liters litro litros litri dm3",
    Unit("hl", VOLUME, 100): "hectolitres hektoliter",
    CUBIC_METRE: "cbm cubicmetres cubicmeters kubikmeter",
    Unit("ft3", VOLUME, 28.316846592): "cuft cft cubicfeet",
    Unit("gal", VOLUME, 3.785411784): "gallon gallons",
    Unit("cents", MONEY, 0.01): "cent ct cts c p pence centimes centimos centesimi centavos",
    Unit("route", ROUTE): "vehicle shift tour stop fahrzeug schicht vehicule tournee vehiculo ruta "
    "voertuig rit veicolo veiculo",
    Unit("week", PERIOD): "woche semaine semana settimana",
    Unit("month", PERIOD): "monat mois mes maand mese",
    Unit("year", PERIOD): "jahr ano jaar anno",
    **{Unit(name, name): others for name, others in _COUNTED.items()},
    **{Unit(name, MONEY): others for name, others in _CURRENCIES.items()},
}
_UNITS = {
    name: unit for unit, others in _NAMES.items() for name in (unit.symbol.lower(), *others.split())
}
_SPEEDS = {"kmh": "km / h", "kph": "km / h", "kmph": "km / h", "mph": "mi / h", "u": "h"}
PER = {"/", "per", "pro", "je", "par", "por", "al", "au", "a", "an", "all"}
_FILLERS = {"in", "en", "em", "de", "of", "deg", "degrees", "units", "items", "pieces", "pcs"}
_QUANTITY = re.compile(
    r"([^\d.,+-]{0,8})([-+]?[.,]?\d(?:[\d.,'\u2019 ]*\d)?(?:e[-+]?\d+)?)(?:[.,][-\u2013])?(.*)"
)


class Measure(NamedTuple):
    """What stands beside a number: in "EUR per 100 km", the money and the `per`."""

    unit: Unit | None = None
    per: Unit | None = None
    money: Unit | None = None

    def over(self, other: "Measure") -> "Measure":
        """This measure, completed by another."""
        vague = self.unit is None or (not self.unit.size and other.unit is not None)
        unit = other.unit if vague else self.unit
        return Measure(unit, self.per or other.per, self.money or other.money)

    @property
    def kind(self) -> str | None:
        """The dimension that tells which field a heading such as "cost" or "max" means."""
        if self.unit and self.per and (self.unit.dimension, self.per.dimension) == (LENGTH, TIME):
            return LENGTH if self.per == DAY else "speed"
        unit = self.unit or self.per
        return ROUTE if unit == DAY else unit.dimension if unit else None


class Measured(float):
    """A number that is no text and has a unit, as from a spreadsheet's number format."""

    measure: Measure

    @classmethod
    def of(cls, value: SupportsFloat, measure: Measure) -> "Measured":
        number = cls(value)
        number.measure = measure
        return number


def measure_of(tokens: Sequence[str]) -> Measure | None:
    """The measure that these words state, or None if any of them is something else."""
    found, per, times = Measure(), False, 1
    for word in _joined(" ".join(_SPEEDS.get(token, token) for token in tokens).split()):
        if word in PER:
            per = True
        elif per and re.fullmatch("10{0,3}", word):
            times = int(word)
        elif (unit := _UNITS.get(word)) is None:
            if word not in _FILLERS:
                return None
        else:
            below = per or (unit == HOUR and found.kind == LENGTH)  # as in speed_km_h
            slot = "money" if unit.dimension == MONEY else "per" if below else "unit"
            if not _refines(unit, getattr(found, slot)):
                return None
            found = found._replace(**{slot: unit._replace(size=unit.size * times)})
            per, times = False, 1
    return None if per else found


def _refines(unit: Unit, before: Unit | None) -> bool:
    return before is None or not before.size or before.dimension == unit.dimension == MONEY


def _joined(tokens: list[str]) -> list[str]:
    """Makes one word of "cubic metres" and the like."""
    joined: list[str] = []
    for word in tokens:
        if joined and joined[-1] + word in _UNITS:
            joined[-1] += word
        else:
            joined.append(word)
    return joined


@lru_cache(maxsize=1024)
def stated(text: str) -> Measure | None:
    return measure_of(words(text))


def trailing_measure(text: str) -> Measure:
    """The measure in a heading of unknown name, as in "Tonnage (t)" or "drop_kg"."""
    tokens = words(text)
    tails = (measure_of(tokens[cut:]) for cut in range(len(tokens)))
    return next(filter(None, tails), Measure())


def split_measure(cell: Any) -> tuple[Any, Measure]:
    """The number and the measure of a cell such as "120 kg". Any other cell comes back whole."""
    if isinstance(cell, Measured):
        return float(cell), cell.measure
    match = isinstance(cell, str) and len(cell) < 60 and _QUANTITY.fullmatch(plain_text(cell))
    if match and (measure := stated(f"{match[1]} {match[3]}")) and any(measure):
        return match[2], measure
    return cell, Measure()


def is_once(per: Unit | None) -> bool:
    """Whether a figure "per" this is simply the figure, as "per day" and "per route" are."""
    return per is None or per == DAY or per.dimension == ROUTE


def in_dimension(unit: Unit | None, dimension: str) -> Unit | None:
    """Where a time is due, "m" stands for minutes."""
    return MINUTE if (unit, dimension) == (METRE, TIME) else unit


def named_unit(text: str | None, dimension: str, option: str) -> Unit | None:
    """The unit that an option names."""
    if text is None:
        return None
    unit = in_dimension((stated(str(text)) or Measure()).unit, dimension)
    if unit is None or unit.dimension != dimension:
        known = ", ".join(unit.symbol for unit in _NAMES if unit.dimension == dimension)
        raise InputError(f"{option} {quoted(text)} is no unit of {dimension}. Choose from {known}.")
    return unit


def converted(value: Any, unit: Unit | None, target: Unit | None) -> Any:
    """A number or an array in the target unit. It stays as it is if either unit is unknown."""
    if unit is None or target is None or unit.size in (0, target.size) or not target.size:
        return value
    return value * unit.size / target.size
