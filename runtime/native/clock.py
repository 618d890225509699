"""A clock that stands still while numba compiles, or loads what it has compiled."""

import time

from numba.core import event


class _CompilerTime(event.TimingListener):
    @property
    def seconds(self) -> float:
        return float(self.duration) if self.done else 0.0


_COMPILING = _CompilerTime()
event.register("numba:compiler_lock", _COMPILING)


def working_time() -> float:
    """In seconds, from an arbitrary start."""
    return time.perf_counter() - _COMPILING.seconds
