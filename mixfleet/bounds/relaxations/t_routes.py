"""T-routes: ng-routes on a grid of time. They price waiting and penalties, and drop the loads."""

import math

import numpy as np

from mixfleet.bounds.arrays import Array, lengthened
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.rows import Prices, Rows
from mixfleet.bounds.pricing.completion import MARGIN, CompletionTable
from mixfleet.bounds.relaxations.relaxation import (
    COMPLETE,
    NEAR,
    Context,
    PricingPass,
    arc_costs,
    weights_of,
)
from mixfleet.bounds.relaxations.t_paths import (
    GRID_ARC,
    GRID_LABEL,
    GRID_PROGRESS,
    FirstPass,
    GridArcs,
    GridLabels,
    GridProblem,
    link_arcs,
    sweep,
)
from mixfleet.bounds.relaxations.time_grid import Grid, horizon, time_grids
from mixfleet.bounds.routes import JOIN, distinct_costs, joined_paths
from mixfleet.bounds.usage import PENALTY, WAITING

MAX_LABEL_BYTES = 200e6  # for each direction
_MOST_CELLS = 4e6  # of 56 bytes each, with both directions' penalties
_WORK_AT_ONCE = 5_000_000
_ALL_FRONTS = 5_000  # paths; a front that fills up is widened to its share of these
_WIDEST = 48, 400  # but to no less and no more than this
_CROWDED = 1.8  # times that width: the front that an ng-set's growth may at worst lead to
_NARROW = 4  # paths in a front: a quarter of the work, and it finds nearly the same routes
_ROUTES_PER_CUSTOMER = 4  # from each pair of passes; more columns mean fewer rounds
_NOWHERE = np.zeros((0, 0), JOIN)  # for a pass that is not to note any routes


