"""Keeping Python's garbage collector from taking a quarter of a short command's time."""

import atexit
import gc


def calm_collector() -> None:
    """Imports make objects that live to the end, so collect less often, and do not search them at exit."""
    gc.set_threshold(20_000, 50)
    atexit.register(gc.freeze)
