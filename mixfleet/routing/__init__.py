"""Road matrices and shapes from OSRM, Valhalla or openrouteservice. Start at `router.py`."""

from mixfleet.routing.polyline import encode_polyline
from mixfleet.routing.router import RoadMatrices, Router, Routers
from mixfleet.routing.server import RouterError

__all__ = ["RoadMatrices", "Router", "RouterError", "Routers", "encode_polyline"]
