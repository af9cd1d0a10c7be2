"""One run from start to end. Start at `run.py`.

`warm_up` loads the kernels, and `first_plan` does without them meanwhile. `warm_start` reads
earlier runs' routes, `threads` divides the work, `monitor` takes Ctrl-C and reports, and
`final_check` turns the scoreboard into a checked result.
"""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Release 0.1 had `Run` here. Importing it at once would load every solver."""
    if name == "Run":
        return import_module(f"{__name__}.run").Run
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
