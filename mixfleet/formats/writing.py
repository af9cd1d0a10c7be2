"""`write`: an instance in the format that the path's suffix names."""

from collections.abc import Iterable
from pathlib import Path

from mixfleet.formats.benchmarks.vrplib_export import instance_to_vrplib
from mixfleet.formats.files import FilePath, check_writable, write_together
from mixfleet.formats.json.instances import instance_to_json
from mixfleet.formats.sheets import csv_bytes
from mixfleet.formats.tables.export import instance_tables
from mixfleet.formats.tables.sources import sibling
from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS

SUFFIXES = (".json", ".vrp", ".xlsx", ".csv")


def write(
    instance: Instance, path: FilePath, *, inputs: Iterable[FilePath | None] = ()
) -> list[Path]:
    """Write `instance` as .json, .vrp, .xlsx or .csv, and return the files written.

    For ``stops.csv``, the fleet goes to ``stops-fleet.csv``, and any matrices and rules to
    ``stops-distances.csv``, ``stops-rules.csv`` and so on. No file among `inputs` is overwritten.
    """
    check_instance(instance)
    with located(str(path)):
        files = _contents(instance, Path(path))
        if max(map(len, files.values())) > MAX_FILE_BYTES:
            raise InputError(
                f"the file would be past the limit of {MAX_FILE_BYTES // 10**6} MB, and could "
                "not be read back. Round the matrices, or split the problem."
            )
    protected = list(inputs)
    for target in files:
        check_writable(target, protected)
    write_together(files.items())
    return list(files)


def _contents(instance: Instance, path: Path) -> dict[Path, bytes]:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"the suffix names no instance format. Use {', '.join(SUFFIXES)}.")
    if path.name.lower().endswith(".vroom.json"):
        raise InputError(
            "that name is for the reply to a VROOM request, which `solve` writes. "
            "To write the instance in our own format, end the name in .json alone."
        )
    if suffix == ".json":
        return {path: instance_to_json(instance).encode()}
    if suffix == ".vrp":
        return {path: instance_to_vrplib(instance).encode()}
    tables = instance_tables(instance)
    if suffix == ".csv":
        paths = {role: path if role == "stops" else sibling(path, role) for role in tables}
        return {paths[role]: csv_bytes(rows) for role, rows in tables.items()}
    if (
        len(tables.keys() - {"stops", "fleet", "rules"}) * len(instance.ids) ** 2
        > 0.8 * MAX_WORKBOOK_CELLS
    ):
        raise InputError("the matrices are too large for a workbook. Write .csv or .json.")
    from mixfleet.formats.xlsx import xlsx_bytes  # openpyxl is slow to load

    if instance.warnings:
        tables["doubts"] = [["doubt"], *([warning] for warning in instance.warnings)]
    return {path: xlsx_bytes(tables)}
