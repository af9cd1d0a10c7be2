"""Which fields each release had, so that what users stored keeps its format and its fingerprint.

A new field needs no entry: whatever is not listed belongs to the next release.
"""

_ADDED = {
    (1, "Depot"): "id x y earliest latest extra",
    (1, "Customer"): "id demand x y service earliest latest early_penalty late_penalty extra",
    (1, "VehicleType"): "name capacity count fixed_cost distance_cost time_cost max_duration",
    (2, "Customer"): "windows skills prize priority pickup pickup_from release",
    (2, "VehicleType"): (
        "depot start end shift_start shift_end skills max_distance max_stops driving_cost "
        "max_driving profile speed max_trips reload_time breaks own_cost hire_cost vehicles"
    ),
    (2, "Break"): "duration earliest latest",
    (2, "Rule"): "rule quantity vehicle_type weight at_least at_most",
}
_NEXT = max(release for release, _ in _ADDED) + 1


def first_release(kind: type, field: str) -> int:
    """1 for a field that release 0.1 had, 2 for one that 0.2 added, and so on."""
    for (release, owner), names in _ADDED.items():
        if field in names.split() and any(base.__name__ == owner for base in kind.__mro__):
            return release
    return _NEXT
