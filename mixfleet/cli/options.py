"""Options that several commands share, each declared once."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

import mixfleet
from mixfleet.instances.errors import InputError, quoted

if TYPE_CHECKING:
    from mixfleet.instances.instance import Instance


def with_option_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show Typer the fields of each dataclass parameter, and hand the command the dataclass."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in own.items()
        if dataclasses.is_dataclass(parameter.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [each for name in own for each in members.get(name, {name: own[name]}).values()]

    @functools.wraps(command)
    def flattened(**values: Any) -> Any:
        for name, group in groups.items():
            values[name] = group(**{field: values.pop(field) for field in members[name]})
        return command(**values)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    vars(flattened)["__signature__"] = inspect.Signature(keywords)
    flattened.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return flattened


def option(panel: str, text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def flag(panel: str, text: str, name: str) -> Any:
    """An option without a value, and so with a blank where the help shows a value's type."""
    return option(panel, text, " ", name)


def assignments(name: str, texts: Sequence[str] | None, form: str) -> dict[str, str]:
    """The values of a repeatable option, each of which has a form such as KEY=VALUE."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = map(str.strip, text.partition("="))
        if not (key and equals):
            raise InputError(f"{name} {quoted(text)} is not of the form {form}. Correct it.")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{name} gives {quoted(key)} two values. Keep one.")
    return pairs


_shaping = functools.partial(option, "Instance")


@dataclass(frozen=True, kw_only=True)
class Shaping:
    """The options that shape an instance. They are those of `mixfleet.read`."""

    fleet: Annotated[Path | None, _shaping("The table of vehicle types.", "FILE")] = None
    depots: Annotated[
        Path | None, _shaping("A table of depots, if they are not among the stops.", "FILE")
    ] = None
    router: Annotated[
        list[str] | None,
        _shaping(
            "Roads from OSRM, Valhalla, openrouteservice or a .osm.pbf map. Repeat it as NAME=URL "
            "for a profile.",
            "URL|FILE",
        ),
    ] = None
    distances: Annotated[Path | None, _shaping("Distances by id, or a router's reply.", "FILE")] = (
        None
    )
    durations: Annotated[Path | None, _shaping("Travel times by id, or such a reply.", "FILE")] = (
        None
    )
    distance_unit: Annotated[
        str | None, _shaping("The unit of the distances, such as m or mi.", "UNIT")
    ] = None
    duration_unit: Annotated[
        str | None, _shaping("The unit of the travel times, such as s or h.", "UNIT")
    ] = None
    profile_distances: Annotated[
        list[str] | None, _shaping("The distances of a profile. Repeatable.", "NAME=FILE")
    ] = None
    profile_durations: Annotated[
        list[str] | None, _shaping("The travel times of a profile. Repeatable.", "NAME=FILE")
    ] = None
    rules: Annotated[Path | None, _shaping("A table of rules over the fleet.", "FILE")] = None
    backhauls: Annotated[
        bool, flag("Instance", "On each trip, deliver everything before any pickup.", "--backhauls")
    ] = False
    column: Annotated[
        list[str] | None,
        _shaping("Your heading for one of our columns. Repeatable.", "OURS=THEIRS"),
    ] = None
    value: Annotated[
        list[str] | None,
        _shaping("What a value stands for, as in Temp:Chilled=fridge. Repeatable.", "HEAD:OLD=NEW"),
    ] = None
    ignore: Annotated[
        list[str] | None, _shaping("A column or sheet that does not matter. Repeatable.", "HEADING")
    ] = None
    mapping: Annotated[
        Path | None, _shaping("Such options, as convert --save-mapping wrote them.", "FILE")
    ] = None
    speed: Annotated[
        str | None, _shaping("The speed for travel times, such as 45 or 30mph.", "KM/H")
    ] = None
    detour: Annotated[
        float | None, _shaping("Road distance over great-circle distance.", "FACTOR")
    ] = None
    encoding: Annotated[
        str | None, _shaping("The code page of text that is not Unicode.", "NAME")
    ] = None
    objective: Annotated[
        Literal["cost", "vehicles"] | None, _shaping("Lowest cost, or fewest vehicles first.")
    ] = None
    soft_windows: Annotated[
        str | None, _shaping("Allow missed windows at these costs per time unit.", "EARLY,LATE")
    ] = None
    rounding: Annotated[
        Literal["none", "nearest", "dimacs"] | None,
        _shaping("Rounding of distances computed from coordinates."),
    ] = None
    first: Annotated[int | None, _shaping("Keep only the first N customers.", "N")] = None
    liu_shen: Annotated[
        Literal["a", "b", "c"] | None, _shaping("Liu and Shen's fleet for a Solomon file.")
    ] = None

    @property
    def tables(self) -> list[Path]:
        matrices = (path for pair in self._profiles().values() for path in pair)
        paths = self.fleet, self.depots, self.distances, self.durations, self.rules, self.mapping
        return [path for path in (*paths, *matrices) if path]

    @property
    def options(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(Shaping)}
        del values["profile_distances"], values["profile_durations"], values["value"]
        values["profiles"] = self._profiles() or None
        values["columns"] = assignments("--column", values.pop("column"), "OURS=THEIRS") or None
        values["values"], values["ignore"] = self._values() or None, self.ignore or None
        values["router"] = self._routers() or None
        values["backhauls"] = self.backhauls or None
        return {name: value for name, value in values.items() if value is not None}

    def _values(self) -> dict[str, dict[str, str]]:
        values: dict[str, dict[str, str]] = {}
        for given, meaning in assignments("--value", self.value, "HEADING:OLD=NEW").items():
            heading, colon, old = given.partition(":")
            if not colon:
                raise InputError(
                    f"--value {quoted(given)} names no column. Give it as Temp:Chilled=fridge."
                )
            values.setdefault(heading, {})[old] = meaning
        return values

    def _routers(self) -> dict[str | None, str]:
        """A URL or a path may hold an equals sign too, but only after a slash."""
        routers: dict[str | None, str] = {}
        for text in self.router or ():
            named = re.fullmatch(r"([^=/\\:]+)=(.*)", text)
            name, address = (named[1].strip(), named[2]) if named else (None, text)
            if routers.setdefault(name, address) != address:
                raise InputError("--router is given twice for one profile. Give NAME=URL for each.")
        return routers

    def _profiles(self) -> dict[str, list[Path | None]]:
        files = (
            assignments("--profile-distances", self.profile_distances, "NAME=FILE"),
            assignments("--profile-durations", self.profile_durations, "NAME=FILE"),
        )
        names = {**files[0], **files[1]}
        for name in (name for given in files for name, file in given.items() if not file):
            raise InputError(f"the profile {quoted(name)} names no file. Give NAME=FILE.")
        return {name: [Path(f[name]) if name in f else None for f in files] for name in names}


@dataclass(frozen=True)
class Source(Shaping):
    file: Annotated[
        Path, Argument(metavar="FILE", help="A stops table, a workbook or an instance file.")
    ]

    @property
    def paths(self) -> list[Path]:
        return [self.file, *self.tables]

    def read(self) -> "Instance":
        return mixfleet.read(self.file, **self.options)


Json = Annotated[bool, flag("Output", "Print one JSON object and nothing else.", "--json")]


@dataclass(frozen=True)
class Destinations:
    """Where a result goes."""

    output: Annotated[
        list[Path] | None,
        option(
            "Output",
            "Also write a .html report, .xlsx or .csv route sheets, a .png, .svg or .geojson map, "
            "a .json, .sol or .vroom.json plan, or a .txt summary. Repeatable.",
            "PATH",
            "--output",
            "-o",
        ),
    ] = None
    json: Json = False


Solver = Annotated[str, option("Method", "The solver of the MIP models.", "NAME")]
AsPrinted = Annotated[
    bool, flag("Method", "Follow the paper, without our improvements.", "--as-printed")
]
