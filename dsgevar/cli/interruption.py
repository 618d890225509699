"""What Ctrl-C prints."""

import sys
from typing import NoReturn

_STATUS = 130  # as shells report a program that SIGINT has ended


def stop_after(interruption: KeyboardInterrupt) -> NoReturn:
    """A run that has kept a checkpoint has noted on the exception how to go on."""
    print(" ".join(["Interrupted.", *getattr(interruption, "__notes__", [])]), file=sys.stderr)
    sys.exit(_STATUS)
