"""Finding damage in numba's cache, which would otherwise crash on it."""

import atexit
import io
import pickletools
import zlib
from contextlib import suppress
from pathlib import Path

from ..base.cache import write_atomically


def guard(folder: Path) -> Path:
    """Remove what is damaged, so that it is compiled again. What this process adds is sealed when it ends."""
    for path in list(folder.rglob("*.nb[ic]")):
        with suppress(OSError):  # another process may be doing the same
            if not _is_sound(path):
                for relative in path.parent.glob(f"{path.name.partition('.py3')[0]}.py3*"):
                    relative.unlink()
    atexit.register(_seal_changes, folder, _times(folder))
    return folder


def _is_sound(path: Path) -> bool:
    content = path.read_bytes()
    if _seal_of(path).exists():
        return _seal_of(path).read_bytes() == str(zlib.crc32(content)).encode()
    # Its writer is still at work, or was killed. The opcodes are only scanned here.
    stream = io.BytesIO(content)
    try:
        while stream.tell() < max(len(content), 1):
            for _ in pickletools.genops(stream):
                pass
    except ValueError:
        return False
    _seal(path)
    return True


def _times(folder: Path) -> dict[Path, int]:
    with suppress(OSError):
        return {path: path.stat().st_mtime_ns for path in folder.rglob("*.nb[ic]")}
    return {}


def _seal_changes(folder: Path, before: dict[Path, int]) -> None:
    for path, written in _times(folder).items():
        if before.get(path) != written:
            with suppress(OSError):
                _seal_of(path).unlink(missing_ok=True)
                _is_sound(path)


def _seal(path: Path) -> None:
    write_atomically(_seal_of(path), str(zlib.crc32(path.read_bytes())))


def _seal_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.crc")
