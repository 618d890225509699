"""The warnings of one command. Each goes to standard error at once, and is kept for the command's conclusion."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..runtime.base.errors import Notice

_shown: dict[str, None] = {}  # in order


@contextmanager
def showing_warnings() -> Iterator[None]:
    _shown.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = _show
        yield


def shown_warnings() -> list[str]:
    return list(_shown)


def _show(message: Any, *details: Any, **more: Any) -> None:
    if str(message) not in _shown:
        _shown[str(message)] = None
        print(f"warning: {message}", file=sys.stderr)
