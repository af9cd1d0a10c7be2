"""Choose the plain or the rich kernels for an instance. Only those are compiled."""

from mixfleet.heuristics.kernels.problem import Problem, pack
from mixfleet.heuristics.kernels.rich.problem import RichProblem, pack_rich
from mixfleet.instances.features import is_rich
from mixfleet.instances.instance import Instance

Packed = Problem | RichProblem


def packed(instance: Instance, *, rich: bool = False) -> Packed:
    """`rich` forces those kernels, for a part of a rich instance that happens to be plain."""
    return pack_rich(instance) if rich or is_rich(instance) else pack(instance)
