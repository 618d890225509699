"""Building the kernels on a second core, the first time that an installation needs them.

numba compiles under one lock, so the second builder is a process. It fills the cache with what will probably be needed
next. Nothing depends on it: whatever it has not finished is built by whoever needs it.
"""

import atexit
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..base.parallel import available_cores

PROGRAM = "dsgevar.runtime.prebuild"
_STARTED: list[subprocess.Popen[bytes]] = []


def start_second_builder(modules: Sequence[str]) -> None:
    """It begins with the likelihoods of these modules, and is stopped when this process ends."""
    is_builder = getattr(getattr(sys.modules["__main__"], "__spec__", None), "name", "") == PROGRAM
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # not so where Python is embedded
    if not modules or is_builder or not is_python or _STARTED or available_cores() < 2:
        return
    with suppress(OSError):
        builder = subprocess.Popen(
            [sys.executable, "-P", "-m", PROGRAM, *modules],  # -P keeps the user's folder off the import path
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _STARTED.append(builder)
        atexit.register(_stop, builder)


def _stop(builder: subprocess.Popen[bytes]) -> None:
    builder.kill()
    builder.wait()
