"""What each paper's method does before it starts."""

from collections.abc import Collection

from mixfleet.instances.features import Feature, require
from mixfleet.instances.instance import Instance
from mixfleet.runtime.job import Job


def check_features(instance: Instance, supported: Collection[Feature], method: str) -> None:
    remedy = "Use the method hybrid, which handles everything."
    require(instance, supported, f"the method {method}", remedy)


def has_work(job: Job, supported: Collection[Feature], method: str) -> bool:
    """Refuse an unsupported instance. If no vehicle can carry anyone, offer the empty plan."""
    instance = job.instance
    check_features(instance, supported, method)
    capacities = instance.fleet.max_load[instance.fleet.count > 0]
    if (instance.nodes.demand[1:] <= capacities.max(initial=-1.0)).any():
        return True
    job.board.offer([], method)
    return False
