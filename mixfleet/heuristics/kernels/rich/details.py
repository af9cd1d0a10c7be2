"""The arrays of the features that few days have, and that the others must not pay for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.evaluation.breaks import due_breaks
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import amounts
from mixfleet.instances.matrices import Floats
from mixfleet.instances.rich_columns import NO_DEPOT, OPEN
from mixfleet.runtime.batch import Ints

CALL_DETAILS = frozenset({Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES})
BREAK_DETAILS = frozenset({Feature.DUE_BREAKS, Feature.BREAK_WINDOWS, Feature.BREAK_LOADS})
DETAILS = (
    CALL_DETAILS
    | BREAK_DETAILS
    | {
        *(Feature.OVERTIME, Feature.TASK_COSTS, Feature.COST_PROFILES, Feature.FEES),
        *(Feature.SETUPS, Feature.TYPE_TIMES, Feature.ALTERNATIVES),
    }
)

NEED = record_type(
    source=np.int32,  # the index of its depot, ANY_DEPOT or NO_DEPOT
    unloads=bool,  # whether it has a pickup
    forgone=float,
)
HABIT = record_type(
    loaded_at=np.int64,  # the index of the depot at its start, OPEN, or NO_DEPOT if it starts empty
    depots=np.int64,  # how many it may call at
    stays=np.int64,  # where its rows of `windows` begin
    **dict.fromkeys(("overtime_after", "overtime_cost", "task_cost"), float),
)
PAUSE = record_type(duration=float, earliest=float, latest=float)
BREAK = record_type(first=np.int64, end=np.int64, after=float)  # with its rows of `pauses`
SKIPPED = 0
"""The row of `pauses` for a break that is not due."""


class Details(NamedTuple):
    """The problem's `windows` has all its rows once for each way in which a type can stay.

    Each such block is followed by one without set-ups.
    """

    needs: Records  # [node]
    habits: Records  # [kind]
    calls_at: NDArray[np.bool_]  # [kind, depot]
    fees: Floats  # [kind, node]
    mileage: Floats  # the true distances, where `distance` holds tariffs
    spots: Ints  # [site]: the number of its `site`, 0 if it has none, and -1 for an open end
    block: int  # the rows in one block of `windows`
    breaks: Records  # [kind, break]
    pauses: Records  # each break in each of its windows
    thresholds: Floats  # [kind, i]: the longest durations that sets of breaks do for; then -1
    max_loads: Floats  # [kind, break, load]
    overtime_fleet: Records  # [kind]: as if all its time were overtime, and as if it had none
    calls: bool
    sources: bool
    setups: bool
    stays: bool  # whether the time at a stop depends on more than the stop
    charges: bool  # whether serving a stop costs a fee or a prize
    groups: bool
    tariffs: bool
    break_choices: bool
    break_windows: bool
    break_loads: bool


def stays_by_type(instance: Instance) -> tuple[Floats, Ints]:
    """[block, node] for the blocks of `windows`, and each type's first block."""
    tasks = instance.tasks
    if features(instance).isdisjoint({Feature.SETUPS, Feature.TYPE_TIMES}):
        return tasks.service[:1], np.zeros(len(tasks.service), np.int64)
    bare = tasks.service + tasks.setup * tasks.always_set_up(instance.travel)
    pairs = np.stack([tasks.service + tasks.setup, bare], axis=1)
    distinct, rows = np.unique(pairs, axis=0, return_inverse=True)
    return distinct.reshape(-1, len(instance.ids)), 2 * rows.ravel()


