"""Progress says how long is left, and the time of a run leaves out compiling."""

import sys
import time
import types

import numba

from dsgevar.runtime.base import progress
from dsgevar.runtime.native.clock import working_time


def test_the_time_left_follows_the_pace_of_the_stage():
    left = progress.TimeLeft()
    assert left.describe(0, 0.1) == ""
    assert left.describe(10, 0.3) == "about 35 s left"
    assert left.describe(11, 0.0) == ""
    assert left.describe(71, 0.2) == "about 4 min left"


def report_twice(monkeypatch):
    times = iter([0, 0.5, 10.5])
    monkeypatch.setattr(progress, "time", types.SimpleNamespace(monotonic=lambda: next(times)))
    with progress.working(1, True) as workers:
        workers.progress("sampling", 0.0)
        workers.within(0.0, 0.5).progress("sampling", 0.5)


def test_a_log_gets_a_line(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    report_twice(monkeypatch)
    assert capsys.readouterr().err == "sampling: 25%, about 30 s left\n"


def test_a_notebook_gets_a_bar_that_is_wiped_at_the_end(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    report_twice(monkeypatch)
    _, bar, wiped, end = capsys.readouterr().err.split("\r")
    assert bar.rstrip() == "\u2588" * 5 + "_" * 15 + "  25% sampling about 30 s left"
    assert (wiped, end) == (" " * len(bar), "")


def test_the_clock_stands_still_while_numba_compiles():
    behind = time.perf_counter() - working_time()
    with numba.core.event.install_timer("numba:compiler_lock", (compiling := []).append):
        numba.njit(lambda x: x + 1)(1)
    assert time.perf_counter() - working_time() - behind > 0.99 * compiling[0] - 1e-3 > 0
