"""Target_RR_TW (Figure 3)."""

from mixfleet.heuristics.entry import paper_method
from mixfleet.heuristics.ruin_recreate.multistart import NAME, Multistart
from mixfleet.heuristics.ruin_recreate.ruin import ruins, target_route, without
from mixfleet.heuristics.ruin_recreate.settings import DEFAULTS, RuinRecreateSettings
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

SUPPORTED = PLAIN - {Feature.SOFT_WINDOWS, Feature.FEWEST_VEHICLES}


@paper_method(NAME, SUPPORTED)
def run(job: Job, settings: RuinRecreateSettings = DEFAULTS) -> None:
    """Search until the budget is over or every route of the best plan is tabu."""
    search, tabu = Multistart(job, settings), set[Tour]()
    resumed = job.board.complete is not None
    if not resumed:
        if search.best:
            search.complete(search.best, [0], settings.construction_weights, job.budget)
        search.construct(job.budget.share(settings.construction_share if settings.improve else 1))
    if settings.improve:
        if resumed:
            # The last call's tabu list is gone, and (24) alone would repeat that call's work.
            first = search.best[search.rng.integers(len(search.best))]
            tabu.add(first)
            ruin_and_recreate(search, first)
        improve(search, tabu)
    search.report()


def improve(search: Multistart, tabu: set[Tour]) -> None:
    """The improving phase."""
    budget = search.job.budget
    while not budget.over and (target := target_route(search.problem, search.best, tabu)):
        tabu.add(target)
        ruin_and_recreate(search, target)


def ruin_and_recreate(search: Multistart, target: Tour) -> None:
    """Try the ruins around each of the target's customers."""
    problem, budget, settings = search.problem, search.job.budget, search.settings
    chosen_in = search.best
    for customer in target.nodes:
        tours = without(problem, search.best if settings.ruin_latest_plan else chosen_in, customer)
        if tours is None:
            continue
        for size, spared in ruins(problem, tours, customer, settings.most_ruined_routes):
            if budget.over:
                return
            search.complete(spared, range(2 * size + 1), settings.recreate_weights, budget)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    customers = [Customer(str(node), 1, x=node, y=1, latest=99) for node in range(1, 4)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])
    run(Job(Scoreboard(instance), Budget(iterations=2)))
