"""The tuned numbers of the bound. Tests turn parts off, so that the others have to work.

Work is counted in steps of the labelling kernels, of which a second has about 5e7.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundSettings:
    # Which computations run
    tree_customers: int = 1_300  # beyond this, the LP and the full matrices are too slow
    tree_arcs: float = 1.2e7  # over all classes; each node of the tree holds a flag for each
    listed_customers: int = 14  # up to this, an instance that the tree leaves open is listed whole
    listed_paths: int = 200_000  # partial routes that such a listing may hold for each type
    enumerated_paths: int = 800_000  # the same for the kernel, where the network is exact
    rescale_at: float = 1e3  # a bound this many times the first changes the unit of cost

    # Dual ascent
    ascent_from: int = 15  # nodes; up to this, the tree is quick from any duals
    near: int = 8  # arcs into and out of each customer that every pass tries
    wide: int = 80  # and that a complete pass tries before it looks into clusters
    levels_per_stop: float = 17  # on the first grid of load: rounding then adds 3% of capacity
    first_cells: float = 4e6  # at most, on that grid, so that a large instance gets its rounds
    steps_per_stop: float = 3.5  # on the first grid of time, for the median shortest leg
    most_steps: int = 4_000
    width: int = 30  # of a front at first; it widens when merges occur
    grid_neighbours: int = 14  # the largest ng-set that dual ascent grows
    routes_per_customer: int = 4  # from each pair of passes; more columns mean fewer rounds
    full_route: float = 0.85  # of the capacity; with emptier routes, q-routes may not be raced
    race_patience: float = 4  # times the leader's first rounds, that the other's may take
    race_share: float = 0.3  # of the leader's time, that it gets after those

    # Its master. A step length of 1 moves a dual by about the cost of an arc for a missed visit.
    first_length: float = 0.6  # for t-routes; the first guess is close to the duals of q-routes
    restart_length: float = 0.12  # for those, and after a change of relaxation or a branch
    lengths: tuple[float, float] = (0.03, 2.0)
    length_factors: tuple[float, float, float] = (0.8, 0.9, 1.2)  # set back, unsettled, settled
    free_travel: float = 0.1  # a step whose repair is under this share of its gain is doubled
    longest_travel: float = 100  # the length up to which that goes on, as in an infeasible branch
    usage_step: float = 100  # times a customer's; these duals are as large as a route's cost
    cut_step: float = 0.5  # since many cuts overlap
    stiffness: float = 5  # of the columns against the steps; more makes Newton's method slow
    columns_per_row: int = 20
    most_columns: int = 60_000
    column_slack: float = 0.3  # of a step: routes of up to this reduced cost become columns
    least_value: float = 0.03  # of a column that cuts and ng-sets take notice of
    ascent_cuts: int = 40  # capacity cuts in a round
    rounds_between_cuts: int = 3  # and between certificates
    sleep_rounds: int = 4  # for which an unused class without a good route is not priced
    pull_back: float = 0.3  # of the repair, by which the centre stays behind the duals

    # Its progress, in shares of the gap
    least_gap: float = 0.01  # of the gap that is assumed without a plan
    setback: float = 0.1  # of the estimate, beyond which the centre stays where it is
    settled_at: float = 0.3  # pricing takes no more than this off the master's value
    cuts_at: float = 0.6  # and no more than this: its values are good enough for cuts
    stall_rounds: int = 8
    stall: float = 0.06  # gained in those rounds: time for a finer grid
    tree_stall: float = 0.25  # gained in them with labelling: time for the tree
    longest_stay: int = 60  # rounds without a move; the duals of an infeasible instance never stall
    slowing: float = 0.6  # gained in them: time to try labelling

    # Its certificates
    overshoot: float = 1.15  # of a repair, since routes that were not found need some too
    quick_round: float = 0.1  # seconds; with slower ones, the first waits for good duals
    certificate_rounds: float = 5  # how many rounds the first is expected to take
    certificate_tries: int = 3
    certificate_loss: float = 0.05  # of the gap, which is not worth another try
    certificate_patience: float = 4  # times its own duration, before one for a small gain
    first_reach: float = 0.3  # of the way to the best duals, for the first exact labelling
    reach_factors: tuple[float, float, float] = (0.4, 1.4, 2.5)  # failed, succeeded, did so easily
    easy_strain: float = 0.25  # of the allowance
    least_reach: float = 0.04  # under which the class steps down

    # From dual ascent to the tree. Allowances are shares of the work that the time so far holds.
    first_work: float = 5e7  # counted as done at the start
    labelling_share: float = 0.3  # for a try at all classes
    labelling_hope: float = 0.1  # of the gap, by which the prices are raised for that try
    labelling_leeway: float = 0.3  # for one exact pricing of a class that has moved up
    exact_rounds_under: float = 1e6  # the work of an exact pricing that every round can afford
    guided_nodes: int = 450  # completion bounds take a full table for each class
    small_lp: int = 150  # nodes; beyond this, the simplex method takes over ever later
    most_leaves: int = 100  # of its branching on the fleet
    split_stake: float = 0.03  # of the gap, that a fraction of a fixed cost must come to
    least_doubt: float = 0.1  # the smallest such fraction
    split_rounds: int = 3  # whose gain it must beat too, and after which a side is judged:
    least_yield: float = 0.15  # the split is undone if that has gained less than this share of it
    branches_worth: float = 0.4  # of the gap, that branches must have gained to outlast a move up

    # Pricing
    first_neighbours: int = 5  # the size of the ng-sets before they grow
    most_neighbours: int = 20  # and after; larger ones make too few labels comparable
    short_cycle: int = 10  # stops; longer cycles are forbidden only when no short one is left
    first_buckets: float = 1e6  # over all nodes; coarser levels soon cost 1% of the bound
    overload_stake: float = 0.05  # of the gap, that the LP must owe to them for finer levels
    crowded_front: float = 48  # labels at a customer, from which their ng-set grows no more
    front_reach: int = 8  # the labels that the better heuristic keeps in each front
    screened: bool = False  # whether exact pricing starts out with screening
    cheap_pricing: float = 4e6  # the work of an exact pricing that is not worth avoiding
    slow_pricing: float = 5e7  # and that beyond which it gets no harder

    # The tree's column generation
    first_box: float = 0.3  # around the duals, of which a typical one is 10
    worthwhile: float = 0.2  # of the gap, that a bound must gain for unused classes to be priced
    rough_above: float = 5e5  # the work of an exact pricing from which it must be worth its while:
    worth_proving: float = 0.06  # the LP has risen by this share of the gap
    leeways: tuple[float, ...] = (1, 0.15, 0.04)  # of the gap, that each effort may leave to gain

    # Cuts
    capacity_cuts: bool = True
    subset_cuts: bool = True
    cuts_per_round: int = 30  # capacity cuts; subset rows grow with the instance
    tailing_off: float = 0.02  # the share of the gap that a round of cuts should close
    weak_rounds: int = 2  # that fall short of it before a node branches; one more at the root
    gap_without_plan: float = 0.1  # of the LP's value: the gap assumed while the plan is poor

    # Arc fixing and enumeration
    fixing_work: float = 2e7  # that an attempt may always take, for each class
    fixing_per_pricing: float = 8  # it labels both ways in full, and for a wider limit
    fixing_share: float = 0.25  # of all labelling
    small_gap: float = 0.01  # under which it is so likely to pay that it may work on credit
    wide_gap: float = 0.015  # from which it rules out too little,
    narrow_gap: float = 15  # unless it is under this in the network's unit, as on a small instance
    refix_at: float = 0.85  # of the gap at the last fixing
    relist_at: float = 0.7  # of the gap at which the routes last proved too many
    paths: int = 400_000  # how many partial routes enumeration may hold; 0 turns it off
    paths_after: float = 6  # seconds, from which that grows with the time, as a failure costs less
    evaluated_paths: int = 50_000  # the same where each route is then evaluated in Python
    mip_routes: int = 150  # a list of up to this many goes to the integer programme
    mip_seconds: float = 1.0
    guessing_share: float = 1 / 12  # of the time goes to finding plans among the LP's columns

    # Branching
    candidates: int = 4  # splits of the fleet; of the other kinds there are more
    finalists: int = 3  # of those, which are compared with heuristic pricing
    first_trials: int = 12  # splits that the LP compares, of those that it has never seen
    retrials: int = 5  # and of those that scored best before
    trial_pivots: int = 60  # for each side of a candidate
    trial_box: float = 10  # on the duals then; a narrow one hides the gains
    trial_rounds: int = 6  # of pricing, for each side of a finalist
    split_over_cuts: float = 2  # a split comes before more cuts if it gains this many times as much
    first_cut_gain: float = 0.13  # of the gap: what is expected of the first subset rows
    least_split: float = 0.12  # of the gap, that such a split must gain,
    most_split: float = 0.4  # and that none is expected to
    lead_to_yield: float = 0.3  # of the gap; a node this far above the least bound steps back

    def fits_tree(self, nodes: int, classes: int) -> bool:
        return nodes <= self.tree_customers + 1 and nodes**2 * classes <= self.tree_arcs
