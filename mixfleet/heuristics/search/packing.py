"""Choose the kernels for an instance. Only those are compiled."""

from enum import IntEnum

from mixfleet.heuristics.kernels.problem import Problem, pack
from mixfleet.heuristics.kernels.rich.details import DETAILS
from mixfleet.heuristics.kernels.rich.problem import RichProblem, pack_rich
from mixfleet.instances.features import features, is_rich
from mixfleet.instances.instance import Instance

Packed = Problem | RichProblem


class Kernels(IntEnum):
    """Each can do all that those before it can."""

    PLAIN = 0
    RICH = 1
    DETAILED = 2


def kernels_for(instance: Instance) -> Kernels:
    if features(instance) & DETAILS:
        return Kernels.DETAILED
    return Kernels.RICH if is_rich(instance) else Kernels.PLAIN


def packed(instance: Instance, at_least: Kernels = Kernels.PLAIN) -> Packed:
    """A part of an instance may happen to need less, and takes the whole's kernels all the same."""
    kernels = max(kernels_for(instance), at_least)
    if kernels == Kernels.PLAIN:
        return pack(instance)
    return pack_rich(instance, with_details=kernels == Kernels.DETAILED)
