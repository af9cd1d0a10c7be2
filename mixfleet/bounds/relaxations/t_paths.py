"""The dynamic programme over (step, customer, ng-memory).

Each customer has a *front*: the best paths that have arrived so far, none with both a higher cost
and a larger memory than another. A front has a fixed width, and past it the two dearest paths are
merged into one that is as good as both. So a pass has a known cost, and is still a relaxation.
A pass that need not be a proof drops the dearest path instead, and can have far narrower fronts.

A path becomes a label, from which others grow, at the step at which it joins the front. Waiting is
put off until a window or an early penalty calls for it. A front holds costs less the price of the
steps so far, so that they need no updating.

The second pass of a pair runs the other way. It keeps only the paths that the first can complete
under a limit, and notes the best route through each customer.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.pricing.ng_sets import Colouring
from mixfleet.bounds.relaxations.proximity import Clusters
from mixfleet.bounds.relaxations.relaxation import ArcCosts, arc_cost, arc_floor
from mixfleet.bounds.relaxations.time_grid import Grid
from mixfleet.runtime.compilation.jit import inline, kernel

GRID_LABEL = np.dtype(
    [("cost", "f8"), ("memory", "i8"), ("parent", "i4"), ("node", "i2"), ("new", "i2")]
)
GRID_PROGRESS = np.dtype([("step", "i8"), ("labels", "i8"), ("work", "i8")])
GRID_ARC = np.dtype(
    [
        ("cost", "f8"),
        ("cell", "i4"),  # plus the step at the head: the tail's cell that arrives then
        ("first", "i4"),  # the first and last step at the head for which there is such a cell
        ("last", "i4"),
        ("tail", "i4"),
        ("kept", "i8"),  # the bits of a memory that the head keeps, the tail's own included
        ("barred", "i8"),  # the head's bit, if the tail's set has it
    ]
)


class GridLabels(NamedTuple):
    """The labels of one direction. Label 0 has not left the depot."""

    place: Array  # how far the pass has got
    labels: Array
    spans: Array  # [cell]: where its labels begin and end, the cheapest first
    leaving: Array  # [cell]: its cheapest label's cost with the early penalty
    floors: Array  # [cell]: the least front cost of its node's labels up to it
    cluster_floors: Array  # [step, cluster]: the least cost of its members' labels up to then
    fronts: Array  # [node, width + 1]
    widths: Array
    peaks: Array  # by node: the most paths that its front has held


class GridArcs(NamedTuple):
    first: Array
    ends: Array
    near: Array  # the last one is scratch space
    clusters: Clusters
    complete: bool  # whether the pass is to be a proof
    far: bool  # whether that needs arcs which are not listed


class FirstPass(NamedTuple):
    """The first pass, as the second sees it. An infinite limit makes this the first."""

    grid: Grid
    table: GridLabels
    limit: float
    through: Array  # [node, slice of its range of steps]


class GridProblem(NamedTuple):
    """One class in one direction."""

    grid: Grid
    costs: ArcCosts
    per_step: float  # of waiting
    per_penalty: float
    memories: Colouring


@kernel
def link_arcs(
    problem: GridProblem, first_arc: Array, tails: Array, arcs: Array, ends: Array
) -> None:
    """Fill each head's range of arcs with the usable ones, and note where they end."""
    for head in range(1, len(ends)):
        ends[head] = first_arc[head]
        for index in range(first_arc[head], first_arc[head + 1]):
            if link(problem, tails[index], head, arcs[ends[head]]):
                remember(problem.memories, head, arcs[ends[head]])
                ends[head] += 1


@inline
def link(problem: GridProblem, tail: int, head: int, arc: Record) -> bool:
    """Set all but the arc's memory, unless no route can take it."""
    grid, (cost, driving) = problem.grid, arc_cost(problem.costs, tail, head)
    if cost == math.inf:
        return False
    length = driving * grid.per_time + grid.tail_part[tail] + grid.head_part[head]
    if length > grid.last[head] - grid.first[tail] + 1 or grid.last[tail] < grid.first[tail]:
        return False
    steps = max(int(length), min(tail, 1))
    arc["cost"], arc["tail"], arc["cell"] = cost, tail, grid.origin[tail] - steps
    arc["first"], arc["last"] = grid.first[tail] + steps, grid.last[tail] + steps
    return True


@inline
def remember(memories: Colouring, head: int, arc: Record) -> None:
    holders, kept = memories.holders[arc["tail"]], 0
    for slot in range(memories.sizes[head]):
        other = memories.neighbours[head, slot]
        if holders[memories.colours[other]] == other:
            kept |= memories.bits[other]
    arc["kept"] = kept
    arc["barred"] = memories.bits[head] if holders[memories.colours[head]] == head else 0


@inline
def within_reach(problem: GridProblem, node: int, step: int) -> int:
    """The bits of the node's neighbours whose ranges have not ended."""
    memories, bits = problem.memories, 0
    for slot in range(memories.sizes[node]):
        other = memories.neighbours[node, slot]
        if step + problem.grid.head_part[other] < problem.grid.last[other] + 1:
            bits |= memories.bits[other]
    return bits


