"""Choose the plain or the rich kernels for an instance. Only those are imported and compiled."""

from typing import TYPE_CHECKING, TypeAlias

from mixfleet.heuristics.kernels.problem import Problem, pack
from mixfleet.heuristics.search.searcher import Searcher
from mixfleet.instances.features import is_rich
from mixfleet.instances.instance import Instance
from mixfleet.runtime.job import Job

if TYPE_CHECKING:
    from mixfleet.heuristics.kernels.rich.problem import RichProblem

Packed: TypeAlias = "Problem | RichProblem"


def packed(instance: Instance, *, rich: bool = False) -> Packed:
    """`rich` forces those kernels, for a part of a rich instance that happens to be plain."""
    if rich or is_rich(instance):
        from mixfleet.heuristics.kernels.rich.problem import pack_rich

        return pack_rich(instance)
    return pack(instance)


def new_searcher(job: Job, problem: Packed) -> Searcher:
    if isinstance(problem, Problem):
        from mixfleet.heuristics.search.plain import PlainSearcher

        return PlainSearcher(job, problem)
    from mixfleet.heuristics.search.rich.searcher import RichSearcher

    return RichSearcher(job, problem)
