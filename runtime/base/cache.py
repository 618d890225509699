"""The user's cache folder, and writing to it while other processes do the same."""

import atexit
import hashlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import platformdirs

from .errors import notify


def cache_folder(*parts: str) -> Path:
    """A folder under DSGEVAR_CACHE, or else the platform's cache folder, created if need be."""
    root = Path(os.environ.get("DSGEVAR_CACHE") or platformdirs.user_cache_dir("dsgevar", appauthor=False))
    folder = root.joinpath(*parts).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = _temporary_root(root).joinpath(*parts)
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@cache
def _temporary_root(unusable: Path) -> Path:
    notify(
        f"cannot write to the cache folder {unusable}, so every run will compile again; "
        "set DSGEVAR_CACHE to a folder that you can write to"
    )
    root = tempfile.mkdtemp(prefix="dsgevar-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return Path(root)


def write_atomically(path: Path, text: str) -> None:
    """Readers see the old content or the new, never a part."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        temporary.write_bytes(text.encode())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="replace")).hexdigest()[:24]


def digest_files(paths: Iterable[Path]) -> str:
    return digest(*(path.read_text(encoding="utf-8") for path in sorted(paths)))