class TRoutes:
    def __init__(self, context: Context, kind: int, steps: int, width: int = 0) -> None:
        self._width = width or context.settings.width
        self._context, self._kind, self._steps = context, kind, steps
        legs = context.proximity.shortest_legs(kind)
        ahead, behind, self._step = time_grids(context.network, kind, steps, legs, context.clock)
        self._grids = ahead, behind

    def finer(self) -> "TRoutes | None":
        cells = 2 * len(self._grids[0].late) * self._context.network.kinds
        fine = self._steps >= self._context.settings.most_steps or cells > _MOST_CELLS
        return None if fine else TRoutes(self._context, self._kind, 2 * self._steps, self._width)

    def price(self, rows: Rows, duals: Array, limit: float, effort: int) -> PricingPass:
        network, weights = self._context.network, self._context.weights
        prices = rows.prices(duals, self._kind)
        through = np.zeros((network.size, _ROUTES_PER_CUSTOMER), JOIN)  # by slice of its steps
        through["cost"] = limit
        forward, backward = self._both_ways(self._problems(prices), effort, limit, through)
        if effort == COMPLETE:
            self._avoid_merges(forward)
        found, route_of = through["cost"] < limit, np.full(through.shape, -1)
        chosen, route_of[found] = distinct_costs(through["cost"][found])
        best = through[found][chosen]
        paths, costs = joined_paths(self._kind, forward.labels, backward.labels, best), best["cost"]
        routes = network.untimed(paths, self._kind)
        if network.soft or self._per_step(prices):
            column = PENALTY if network.soft else WAITING
            missing = np.maximum(costs - rows.reduced_costs(routes, duals), 0)
            routes.usages[:, column] += missing / prices.rates[column]
            routes.costs[:] = network.costs(routes.kinds, routes.usages)
        ratios = np.append(costs / weights_of(routes, weights), 0.0)[route_of]
        least = through["cost"].min(axis=1).clip(max=0)
        return PricingPass(routes, ratios.min(axis=1).clip(max=0) * weights, least)

    def completions(self, prices: Prices, limit: float) -> tuple[CompletionTable, CompletionTable]:
        """A route's two parts are rounded apart, so neither is charged for the other's waiting.

        Joining them can take one more step of waiting, for which the limit leaves room.
        A stop then lies up to `delay` steps after its time, and less than two before it.
        """
        network, (ahead, behind) = self._context.network, self._grids
        start, scale = horizon(network, self._kind)[0], 1 / self._step
        per_step, shared = self._per_step(prices), 0.5 * (prices.visits - prices.visits[0])
        under = limit + MARGIN + per_step
        forward, backward = self._both_ways(self._problems(prices), COMPLETE, under, _NOWHERE)

        def bounds(grid: Grid, table: GridLabels, offset: float, slack: int) -> CompletionTable:
            steps = np.clip(np.arange(grid.steps), grid.first[:, None] - 1, grid.last[:, None])
            cells = grid.origin[:, None] + steps
            return CompletionTable(
                limit=limit + MARGIN,
                by_time=True,
                offsets=np.full(network.size, offset + 1e-5),
                scale=scale,
                costs=np.minimum.accumulate(table.leaving[cells], axis=1) + shared[:, None],
                waiting=table.floors[cells] + shared[:, None],
                per_step=per_step,
                slack=slack + 1e-4,
            )

        return (
            bounds(behind, backward, behind.steps + start * scale, ahead.delay + 1),
            bounds(ahead, forward, ahead.delay - start * scale, ahead.delay + 2),
        )

    def _per_step(self, prices: Prices) -> float:
        return max(float(prices.rates[WAITING]), 0.0) * self._step * self._grids[0].paid

    def _problems(self, prices: Prices) -> tuple[GridProblem, GridProblem]:
        context, (ahead, behind) = self._context, self._grids
        costs = arc_costs(context.network, self._kind, prices)
        per_penalty = max(float(prices.rates[PENALTY]), 0.0)
        rest = self._per_step(prices), per_penalty, context.ng_sets.colouring
        mirrored = costs._replace(backward=True)
        return GridProblem(ahead, costs, *rest), GridProblem(behind, mirrored, *rest)

    def _both_ways(
        self, problems: tuple[GridProblem, GridProblem], effort: int, limit: float, through: Array
    ) -> tuple[GridLabels, GridLabels]:
        """The backward pass keeps only the paths that can end under the limit."""
        forward = self._sweep(problems[0], effort, None)
        first = FirstPass(problems[0].grid, forward, float(limit), through)
        return forward, self._sweep(problems[1], effort, first)

    def _avoid_merges(self, forward: GridLabels) -> None:
        """Merged paths make cycles, so widen the fronts or hold back the ng-sets.

        Each further member of a set may double its customer's front.
        """
        sets, widths = self._context.ng_sets, forward.peaks
        widest = int(np.clip(_ALL_FRONTS / len(widths), *_WIDEST))
        sets.room = sets.sizes + np.log2(_CROWDED * widest / widths.clip(1)).clip(0).astype(int)
        if widths.max() >= self._width:
            self._width = min(2 * self._width, widest)

    def _sweep(self, problem: GridProblem, effort: int, first: FirstPass | None) -> GridLabels:
        proximity, backward = self._context.proximity, problem.costs.backward
        first_arc, tails = proximity.arcs(backward, effort > NEAR)
        near, ends = np.empty(len(tails) + 1, GRID_ARC), first_arc[:-1].copy()
        link_arcs(problem, first_arc, tails, near, ends)
        clusters = proximity.clusters(self._kind, backward)
        complete = effort == COMPLETE
        far = complete and clusters.gaps["distance"].min() < math.inf
        arcs = GridArcs(first_arc, ends, near, clusters, complete, far)
        width = self._width if complete else _NARROW
        table = self._new_table(problem, len(clusters.centres), width)
        other = first or FirstPass(problem.grid, table, math.inf, _NOWHERE)
        while table.place[0]["step"] < problem.grid.steps:
            self._context.clock.check()
            if not sweep(problem, arcs, table, other, _WORK_AT_ONCE):
                table = _enlarged(table)
        return table

    def _new_table(self, problem: GridProblem, clusters: int, width: int) -> GridLabels:
        """With the depot's label at each step at which a path may begin."""
        grid, size = problem.grid, self._context.network.size
        place, spans = np.array([(0, 1, 0)], GRID_PROGRESS), np.zeros((len(grid.late), 2), np.int32)
        leaving, floors = np.full((2, len(grid.late)), math.inf)
        steps = np.arange(grid.first[0], grid.last[0] + 1)
        cells = grid.origin[0] + steps
        spans[cells, 1], leaving[cells], floors[cells] = 1, 0.0, -problem.per_step * steps
        fronts, widths = np.empty((size, width + 1), GRID_LABEL), np.zeros((2, size), np.int64)
        room = min(4 * len(grid.late), MAX_LABEL_BYTES // GRID_LABEL.itemsize)
        labels = np.empty(int(room) + 1, GRID_LABEL)
        cluster_floors = np.empty((grid.steps, clusters))
        labels[0] = 0
        return GridLabels(place, labels, spans, leaving, floors, cluster_floors, fronts, *widths)


def _enlarged(table: GridLabels) -> GridLabels:
    count = 2 * len(table.labels) + table.fronts.size
    if count * GRID_LABEL.itemsize > MAX_LABEL_BYTES:
        raise TooHardError("pricing reached its memory cap")
    return table._replace(labels=lengthened(table.labels, count))
