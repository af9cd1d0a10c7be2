"""Results that are saved as they come, so that an interrupted campaign can be resumed."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any


def resumed(
    names: Iterable[str], measure: Callable[[str], Any], file: Path | None, settings: Any
) -> dict[str, Any]:
    """Measure each name, unless the file holds its result under the same settings."""
    lines = file.read_text().splitlines() if file and file.exists() else []
    saved = {name: result for name, used, result in map(json.loads, lines) if used == settings}
    results = {}
    for name in names:
        results[name] = saved[name] if name in saved else measure(name)
        if file and name not in saved:
            with file.open("a") as stream:
                print(json.dumps([name, settings, results[name]]), file=stream)
    return results
