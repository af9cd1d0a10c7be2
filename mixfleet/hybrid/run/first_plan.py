"""A plan while the search is still being compiled, from its kernels run as plain Python.

That takes a few seconds for a hundred stops, and compiling takes most of a minute.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial

from mixfleet.heuristics.search.packing import packed
from mixfleet.heuristics.search.strategy import Strategy
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.process import TaskProcess
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from mixfleet.runtime.worker import Worker

_POLL_SECONDS = 0.01
_MOST_STOPS = 1000  # for more, the compiled search is ready sooner


def offer_first_plan(board: Scoreboard, seed: int, is_over: Callable[[], bool]) -> None:
    """Complete the board's plan in another process, and return only once `is_over`."""
    start = board.best.tours if board.best else ()
    process = TaskProcess(partial(_plan, board.instance, start, seed), NUMBA_DISABLE_JIT="1")

    def find() -> None:
        if routes := process.run():
            board.offer((Tour(*route) for route in routes), "search")

    worker = Worker(find)
    if board.complete is None and len(board.instance.customers) <= _MOST_STOPS:
        worker.start_if_possible()
    try:
        while not is_over():
            time.sleep(_POLL_SECONDS)
    finally:
        process.close()


def _plan(instance: Instance, start: Sequence[Tour], seed: int) -> Sequence[Tour]:
    board = Scoreboard(instance)
    if start:
        board.offer(start, "initial")
    for _ in Strategy(Job(board, Budget(iterations=1), seed), packed(instance)).runs():
        pass
    return board.best.tours if board.best else ()
