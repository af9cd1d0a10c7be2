"""How a result shows itself: as text, a table, a map or a page.

Reports build on this package, which therefore knows none of them. The top package registers them.
"""

from importlib import import_module
from typing import Any

_VIEWS: dict[str, tuple[str, str]] = {}


def register(view: str, module: str, function: str) -> None:
    """The module is imported when the view is first shown."""
    _VIEWS[view] = module, function


def show(view: str, *arguments: Any) -> Any:
    module, function = _VIEWS[view]
    return getattr(import_module(module), function)(*arguments)
