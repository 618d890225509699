"""Showing the progress of long work on standard error."""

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


@contextmanager
def working(workers: int | None, show: bool, scheduler: Any = None) -> Iterator[Workers]:
    """Workers that report to a bar in a terminal, and to an occasional line elsewhere. Quick work shows nothing."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(file=sys.stderr)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False)
    task, due = bar.add_task("", total=1.0), time.monotonic() + _QUIET_SECONDS

    def report(label: str, share: float) -> None:
        nonlocal due
        if not show or time.monotonic() < due:
            return
        if console.is_terminal:
            bar.update(task, description=label, completed=min(share, 0.999))
            bar.start()
        else:
            print(f"{label}: {share:.0%}", file=sys.stderr, flush=True)
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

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