class Cell(NamedTuple):
    """Where paths are being gathered."""

    node: int
    step: int
    shift: float  # from a cost to a front cost
    reach: int  # the bits that are worth remembering
    merges: bool  # whether a full front merges its two dearest paths, or else drops one


@kernel
def sweep(
    problem: GridProblem, arcs: GridArcs, table: GridLabels, other: FirstPass, work: int
) -> bool:
    """Go on for about this much work. False if the labels need more room."""
    grid, place = problem.grid, table.place[0]
    pause = place["work"] + work
    while place["step"] < grid.steps and place["work"] < pause:
        step = place["step"]
        if place["labels"] + table.fronts.size > len(table.labels):
            return False
        for cluster in range(table.cluster_floors.shape[1]):
            floor = table.cluster_floors[step - 1, cluster] if step else math.inf
            table.cluster_floors[step, cluster] = floor
        for node in range(1, len(grid.first)):
            if grid.first[node] <= step <= grid.last[node]:
                _fill(problem, arcs, table, other, node, step)
        place["step"] += 1
    return True


@inline
def _fill(
    problem: GridProblem, arcs: GridArcs, table: GridLabels, other: FirstPass, node: int, step: int
) -> None:
    grid = problem.grid
    index, waited = grid.origin[node] + step, problem.per_step * step
    shift = problem.per_penalty * grid.late[index] - waited
    cell = Cell(node, step, shift, within_reach(problem, node, step), arcs.complete)
    useful = _useful_under(problem, other, node, step)
    limit, width = useful, table.widths[node]
    if width:
        limit = min(limit, _entry_limit(table, cell, width))
    if limit > -math.inf:
        limit = _gather_near(problem, arcs, table, cell, limit)
        if arcs.far:
            _gather_far(problem, arcs, table, cell, limit)
    table.peaks[node] = max(table.peaks[node], table.widths[node])
    begin = _emit(problem, table, cell, useful)
    if begin < table.place[0]["labels"]:
        cost, cluster = table.labels[begin]["cost"], arcs.clusters.of[node]
        table.cluster_floors[step, cluster] = min(table.cluster_floors[step, cluster], cost)
        if len(other.through):
            _join(problem, table, other, cell, begin)


@inline
def _useful_under(problem: GridProblem, other: FirstPass, node: int, step: int) -> float:
    """The front cost from which the first pass has no completion under its limit."""
    if other.limit == math.inf:
        return math.inf
    visits, top = problem.costs.visits, problem.grid.steps - 1
    rest = other.table.floors[other.grid.origin[node] + top - step] + problem.per_step * top
    return other.limit - rest - visits[node] + visits[0]


@inline
def _gather_near(
    problem: GridProblem, arcs: GridArcs, table: GridLabels, cell: Cell, limit: float
) -> float:
    step, free = cell.step, int(problem.grid.paid)
    opening = step == problem.grid.first[cell.node]
    table.place[0]["work"] += arcs.ends[cell.node] - arcs.first[cell.node]
    for index in range(arcs.first[cell.node], arcs.ends[cell.node]):
        arc = arcs.near[index]
        if arc["first"] <= step and (opening or step <= arc["last"] + free):
            source = arc["cell"] + step
            if opening or (
                min(table.leaving[source], table.leaving[source - free]) + arc["cost"] + cell.shift
                < limit
            ):
                limit = _pull(problem, table, arc, cell, limit)
    return limit


@inline
def _gather_far(
    problem: GridProblem, arcs: GridArcs, table: GridLabels, cell: Cell, limit: float
) -> None:
    """Look into a cluster only if its cheapest label, by its shortest arc, could be of use."""
    grid, clusters, node = problem.grid, arcs.clusters, cell.node
    arc, free = arcs.near[len(arcs.near) - 1], int(grid.paid)
    opening = cell.step == grid.first[node]
    table.place[0]["work"] += 2 * len(clusters.first)
    for cluster in range(len(clusters.first) - 1):
        gap = clusters.gaps[node, cluster]
        distance, driving = gap["distance"], gap["driving"]
        if distance == math.inf:
            continue
        length = int(min(driving * grid.per_time + grid.head_part[node], cell.step + 1.0))
        latest = cell.step - max(length, 1)
        least = arc_floor(problem.costs, node, distance, driving) + cell.shift
        if latest < 0 or table.cluster_floors[latest, cluster] + least >= limit:
            continue
        table.place[0]["work"] += 3 * (clusters.first[cluster + 1] - clusters.first[cluster])
        for tail in clusters.members[clusters.first[cluster] : clusters.first[cluster + 1]]:
            before = min(latest, cell.step - length - int(grid.tail_part[tail]), grid.last[tail])
            if before < grid.first[tail]:
                continue
            floor = table.floors[grid.origin[tail] + before] + problem.per_step * grid.first[tail]
            if floor + least >= limit or not link(problem, tail, node, arc):
                continue
            table.place[0]["work"] += 10
            if arc["first"] <= cell.step and (opening or cell.step <= arc["last"] + free):
                arc["kept"] = -1
                limit = _pull(problem, table, arc, cell, limit)


