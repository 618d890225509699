"""Machine code on disk, in files named by a digest of all that it was made from.

numba's own cache is keyed by a function's file and line, so it rebuilds after a comment and misses a change in a
callee's file. It also crashes on a damaged file. This one takes its place in each compiled function.
"""

import pickle
import sys
import uuid
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ..base.cache import digest
from .fingerprint import UnknownValueError, fingerprint, source_fingerprint

_FORMAT = 2  # raise it if the files change their layout, or if `jit` compiles in a way that its options do not show
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML", "DEBUGINFO_DEFAULT")
# These files register types and operators with numba, so they reach machine code without being named in it.
_EXTENSIONS = [source_fingerprint(Path(__file__).with_name(name)) for name in ("views.py", "simd.py", "bounds.py")]


@cache
def toolchain() -> str:
    """The digest of the processor's name and features, and of the versions and settings of what compiles for it."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = (_FORMAT, sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    return digest(repr((processor, versions, settings)))


class CodeCache(NullCache):
    """The files of one function: one for each signature, toolchain and state of `sources`."""

    def __init__(self, folder: Path, name: str, *sources: Any) -> None:
        """The fingerprint of `sources` decides whether the code is still good."""
        self._folder = folder
        self._name = name
        self._sources = sources
        self.lock = folder / f"{name}.lock"

    def path(self, signature: Any) -> Path:
        key = digest(toolchain(), *_EXTENSIONS, fingerprint(self._sources, signature))
        return self._folder / f"{self._name}-{key}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None if its file is absent or damaged."""
        try:
            content = self.path(signature).read_bytes()
        except (OSError, UnknownValueError):
            return None
        if content[:4] != _checksum(content[4:]) or len(content) == 4:
            return None
        # Loading needs numba's runtime, but not the tables that it compiles from, which take long to fill.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(content[4:]))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        content = dumps(compiled._reduce())
        with suppress(OSError, UnknownValueError):  # a full disk costs only time
            _write(self.path(signature), _checksum(content) + content)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def _write(path: Path, content: bytes) -> None:
    """Other processes see the whole file or none."""
    temporary = path.with_name(f".{uuid.uuid4().hex}")
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
