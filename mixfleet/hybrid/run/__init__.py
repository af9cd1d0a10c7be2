"""One run from start to end. Start at `run.py`.

`threads` divides the work, `interrupts` takes Ctrl-C, `progress` reports, `warm_start` reads
earlier runs' routes, and `final_check` turns the scoreboard into a checked result.
"""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Release 0.1 had `Run` here. Importing it at once would load every solver."""
    if name == "Run":
        return import_module(f"{__name__}.run").Run
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
