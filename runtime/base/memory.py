"""Refusing at once a request that cannot fit in memory.

Callers count the numbers that are alive at the peak, with a rough allowance for working copies.
"""

import math
import sys
from contextlib import suppress
from pathlib import Path

from .errors import OptionError

_ALWAYS_FITS = 200_000_000  # bytes
_BYTES_A_NUMBER = 8


def check_fits(request: str, *shape: float, cure: str = "Ask for fewer.") -> None:
    """Raise unless an array of numbers of this shape fits. `request` is its subject, as in "1,000,000 draws"."""
    size = _BYTES_A_NUMBER * math.prod(int(side) for side in shape)
    if size > _ALWAYS_FITS and size > (limit := memory_limit()):
        raise OptionError(f"{request} would need about {_shown(size)} of memory, and there are {_shown(limit)}", cure)


def memory_limit() -> int:
    """The machine's memory in bytes, or less if a container, a cluster's scheduler or ulimit allows less."""
    import psutil

    limits = [psutil.virtual_memory().total]
    if sys.platform == "linux":
        import resource

        limits += [resource.getrlimit(resource.RLIMIT_AS)[0], *_control_group_limits()]
    return min(limit for limit in limits if limit > 0)


def _control_group_limits() -> list[int]:
    root = Path("/sys/fs/cgroup")
    files = [root / "memory.max", root / "memory" / "memory.limit_in_bytes"]
    with suppress(OSError):
        own = Path(Path("/proc/self/cgroup").read_text().rpartition(":")[2].strip().lstrip("/"))
        files += [root / group / "memory.max" for group in (own, *own.parents)]
    limits = []
    for file in files:
        with suppress(OSError, ValueError):  # it is absent, or says "max"
            limits.append(int(file.read_text()))
    return limits


def _shown(size: int) -> str:
    if size >= 10**18:
        return f"10^{len(str(size)) - 1} bytes"
    unit, scale = next(each for each in (("TB", 10**12), ("GB", 10**9), ("MB", 10**6)) if size >= each[1])
    return f"{size / scale:,.1f} {unit}"
