"""Advice in the user's own terms. It is written with the command line's flags, and Python users get the arguments."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_SWITCHES = {"overwrite", "resume", "minnesota", "policy-shock", "search"}
_NUMBERS = {"weight", "identification-weight", "lags", "tau", "presample", "lik-init", "draws", "seed", "particles"}
_NUMBERS |= {"chains", "thin", "workers", "horizon", "bound", "smoothing", "attention", "foresight"}
# What the value of each flag that takes text looks like, so that it can be told from the next word of a sentence.
_TEXTS = {
    "method": r"dsge|vecm|[\w-]*var\b",
    "rate": r"[A-Z]+\b",
    "minnesota-scale": r"residuals|presample",
    "volatility": r"[\w,-]*,decay",
    "cointegration": r"[A-Z]+\b",
    "sampler": r"[a-z][\w-]*",
    "sample": r"\w*:\w*",
    "data": r"\w+\.\w+",
    "variables": r"\w+,[\w,]*\w",
    **dict.fromkeys(("out", "start-from", "target", "xls-sheet", "xls-range", "scheduler", "raw"), r"[A-Z][A-Z\d:]+\b"),
}
_MAPPINGS = {"set": "values", "grid": "grid", "weights": "weights", "baseline": "baseline", "instrument": "instruments"}
_MAPPINGS |= {"under": "under", "loss": "loss"}
_NUMBER = r"\d+(?:\.\d+)?"
_FLAG = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)")
_PAIR = re.compile(r" (\w+)=(\w+(?:[.,]\w+)*)")

_is_command_line = False


@contextmanager
def on_command_line() -> Iterator[None]:
    """Leave flags as they are."""
    global _is_command_line
    before, _is_command_line = _is_command_line, True
    try:
        yield
    finally:
        _is_command_line = before


def in_users_terms(advice: str) -> str:
    """Outside the command line, `--method dsge` becomes `method="dsge"`. A command in backquotes stays as it is."""
    if _is_command_line or "--" not in advice:
        return advice
    parts = advice.split("`")
    parts[::2] = [_with_arguments(part) for part in parts[::2]]
    return "`".join(parts)


def _with_arguments(text: str) -> str:
    found = _FLAG.search(text)
    if found is None:
        return text
    argument, rest = _argument(found[1], text[found.end() :])
    return text[: found.start()] + argument + _with_arguments(rest)


def _argument(flag: str, rest: str) -> tuple[str, str]:
    """The flag as an argument, with any value that follows it; and the text after that."""
    name = flag.replace("-", "_")
    if flag in _SWITCHES:
        return f"{name}=True", rest
    if flag in _MAPPINGS:
        return _mapping(flag, rest)
    if flag not in _NUMBERS and flag not in _TEXTS:
        return f"--{flag}", rest
    value = re.match(rf" ({_TEXTS.get(flag, _NUMBER)})", rest)
    if value is None:
        return f"the argument {name}", rest
    shown = f'"{value[1]}"' if flag in _TEXTS else value[1]
    return f"{name}={shown}", rest[value.end() :]


def _mapping(flag: str, rest: str) -> tuple[str, str]:
    items = []
    while pair := _PAIR.match(rest):
        value = pair[2]
        if not value[0].isdigit():
            value = f'"{value}"'
        elif "," in value:
            value = f"[{value.replace(',', ', ')}]"
        items.append(f'"{pair[1]}": {value}')
        rest = rest[pair.end() :].removeprefix(f" --{flag}")
    if not items:
        return f"the argument {_MAPPINGS[flag]}", rest
    return f"{_MAPPINGS[flag]}={{{', '.join(items)}}}", rest
