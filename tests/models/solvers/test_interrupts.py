import signal
import subprocess
import sys
import threading

import highspy
import numpy as np
import pytest
import scipy.sparse

from mixfleet.models.solvers.highs_solver import HighsSolver
from mixfleet.models.solvers.problem import LinearProblem, RowMatrix
from mixfleet.runtime.budget import Budget

CTRL_C_IN_A_MIP = """
import signal, threading
import highspy, mixfleet
from mixfleet import Route, models

def press(event, pressed=[]):
    if event.data_out.mip_dual_bound > 0 and not pressed:
        pressed.append(threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start())

def run(highs, run=highspy.Highs.run):
    if highs.getLp().integrality_.count(highspy.HighsVarType.kInteger) and runs.pop():
        highs.cbMipInterrupt.subscribe(press)
    return run(highs)

signal.signal(signal.SIGINT, signal.default_int_handler)
runs, highspy.Highs.run = [True, False], run  # the first MIP completes the start
day = mixfleet.generate("mixed", 20, 1)
singles = [Route(day.vehicle_types[-1].name, [stop.id]) for stop in day.customers]
model = models.commodity_flow(day, strengthened=False)
result = models.solve(model, time_limit=None, initial=singles)
print(result.interrupted, result.status, 0 < result.lower_bound < result.cost)
"""


def test_ctrl_c_returns_the_plan_and_the_interpreter_exits_cleanly():
    ended = subprocess.run(
        [sys.executable, "-c", CTRL_C_IN_A_MIP], capture_output=True, timeout=300
    )
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert ended.stdout.split() == [b"True", b"feasible", b"True"]


def long_lp():
    """It takes the simplex method minutes."""
    rng, size = np.random.default_rng(0), 6000
    places = rng.integers(size, size=(2, 20 * size))
    matrix = scipy.sparse.csr_array((rng.random(20 * size) + 0.1, tuple(places)), (size, size))
    ones = np.ones(size)
    return LinearProblem(
        rng.random(size) + 1, 0.0, 0 * ones, ones, ones < 0, RowMatrix(matrix, ones, 9 * ones)
    )


def test_an_interrupted_lp_stops(monkeypatch):
    ended, run, endings = threading.Event(), highspy.Highs.run, []

    def interrupted_run(highs):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        run(highs)
        endings.append(highs.getModelStatus())
        ended.set()

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        HighsSolver(long_lp(), {}).solve(Budget())
    signal.signal(signal.SIGINT, usual)
    assert ended.wait(60)
    assert endings == [highspy.HighsModelStatus.kTimeLimit]
