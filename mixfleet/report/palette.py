"""The colours that all pictures share, so that a route looks the same everywhere."""

INK = "#1c2733"
MUTED = "#64717f"
ALERT = "#d11f2f"  # kept out of the routes' colours

_ROUTE_COLOURS = (
    *("#2472c8", "#e8830c", "#1d9a6c", "#8d55c9", "#d2519a", "#0fa3b8"),
    *("#8c6239", "#7fa01c", "#3b4a9e", "#c9a100", "#5f7d8c", "#8f2d5c"),
)
DISTINCT_ROUTES = len(_ROUTE_COLOURS)


def route_colour(index: int) -> str:
    return _ROUTE_COLOURS[index % DISTINCT_ROUTES]
