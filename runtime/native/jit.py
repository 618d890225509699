"""Compiling with numba, cached in the user's cache folder."""

import importlib.util
import logging
import sys
import threading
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

from ..base.cache import cache_folder, digest, digest_files, write_atomically
from .address import Address
from .seals import guard

F = TypeVar("F", bound=Callable[..., Any])

_RUNTIME = Path(__file__).parent.parent
# Division by zero gives inf or NaN, which kernels turn into a counted rejection.
_OPTIONS = {"cache": True, "error_model": "numpy"}
_SETTING_FOLDER = threading.RLock()
_FILL = types.void(types.CPointer(types.float64), types.CPointer(types.float64))


@cache
def _kernel_folder() -> Path:
    """One folder for each state of the sources: numba alone misses a change in a callee's file."""
    return guard(cache_folder("kernels", digest_files(_RUNTIME.rglob("*.py"))))


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """numba reads its cache folder when a function is decorated, so users' own functions keep theirs."""
    with _SETTING_FOLDER:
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
        compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    # A worker then finds its own, cached kernel by name. numba's way would have it compile a copy.
    compiled.__reduce_ex__ = lambda protocol: function.__qualname__
    return cast(F, compiled)


class Callback:
    """A function that kernels call through a pointer, compiled when its address is first needed."""

    def __init__(
        self, function: Callable[..., Any], signature: Any, folder: Path | None = None, source: str = ""
    ) -> None:
        self._function = function
        self._signature = signature
        self._folder = folder
        self._name = (function.__module__, function.__qualname__)
        self._remake: Any = (native_fill, (source,)) if source else (_callback_named, self._name)
        self._compiled: list[Any] = []  # two threads may both build it, and neither's code may be freed
        _CALLBACKS[self._name] = self

    @cached_property
    def address(self) -> Address:
        folder = self._folder or _kernel_folder()
        # Processes that start together wait for one build and then share it.
        with FileLock(folder / "build.lock"), _caching_in(folder):
            self._compiled.append(numba.cfunc(self._signature, **_OPTIONS)(self._function))
        return Address(self._compiled[0].address, getattr, self, "address")

    def __reduce__(self) -> Any:
        return self._remake


_CALLBACKS: dict[tuple[str, str], Callback] = {}


def _callback_named(module: str, name: str) -> Callback:
    importlib.import_module(module)
    return _CALLBACKS[module, name]


@cache
def native_fill(source: str) -> Callback:
    """A generated model source as machine code. numba caches only what it finds in a file."""
    name = f"dsgevar_model_{digest(source)}"
    folder = guard(cache_folder("models", digest(source)))
    path = folder / f"{name}.py"
    with FileLock(folder / "build.lock"):
        if not path.exists() or path.read_bytes() != source.encode():
            write_atomically(path, source)
    module = importlib.util.module_from_spec(cast(Any, importlib.util.spec_from_file_location(name, path)))
    exec(compile(source, path, "exec"), module.__dict__)
    sys.modules[name] = module
    return Callback(module.fill, _FILL, folder, source)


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
