"""What a user has said about their sheets, as options or in a file for tomorrow's export."""

import json
import re
import shlex
import textwrap
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from mixfleet.formats.files import FilePath, read_text
from mixfleet.formats.tables.cells import text_of
from mixfleet.instances.errors import InputError, quoted

_SETTINGS: dict[str, Any] = {
    **dict.fromkeys(("distance_unit", "duration_unit", "encoding"), str),
    "speed": str | int | float,
    "detour": int | float,
}
_PARTS = {"ignore": list, "columns": dict, "values": dict}
_TABLES = ("stops", "fleet", "depots", "rules", "arcs")


def option(name: str, value: str) -> str:
    """As it is typed in a shell, for a remedy. Double quotes work on Windows too."""
    value = " ".join(value.split())
    quotable = shlex.quote(value) != value and not re.search(r'["$`!\\]', value)
    return f'--{name} "{value}"' if quotable else f"--{name} {shlex.quote(value)}"


def value_option(title: str, cell: Any, meaning: str) -> str:
    return option("value", f"{re.sub('[:=]', ' ', title).strip()}:{text_of(cell)}={meaning}")


def with_saved(path: FilePath | None, /, **options: Any) -> dict[str, Any]:
    """The arguments of `read` that a mapping holds, under those that are given."""
    saved = _read(path) if path is not None else {}
    merged = {
        name: saved.get(name) if options.get(name) is None else options[name] for name in _SETTINGS
    }
    ignore, columns, values = (options.get(name) or kind() for name, kind in _PARTS.items())
    ignore = [ignore] if isinstance(ignore, str) else ignore
    if not isinstance(ignore, Iterable) or not all(isinstance(name, str) for name in ignore):
        raise InputError(f"ignore is {quoted(ignore)}. Give a list of headings.")
    if not isinstance(columns, Mapping):
        raise InputError(f"columns is {quoted(columns)}. Give {{ours: theirs}}.")
    if not isinstance(values, Mapping) or not all(isinstance(v, Mapping) for v in values.values()):
        raise InputError(f"values is {quoted(values)}. Give {{heading: {{theirs: ours}}}}.")
    merged["ignore"] = list(dict.fromkeys([*saved.get("ignore", ()), *ignore]))
    merged["columns"] = {**saved.get("columns", {}), **columns}
    merged["values"] = {
        heading: {**saved.get("values", {}).get(heading, {}), **values.get(heading, {})}
        for heading in (*saved.get("values", {}), *values)
    }
    return merged


def _read(path: FilePath) -> dict[str, Any]:
    try:
        saved = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: this is no mapping in TOML ({error}). Put quotation marks around each "
            'heading and value, as in "demand" = "Tonnage".'
        ) from None
    for name, value in saved.items():
        kind = (_SETTINGS | _PARTS).get(name)
        if kind is None:
            known = ", ".join((*_PARTS, *_SETTINGS))
            raise InputError(f"{path}: {quoted(name)} is unknown. A mapping has {known}.")
        if not isinstance(value, kind) or not _has_its_form(name, value):
            raise InputError(
                f"{path}: {name} is {quoted(value)}. See docs/headings.md for its form."
            )
    columns = saved.get("columns", {})
    for table in (name for name in _TABLES if _is_flat(columns.get(name))):  # fleet.skills = ...
        columns |= {f"{table}.{ours}": theirs for ours, theirs in columns.pop(table).items()}
    if not _is_flat(columns):
        raise InputError(f'{path}: give each of the columns as "ours" = "theirs".')
    return saved


def _has_its_form(name: str, value: Any) -> bool:
    if name == "values":
        return all(map(_is_flat, value.values()))
    return name != "ignore" or all(isinstance(heading, str) for heading in value)


def _is_flat(table: Any) -> bool:
    return isinstance(table, dict) and all(isinstance(v, str | int | float) for v in table.values())


def mapping_text(options: Mapping[str, Any], doubts: Iterable[str]) -> str:
    """The arguments of `read` as a mapping, with the doubts that remain as comments."""
    merged = with_saved(options.get("mapping"), **options)

    def lines(pairs: Mapping[str, Any]) -> list[str]:
        return [f"{_toml(name)} = {_toml(value)}" for name, value in pairs.items()]

    top = {name: merged[name] for name in (*_SETTINGS, "ignore") if merged[name] is not None}
    blocks = [lines(top), ["[columns]  # ours = theirs", *lines(merged["columns"])]]
    blocks += [[f"[values.{_toml(name)}]", *lines(v)] for name, v in merged["values"].items()]
    for doubt in doubts:
        shown = "".join(char if char.isprintable() else " " for char in doubt)
        blocks.append([f"# {line}" for line in textwrap.wrap(f"In doubt: {shown}", 98)])
    return "\n\n".join(map("\n".join, blocks)) + "\n"


def _toml(value: Any) -> str:
    """JSON's strings, numbers and lists are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