@inline
def _pull(problem: GridProblem, table: GridLabels, arc: Record, cell: Cell, limit: float) -> float:
    """Extend the labels that arrive at this step, or before it if the window opens now."""
    grid, per_step, free = problem.grid, problem.per_step, int(problem.grid.paid)
    earliest = arc["first"] if cell.step == grid.first[cell.node] else cell.step - free
    for arrival in range(min(cell.step, arc["last"]), max(earliest, arc["first"]) - 1, -1):
        source = arc["cell"] + arrival
        rest = arc["cost"] + cell.shift + per_step * max(cell.step - free - arrival, 0)
        if table.leaving[source] + rest >= limit:
            left_at = source - grid.origin[arc["tail"]]
            if table.floors[source] + per_step * (left_at - free) + rest >= limit:
                break
            continue
        if arc["kept"] < 0:
            remember(problem.memories, cell.node, arc)
        begin, own = table.spans[source, 0], problem.memories.bits[arc["tail"]]
        rest += problem.per_penalty * grid.early[source]
        for index in range(begin, table.spans[source, 1]):
            label = table.labels[index]
            if label["cost"] + rest >= limit:
                break
            if not label["memory"] & arc["barred"]:
                memory = (label["memory"] | own) & arc["kept"] & cell.reach
                limit = min(limit, _enter(table, cell, label["cost"] + rest, memory, index))
    return limit


@inline
def _enter(table: GridLabels, cell: Cell, cost: float, memory: int, parent: int) -> float:
    """Put a path into the front. Returns a cost from which no other can join."""
    front, width, rank = table.fronts[cell.node], table.widths[cell.node], 0
    table.place[0]["work"] += 8
    while rank < width and front[rank]["cost"] <= cost:
        if not front[rank]["memory"] & cell.reach & ~memory:
            return math.inf
        rank += 1
    kept = rank
    for index in range(rank, width):
        if memory & ~front[index]["memory"]:
            front[kept] = front[index]
            kept += 1
    for index in range(kept, rank, -1):
        front[index] = front[index - 1]
    path = front[rank]
    path["cost"], path["memory"], path["parent"], path["new"] = cost, memory, parent, 1
    if kept == len(front) - 1:
        kept -= 1
        if cell.merges:
            front[kept]["memory"] &= front[kept + 1]["memory"]
            front[kept]["new"] = 1
    table.widths[cell.node] = kept + 1
    return _entry_limit(table, cell, kept + 1)


@inline
def _entry_limit(table: GridLabels, cell: Cell, width: int) -> float:
    """The cost from which no path can join the front."""
    last = table.fronts[cell.node, width - 1]
    full = not cell.merges and width == table.fronts.shape[1] - 1
    return last["cost"] if full or not last["memory"] & cell.reach else math.inf


@inline
def _emit(problem: GridProblem, table: GridLabels, cell: Cell, useful: float) -> int:
    """Make labels of the new paths, or of all while the early penalty falls. Returns the first."""
    grid, place = problem.grid, table.place[0]
    index, begin = grid.origin[cell.node] + cell.step, place["labels"]
    everyone, waited = grid.early[index] < grid.early[index - 1], problem.per_step * cell.step
    for path in table.fronts[cell.node, : table.widths[cell.node]]:
        if (path["new"] or everyone) and path["cost"] < useful:
            label = table.labels[place["labels"]]
            label["cost"], label["memory"] = path["cost"] + waited, path["memory"] & cell.reach
            label["parent"], label["node"] = path["parent"], cell.node
            place["labels"] += 1
        path["new"] = 0
    table.spans[index, 0], table.spans[index, 1] = begin, place["labels"]
    cheapest = table.labels[begin]["cost"] if begin < place["labels"] else math.inf
    closed = grid.early[index] == math.inf
    table.leaving[index] = (
        math.inf if closed else cheapest + problem.per_penalty * grid.early[index]
    )
    table.floors[index] = min(table.floors[index - 1], cheapest - waited)
    return begin


@inline
def _join(
    problem: GridProblem, table: GridLabels, other: FirstPass, cell: Cell, begin: int
) -> None:
    """Try the cell's labels with the first pass's at the same customer, up to the same step."""
    visits, node, first = problem.costs.visits, cell.node, problem.grid.first[cell.node]
    part = (cell.step - first) * other.through.shape[1] // (problem.grid.last[node] - first + 1)
    best = other.through[node, part]
    step, origin = problem.grid.steps - 1 - cell.step, other.grid.origin[node]
    shared = visits[node] - visits[0] + problem.per_step * step
    for index in range(begin, table.place[0]["labels"]):
        label = table.labels[index]
        for source in range(origin + step, origin + other.grid.first[node] - 1, -1):
            if label["cost"] + shared + other.table.floors[source] >= best["cost"]:
                break
            rest = label["cost"] + shared - problem.per_step * (source - origin)
            for forward in range(other.table.spans[source, 0], other.table.spans[source, 1]):
                path = other.table.labels[forward]
                if path["cost"] + rest >= best["cost"]:
                    break
                if not path["memory"] & label["memory"]:
                    best["cost"], best["forward"] = path["cost"] + rest, forward
                    best["backward"] = index
