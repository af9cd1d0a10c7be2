"""The files that a sizing can be saved as, by suffix."""

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from mixfleet.formats.files import FilePath
from mixfleet.formats.json.plans import sizing_to_json
from mixfleet.instances.errors import InputError
from mixfleet.instances.sizing import Sizing


def json_text(sizing: Sizing) -> str:
    return json.dumps(sizing_to_json(sizing), allow_nan=False) + "\n"


def renderer(path: FilePath) -> Callable[[Sizing], str]:
    name = Path(path).name.lower()
    if name.endswith(".vroom.json") or Path(name).suffix not in _RENDERERS:
        raise InputError(
            f"{path}: a fleet for many days has no such format. End the name in one of "
            f"{', '.join(_RENDERERS)}; in Python, each of its `days` can be saved in any format."
        )
    return _RENDERERS[Path(name).suffix]


_RENDERERS: dict[str, Callable[[Sizing], str]] = {
    ".html": lambda sizing: import_module("mixfleet.report.page").sizing_page(sizing),
    ".json": json_text,
    ".txt": lambda sizing: f"{sizing}\n",
}
