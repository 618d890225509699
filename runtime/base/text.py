"""Reading text files in the encodings and line endings that people save them with."""

import codecs
from pathlib import Path

from .errors import Error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


MOST_BYTES = 100_000_000


def read_bytes(path: Path, error: type[Error]) -> bytes:
    """Failures are raised as `error`."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise error(f"cannot read {path}: {reason}", "Check the path and its permissions.") from None
    if len(content) > MOST_BYTES:
        raise error(f"{path} is larger than {MOST_BYTES // 10**6} MB", "Check that this is the file you mean.")
    return content


def read_text(path: Path, error: type[Error]) -> str:
    text = decode(read_bytes(path, error))
    if "\0" in text:
        raise error(f"{path} is not a text file", "Save it as plain text, in UTF-8.")
    return text


def decode(raw: bytes) -> str:
    """The text, with `\\n` line ends."""
    return _decode(raw).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    # Mostly-ASCII UTF-16 without a mark has a zero in every other byte.
    for zeros, encoding in ((raw[1::2], "utf-16-le"), (raw[::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros):
            return raw.decode(encoding, errors="replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Names and numbers are ASCII, so a wrong code page can spoil only comments and labels.
        return raw.decode("cp1252", errors="replace")
