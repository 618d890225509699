"""Compiling with numba, cached in the user's cache folder."""

import importlib.util
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba import types
from numba.core import event
from numba.extending import register_jitable

from ..cache import cache_folder, digest, digest_files, write_atomically

F = TypeVar("F", bound=Callable[..., Any])

_RUNTIME = Path(__file__).parent.parent
# Division by zero gives inf or NaN, which kernels turn into a counted rejection.
_OPTIONS = {"cache": True, "error_model": "numpy"}
_FILL = types.void(types.CPointer(types.float64), types.CPointer(types.float64))


@cache
def _kernel_folder() -> Path:
    """One folder for each state of the sources: numba alone misses a change in a callee's file."""
    return cache_folder("kernels", digest_files(_RUNTIME.rglob("*.py")))


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """numba reads its cache folder when a function is decorated, so users' own functions keep theirs."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = previous


def routine(function: F) -> F:
    """Code that only compiled code calls. Its arrays are views, and it takes its memory from a Scratch."""
    return cast(F, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


def inlined(function: F) -> F:
    """A routine that is pasted into its callers.

    numba optimises a routine again with every routine above it, so thin layers over the solver are inlined.
    """
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


def kernel(function: F) -> F:
    """Code that Python calls, compiled on first use. Kernels release the interpreter lock, so threads use all cores."""
    with _caching_in(_kernel_folder()):
        return cast(F, numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


class Callback:
    """A function that kernels call through a pointer, compiled when its address is first needed."""

    def __init__(self, function: Callable[..., Any], signature: Any, folder: Path | None = None) -> None:
        self._function = function
        self._signature = signature
        self._folder = folder

    @cached_property
    def address(self) -> int:
        folder = self._folder or _kernel_folder()
        # Processes that start together wait for one build and then share it.
        with FileLock(folder / "build.lock"), _caching_in(folder):
            self._compiled = numba.cfunc(self._signature, **_OPTIONS)(self._function)
        return int(self._compiled.address)


@cache
def native_fill(source: str) -> Callback:
    """A generated model source as machine code. numba caches only what it finds in a file."""
    name = f"dsgevar_model_{digest(source)}"
    folder = cache_folder("models", digest(source))
    path = folder / f"{name}.py"
    with FileLock(folder / "build.lock"):
        if not path.exists() or path.read_bytes() != source.encode():
            write_atomically(path, source)
    module = importlib.util.module_from_spec(cast(Any, importlib.util.spec_from_file_location(name, path)))
    exec(compile(source, path, "exec"), module.__dict__)
    sys.modules[name] = module
    return Callback(module.fill, _FILL, folder)


class _Announcer(event.Listener):
    """Says once why the first run of an installation pauses."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        source = Path(compilation.data["dispatcher"].py_func.__code__.co_filename)
        if not self.announced and source.is_relative_to(_RUNTIME):
            self.announced = True
            logging.getLogger("dsgevar").warning(
                "Compiling numerical kernels. This happens once for each installation, not for each model."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
