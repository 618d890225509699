"""Showing the progress of long work on standard error."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .arguments import whole_number
from .errors import OptionError
from .parallel import Workers, start_workers

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 5.0
_WIDTH = 90  # of the line in a notebook


class TimeLeft:
    """Extrapolates from the pace since the share that is done last fell, as it does when another stage begins."""

    def __init__(self) -> None:
        self._first = (0.0, math.inf)  # a time, and the share then
        self._share = math.inf

    def describe(self, now: float, share: float) -> str:
        """Nothing until there is a pace to go by."""
        if share < self._share:
            self._first = (now, share)
        self._share = share
        seconds, gain = now - self._first[0], share - self._first[1]
        if seconds < _QUIET_SECONDS or gain < 0.02:
            return ""
        left = seconds * (1 - share) / gain
        return f"about {left / 60:.0f} min left" if left > 100 else f"about {max(left, 1):.0f} s left"


@contextmanager
def working(workers: int | None, show: bool, scheduler: Any = None) -> Iterator[Workers]:
    """Workers that report to a bar in a terminal or a notebook, and else to a line now and then.

    Quick work shows nothing.
    """
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(file=sys.stderr, force_jupyter=False)
    label_column, left_column = (
        TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[left]}")
    )
    columns = (label_column, BarColumn(), TaskProgressColumn(), left_column)
    bar = Progress(*columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False)
    task = bar.add_task("", total=1.0, left="")
    time_left = TimeLeft()
    due = time.monotonic() + _QUIET_SECONDS
    has_notebook_line = False

    def report(label: str, share: float) -> None:
        nonlocal due, has_notebook_line
        now = time.monotonic()
        left = time_left.describe(now, share)
        if not show or now < due:
            return
        if "ipykernel" in sys.modules:  # rich's own bar would need ipywidgets
            filled = "\u2588" * round(20 * share)
            line = f"{filled:_<20} {share:4.0%} {label} {left}"
            print(f"\r{line:{_WIDTH}}", end="", file=sys.stderr, flush=True)
            has_notebook_line = True
            due = now + 0.25
        elif console.is_terminal:
            bar.update(task, description=label, completed=min(share, 0.999), left=left)
            bar.start()
        else:
            print(", ".join(filter(None, [f"{label}: {share:.0%}", left])), file=sys.stderr, flush=True)
            due = now + _SECONDS_BETWEEN_LINES

    if scheduler is None:
        opened = start_workers(None if workers is None else whole_number("workers", workers, 1, 1024), report)
    elif workers is None:
        from .cluster import connect

        opened = connect(scheduler, report)
    else:
        raise OptionError("workers counts this machine's threads, which a scheduler replaces", "Give one of the two.")
    try:
        with opened as pool:
            yield pool
    finally:
        if bar.live.is_started:
            bar.stop()
        if has_notebook_line:
            print(f"\r{'':{_WIDTH}}\r", end="", file=sys.stderr, flush=True)
