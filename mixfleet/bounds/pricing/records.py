"""The records that labelling works on."""

from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.pricing.completion import CompletionTable

CUT_WORDS = 5  # of 64 bits, one bit for each subset-row cut
CELLS = 64  # slices of the main resource, for completion bounds
KILLERS = 64  # a power of two
ROUNDING = 1e-9  # of a position
DONE, PAUSED, FULL = range(3)

_LABEL_FIELDS = [
    ("cost", "f8"),  # reduced, with the waiting and penalties that no departure time avoids
    ("memory", "i8"),  # which of the node's neighbours may not be visited next
    ("load", "f8"),
    ("early", "f8"),  # the earliest time at the node
    ("late", "f8"),  # the latest time at the node that takes no further waiting
    ("duration", "f8"),
    ("index", "i4"),
    ("parent", "i4"),
    ("node", "i4"),
    ("weightless", "i4"),  # visits that used up next to nothing; counting them ends cycles
    ("cuts", "i8", (CUT_WORDS,)),  # the cuts whose members were visited an odd number of times
]
_ROOM_FOR_LIMITS = (4, 64)  # each size is compiled separately

SUMMARY = np.dtype(
    [("cost", "f8"), ("memory", "i8"), ("load", "f8"), ("early", "f8"), ("slot", "i8")]
)
"""What a scan over many labels looks at first."""

STOP = np.dtype(
    [
        ("demand", "f8"),
        ("earliest", "f8"),  # at node 0, of the return
        ("latest", "f8"),
        ("stride", "f8"),  # the least by which leaving it moves the position
        ("weightless", "i8"),
        ("member_of", "i8", (CUT_WORDS,)),
        ("remembered_by", "i8", (CUT_WORDS,)),
    ]
)
ARC = np.dtype(
    [("tail", "i2"), ("head", "i2"), ("index", "i4"), ("bit", "i8"), ("cost", "f8"), ("leg", "f8")]
)
TALLY = np.dtype(
    [
        ("cursor", "i8"),  # the node, arc or path that a kernel has got to
        ("fresh", "i8"),  # how many labels it has made or used there
        ("horizon", "f8"),  # where the current bucket ends
        ("due", "f8"),  # at most the position of any extension that is still to come
        ("work", "i8"),
        ("pause", "i8"),  # the work at which it returns to Python
    ]
)


def label_type(rich: bool, limits: int) -> np.dtype:
    """A rich label also has the slope of `windows.py`, and what it used of further limits."""
    if not rich:
        return np.dtype(_LABEL_FIELDS)
    room = next(room for room in _ROOM_FOR_LIMITS if room >= limits)
    # Its own fields come first, or Numba may hand it to a kernel compiled for plain labels.
    return np.dtype([("slope", "f8"), ("used", "f8", (room,)), *_LABEL_FIELDS])


class Resources(NamedTuple):
    capacity: float
    max_duration: float
    time_cost: float
    max_weightless: int
    words: int  # how many words of cut states are in use
    windows: bool
    waits: bool  # whether waiting can be forced, and is paid for or limited
    last_opening: float
    leaves_from: float
    leaves_by: float
    by_time: bool  # whether the main resource is time, or else load
    single: bool  # whether it is the only resource
    origin: float
    scale: float


class Rich(NamedTuple):
    """What only some instances have. Where it is None, the code that reads it is not compiled."""

    limits: Array  # on further loads, distance, driving or stops
    uses: Array  # [arc, limit]
    pieces: Array  # for each arc, its head's window; an arc has a copy for each piece
    soft: bool
    penalty_weight: float


class Graph(NamedTuple):
    """What one class sees in one direction, under one set of duals."""

    resources: Resources
    stops: Array
    first_arc: Array
    arcs: Array
    neighbours: Array  # [node, slot]: the ng-set
    deadlines: Array  # [node, slot]: the time after which that neighbour is out of reach anyway
    bits: Array  # [node, other]: the other's bit in the node's memory, or 0
    penalties: Array  # for each cut, on every second visit to its members
    rich: Rich | None
    completion: CompletionTable


class Side(NamedTuple):
    """The labels of one direction."""

    tally: Array
    labels: Array  # [node, slot], about in order of position; an index is slot * nodes + node
    shelves: Array  # [node]: summaries of its labels, the cheapest last
    heights: Array
    fresh: Array  # one node's new labels, the cheapest first; the last entry is scratch space
    killers: Array  # [node, hash of a memory]: the likeliest label to dominate one with it
    floors: Array  # [node, cell]: the least cost of a label up to that cell
    least_used: Array  # [node, slot]: the least of the main resource in this label and later ones
    bars: Array  # [node]: a cost and a use of the only resource, from which labels are dominated
    entries: Array  # [node, cell]: where that label is on the shelf
