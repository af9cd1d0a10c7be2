"""Which of a workbook's sheets holds which table."""

import re
from collections.abc import Iterable, Iterator

from mixfleet.formats.tables.cells import key, words
from mixfleet.formats.tables.grid import Grid, is_blank
from mixfleet.formats.tables.guessing.headings import Tier, Vocabulary
from mixfleet.formats.tables.guessing.mapping import option
from mixfleet.formats.tables.guessing.vocabulary import FLEET
from mixfleet.formats.tables.units import measure_of
from mixfleet.formats.tables.workbooks import Workbook
from mixfleet.instances.errors import quoted
from mixfleet.instances.wording import is_ignored

_TITLES = {
    "stops": "stops customers orders deliveries locations stopps kunden aufträge arrêts clients "
    "commandes livraisons paradas clientes pedidos klanten fermate clienti ordini entregas",
    "fleet": "fleet vehicles vehicle_types trucks fahrzeuge fuhrpark flotte véhicules flota "
    "vehículos voertuigen wagenpark flotta veicoli mezzi frota veículos",
    "depots": "depots depot warehouses warehouse hubs bases lager entrepôts almacenes depósitos "
    "magazijnen magazzini armazéns",
    "distances": "distances distance distance_matrix entfernungen distanzen distancias afstanden "
    "distanze",
    "durations": "durations duration duration_matrix travel_times times travel_time time_matrix "
    "fahrzeiten durées temps tiempos reistijden tempi tempos",
    "rules": "rules regeln règles reglas regels regole regras",
}
_KEYS = {role: [key(title) for title in titles.split()] for role, titles in _TITLES.items()}
_STAFF = {
    "drivers",
    "vans",
    "engineers",
    "technicians",
    "crews",
    "couriers",
    "fahrer",
    "chauffeurs",
}
_PROSE = re.compile("note|readme|help|about|instruction|legend|doubts|hinweis|anleitung|lisezmoi")
_TELLING = {"stops": {"x", "lat", "coordinates"}, "fleet": {"capacity"}}


class Sheets:
    """Finds the sheets by role, a visible one before a hidden one, and notes those used."""

    def __init__(self, data: bytes, path: str, ignore: Iterable[str] = ()) -> None:
        self._book, self._path = Workbook(data, path), path
        self._used, self._ignored = set[str](), set(map(key, ignore))

    def find(self, role: str, vocabulary: Vocabulary | None = None) -> Grid | None:
        """By its title, or else by headings in `vocabulary` that only this table has.

        The last resort for the fleet is a sheet of the people who drive.
        """
        for hidden in (False, True):
            titles = [t for t in self._book.sheets if (t in self._book.hidden) == hidden]
            titles = [t for t in titles if role in _TELLING or not self._ignores(t)]
            named = (t for name in _KEYS[role] for t in titles if _without_unit(t) == name)
            unnamed = [
                t for t in titles if not (t in self._used or _has_role(t) or self._ignores(t))
            ]
            telling = (t for t in unnamed if vocabulary and self._tells(t, role, vocabulary))
            if title := next(named, None) or next(telling, None):
                return self._take(title)
        spare = (t for t in self._book.sheets if t not in self._used and not self._ignores(t))
        staff = (t for t in spare if role == "fleet" and key(t) in _STAFF)
        return next(map(self._take, staff), None)

    def first(self) -> Grid:
        return self._take(next(iter(self._book.sheets)))

    def of_profile(self, role: str, profile: str) -> Grid | None:
        """A sheet such as "distances-bike" or "Bike distances (m)"."""
        if (exact := f"{role}-{profile}") in self._book.sheets:
            return self._take(exact)
        names = {both for n in _KEYS[role] for both in (n + key(profile), key(profile) + n)}
        found = (t for t in self._book.sheets if {key(t), _without_unit(t)} & names)
        return next(map(self._take, found), None)

    def notes(self) -> list[str]:
        ignored = [
            quoted(title) + " (hidden)" * (title in self._book.hidden)
            for title in self._book.sheets
            if title not in self._used
        ]
        return [f"{self._path}: sheets ignored: {', '.join(ignored)}."] * bool(ignored)

    def doubts(self) -> Iterator[str]:
        """A visible sheet that holds a table and is not read may hold constraints."""
        for title, grid in self._book.sheets.items():
            if (
                title in (*self._used, *self._book.hidden)
                or _has_role(title)
                or self._ignores(title)
            ):
                continue
            filled = (sum(not is_blank(cell) for cell in row.cells) for row in grid.rows())
            if not _PROSE.search(key(title)) and sum(count > 1 for count in filled) > 1:
                yield (
                    f"{self._path}: the {is_ignored('sheet', title)}, though it holds a table. "
                    "If it lists depots, call it depots, and move other limits to the stops or the "
                    f"fleet. If it does not matter, add {option('ignore', title)}."
                )

    def _ignores(self, title: str) -> bool:
        return key(title) in self._ignored

    def _take(self, title: str) -> Grid:
        self._used.add(title)
        return self._book.sheets[title]

    def _tells(self, title: str, role: str, vocabulary: Vocabulary) -> bool:
        header = self._book.sheets[title].header(vocabulary)
        fields = {m.field for m in map(vocabulary, header.cells) if m} if header else set()
        by_demand = role == "stops" and "demand" in fields and not self._has_capacity(title)
        return bool(fields & _TELLING[role]) or by_demand

    def _has_capacity(self, title: str) -> bool:
        """A fleet's "quantity" is no demand."""
        header = self._book.sheets[title].header(FLEET)
        meanings = filter(None, map(FLEET, header.cells if header else ()))
        return any(m.field == "capacity" and m.tier <= Tier.USUAL for m in meanings)


def _without_unit(title: str) -> str:
    """The key of a title such as "Distances (km)"."""
    tokens = words(title)
    cuts = (cut for cut in range(1, len(tokens)) if measure_of(tokens[cut:]) is not None)
    return key(" ".join(tokens[: next(cuts, len(tokens))]))


def _has_role(title: str) -> bool:
    return any(_without_unit(title) in names for names in _KEYS.values())
