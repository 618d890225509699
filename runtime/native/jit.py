"""Compiling with numba. The package's own code and models' `fill` are kept in the user's cache folder."""

import importlib
import logging
import sys
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from ..base.cache import cache_folder, digest
from .address import Address
from .bounds import CHECKS_BOUNDS
from .code_cache import CodeCache
from .linking import RoutineCompiler
from .powers import without_negative_powers
from .second_builder import start_second_builder
from .signatures import POINTER, VOID

F = TypeVar("F", bound=Callable[..., Any])

# Division by zero gives inf or NaN, which kernels turn into a counted rejection.
_COMMON = {"error_model": "numpy", "boundscheck": CHECKS_BOUNDS}
_OPTIONS: dict[str, dict[str, Any]] = {
    "routine": {**_COMMON, "no_cfunc_wrapper": True},
    "inlined": {**_COMMON, "inline": "always"},
    "kernel": {**_COMMON, "no_cfunc_wrapper": True, "nogil": True},
    "callback": _COMMON,
}
_LIKELIHOOD = "_log_likelihood"  # what each method calls its own


@cache
def _kernel_folder() -> Path:
    return cache_folder("kernels")


class KernelCache(CodeCache):
    """The cache of one of the package's functions. It says once why the first run of an installation pauses."""

    has_announced = False

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None and not KernelCache.has_announced:
            KernelCache.has_announced = True
            logging.getLogger("dsgevar").warning(
                "Compiling numerical kernels. This happens once for each installation, not for each model."
            )
        if compiled is None:
            start_second_builder([module for module, name in _CALLBACKS if name == _LIKELIHOOD and _is_own(module)])
        return compiled


def _is_own(module: str) -> bool:
    return module.startswith("dsgevar.")


def _cache_for(function: Callable[..., Any]) -> Any:
    """Code from outside the package is compiled in each process: it may extend numba where no fingerprint looks."""
    if not _is_own(function.__module__ or ""):
        return NullCache()
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    return KernelCache(_kernel_folder(), name, function, _OPTIONS)


def routine(function: F) -> F:
    """Code that only compiled code calls. Its arrays are views, and it takes its memory from a Scratch."""
    return cast(F, register_jitable(pipeline_class=RoutineCompiler, **_OPTIONS["routine"])(function))


def inlined(function: F) -> F:
    """A routine that is pasted into its callers.

    numba optimises a routine again with every routine above it, so thin layers over the solver are inlined.
    """
    return cast(F, numba.njit(**_OPTIONS["inlined"])(function))


def kernel(function: F) -> F:
    """Code that Python calls, compiled on first use. Kernels release the interpreter lock, so threads use all cores."""
    compiled = numba.njit(**_OPTIONS["kernel"])(function)
    compiled._cache = _cache_for(function)
    # A worker then finds its own, cached kernel by name. numba's way would have it compile a copy.
    compiled.__reduce_ex__ = lambda protocol: function.__qualname__
    return cast(F, compiled)


def kernel_signature(arrays: str) -> tuple[Any, ...]:
    """An address and then arrays, where "f2 i1" is a matrix of floats and a vector of integers."""
    kinds = {"f": numba.float64, "i": numba.int64}
    return (numba.int64, *(numba.types.Array(kinds[word[0]], int(word[1]), "C") for word in arrays.split()))


class Callback:
    """A function that kernels call through a pointer, compiled when its address is first needed."""

    def __init__(self, function: Callable[..., Any], signature: Any, source: str = "") -> None:
        """`source` is the text of a generated function."""
        self._function = function
        self._signature = signature
        self._compiled: list[Any] = []  # two threads may both build it, and neither's code may be freed
        name = (function.__module__, function.__qualname__)
        _CALLBACKS[name] = self
        self._remake: Any
        if source:
            self._remake = (native_fill, (source,))
            self._cache = CodeCache(cache_folder("models"), f"fill-{digest(source)}", function, _OPTIONS)
        else:
            self._remake = (_callback_named, name)
            self._cache = _cache_for(function)

    @cached_property
    def address(self) -> Address:
        """The address for `caller`, which passes exceptions on."""
        compiled = self._build()
        name = compiled.native_name.removeprefix("cfunc.")
        return Address(compiled._library.get_pointer_to_function(name), getattr, self, "address")

    @cached_property
    def c_address(self) -> Address:
        """The address for C and Fortran. An exception cannot pass through them, so the function must raise none."""
        return Address(self._build().address, getattr, self, "c_address")

    def _build(self) -> Any:
        signature = (self._signature.args, self._signature.return_type)
        compiled = CFunc(self._function, signature, locals={}, options=dict(_OPTIONS["callback"]))
        compiled._cache = self._cache
        # Processes that start together wait for one build and then share it.
        with FileLock(self._cache.lock) if isinstance(self._cache, CodeCache) else nullcontext():
            compiled.compile()
        self._compiled.append(compiled)
        return compiled

    def __reduce__(self) -> Any:
        return self._remake


_CALLBACKS: dict[tuple[str, str], Callback] = {}


def build_likelihoods(modules: Iterable[str]) -> list[Address]:
    return [_callback_named(module, _LIKELIHOOD).address for module in modules]


def _callback_named(module: str, name: str) -> Callback:
    importlib.import_module(module)
    return _CALLBACKS[module, name]


@cache
def native_fill(source: str) -> Callback:
    """A generated model source as machine code."""
    module = ModuleType(f"dsgevar_model_{digest(source)}")
    exec(compile(without_negative_powers(source), module.__name__, "exec"), module.__dict__)
    sys.modules[module.__name__] = module  # numba looks for it there when it loads the code
    return Callback(module.fill, VOID(POINTER, POINTER), source)