def pack_details(
    instance: Instance, fleet: Records, mileage: Floats, nodes: Ints, first_blocks: Ints, block: int
) -> Details:
    """`nodes` has the node of each site."""
    used, rich, served = features(instance), instance.rich_nodes, len(instance.customers) + 1
    depots = np.zeros(len(instance.ids), np.int64)
    depots[list(instance.depot_nodes)] = range(len(instance.depots))
    needs = np.zeros(served, NEED)
    needs["source"] = np.where(rich.source < 0, rich.source, depots[rich.source.clip(0)])[:served]
    needs["unloads"], needs["forgone"] = rich.pickup[:served].any(axis=1), rich.forgone[:served]
    measured = any(rule.weights[:, 1].any() for rule in instance.rule_sums)
    limited = Feature.COST_PROFILES in used and (measured or Feature.DISTANCE_LIMITS in used)
    habits = _habits(instance, depots, first_blocks * block)
    return Details(
        needs,
        habits,
        instance.rich_fleet.calls_at,
        np.array(instance.tasks.fee[:, :served], order="C"),
        mileage,
        np.append(instance.tasks.site[nodes], -1),
        block,
        *_breaks(instance),
        _thresholds(instance),
        _max_loads(instance),
        _overtime_fleet(fleet, habits),
        calls=bool(used & CALL_DETAILS),
        sources=Feature.SOURCES in used,
        setups=Feature.SETUPS in used,
        stays=bool(used & {Feature.SETUPS, Feature.TYPE_TIMES}),
        charges=Feature.FEES in used or bool(rich.forgone.any()),
        groups=Feature.ALTERNATIVES in used,
        tariffs=limited,
        break_choices=bool(used & BREAK_DETAILS),
        break_windows=Feature.BREAK_WINDOWS in used,
        break_loads=Feature.BREAK_LOADS in used,
    )


def _habits(instance: Instance, depots: Ints, stays: Ints) -> Records:
    rich, habits = instance.rich_fleet, np.zeros(len(instance.vehicle_types), HABIT)
    start = np.where(rich.start == OPEN, OPEN, depots[rich.start])
    habits["loaded_at"] = np.where(rich.starts_empty, NO_DEPOT, start)
    habits["depots"], habits["stays"] = rich.calls_at.sum(axis=1), stays
    for name in ("overtime_after", "overtime_cost", "task_cost"):
        habits[name] = getattr(rich, name)
    return habits


def _most_breaks(instance: Instance) -> int:
    return max(len(kind.breaks) for kind in instance.vehicle_types)


def _breaks(instance: Instance) -> tuple[Records, Records]:
    breaks = np.zeros((len(instance.vehicle_types), _most_breaks(instance)), BREAK)
    pauses = [(0.0, 0.0, np.inf)]
    for row, kind in zip(breaks, instance.vehicle_types, strict=True):
        for number, pause in enumerate(kind.breaks):
            after = -np.inf if pause.after is None else pause.after
            row[number] = len(pauses), len(pauses) + len(pause.all_windows), after
            pauses += [(pause.duration, *window) for window in pause.all_windows]
    return breaks, np.array(pauses, PAUSE)


def _thresholds(instance: Instance) -> Floats:
    thresholds = np.full((len(instance.vehicle_types), _most_breaks(instance) + 2), -1.0)
    for row, kind in zip(thresholds, instance.vehicle_types, strict=True):
        own: Sequence[float] = list(due_breaks(kind.breaks, instance.loads))
        row[: len(own)] = own
    return thresholds


def _max_loads(instance: Instance) -> Floats:
    types = instance.vehicle_types
    limits = np.full((len(types), _most_breaks(instance), len(instance.loads)), np.inf)
    for rows, kind in zip(limits, types, strict=True):
        for row, pause in zip(rows, kind.breaks, strict=False):
            if pause.max_load is not None:
                row[:] = amounts(pause.max_load, instance.loads, np.inf)
    return limits * (1 + LOAD_TOLERANCE)


def _overtime_fleet(fleet: Records, habits: Records) -> Records:
    pairs = np.stack([fleet, fleet], axis=1).astype(fleet.dtype)
    pairs["time_cost"][:, 0] += habits["overtime_cost"]
    pairs["max_duration"][:, 1] = np.minimum(fleet["max_duration"], habits["overtime_after"])
    return pairs
