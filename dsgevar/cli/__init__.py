"""The command line. Results go to standard output; progress, warnings and errors to standard error."""

import os
import sys

from ..runtime.base.advice import on_command_line
from ..runtime.base.errors import Error, OptionError
from .collector import calm_collector
from .interruption import stop_after
from .notices import showing_warnings
from .wildcards import with_wildcards_expanded


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0, with 1 for a fault in the model or data, or with 2 for a wrong call."""
    if arguments is None:  # the process is ours
        calm_collector()
    for stream in (sys.stdout, sys.stderr):  # a label may not fit the terminal's code page
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with showing_warnings(), on_command_line():
        try:
            _dispatch(sys.argv[1:] if arguments is None else arguments)
        except KeyboardInterrupt as interruption:  # before a command has begun
            stop_after(interruption)
        except MemoryError:
            print("error: there is not enough memory\nAsk for fewer draws, periods or rules.", file=sys.stderr)
            sys.exit(1)
        except Error as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, OptionError) else 1)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _dispatch(arguments: list[str]) -> None:
    from .app import build_app
    from .declared import with_optional_values

    build_app()(with_optional_values(with_wildcards_expanded(arguments)), prog_name="dsgevar")
