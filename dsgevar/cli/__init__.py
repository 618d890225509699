"""The command line. Results go to standard output; progress, warnings and errors to standard error."""

import os
import sys
import warnings
from typing import Any

from ..runtime.base.advice import on_command_line
from ..runtime.base.errors import Error, Notice, OptionError


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0, with 1 for a fault in the model or data, or with 2 for a wrong call."""
    from .app import build_app
    from .declared import with_optional_values

    shown: set[str] = set()

    def show(message: Any, *details: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    for stream in (sys.stdout, sys.stderr):  # a label may not fit the terminal's code page
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings(), on_command_line():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        try:
            build_app()(with_optional_values(sys.argv[1:] if arguments is None else arguments), prog_name="dsgevar")
        except Error as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, OptionError) else 1)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
