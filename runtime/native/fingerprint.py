"""A digest of everything that can reach a function's machine code, and of nothing else.

numba compiles a function from its bytecode and from the values that its global names have. So the fingerprint
follows those names, through routines and intrinsics in any file, down to constants, enums and NamedTuples.
Docstrings, comments, annotations, line numbers, paths and the names of local variables have no part in it.
"""

import ast
import dis
import enum
import inspect
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.typing import Signature

from ..base.cache import digest

# What these hold is known by its name, because their versions are part of the cache's key.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_HAS_CONSTANT = frozenset(dis.hasconst)
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
# In these, the lowest bit of the argument is a flag and the rest is the position of the name.
_FLAGGED = ("LOAD_GLOBAL", "LOAD_ATTR") if sys.version_info >= (3, 12) else ("LOAD_GLOBAL",)
_STATES: defaultdict[FunctionType, set[str]] = defaultdict(set)


class UnknownValueError(Exception):
    """The function uses something whose changes a fingerprint would miss, so its machine code must not be kept."""


def fingerprint(*values: Any) -> str:
    """The digest of the values, and of every function that they reach."""
    walk = _Walk()
    texts = [walk.describe(value) for value in values]
    for function in walk.functions:  # the list grows as callees are found
        texts.append(walk.describe_body(function))
    return digest(*texts, repr(walk.references))


def source_fingerprint(path: Path) -> str:
    """The digest of a whole file, less its docstrings, comments and layout."""
    tree = ast.parse(path.read_bytes())
    scopes: list[Any] = [tree]
    for scope in scopes:
        if ast.get_docstring(scope, clean=False) is not None:
            del scope.body[0]
        scopes += [node for node in scope.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    return digest(ast.dump(tree))


class _Walk:
    """Describes values as text, and lists the functions that it meets on the way."""

    def __init__(self) -> None:
        self.functions: list[FunctionType] = []
        self.references: list[int] = []  # which of them was meant each time, since closures share their names

    def describe_body(self, function: FunctionType) -> str:
        code = _read(function.__code__)
        used = [_look_up(function, path) for path in code.global_paths]
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        text = code.digest + self.describe((used, enclosed, function.__defaults__, function.__kwdefaults__))
        # If a constant is patched, numba goes on using the routines that it has compiled with either value.
        _STATES[function].add(text)
        if len(_STATES[function]) > 1:
            raise UnknownValueError(f"what {_full_name(function)} uses has changed in this process")
        return text

    def describe(self, value: Any) -> str:
        if isinstance(value, enum.Enum):
            return f"{self.describe(type(value))}.{value.name}"
        if isinstance(value, np.ndarray | np.generic):
            return f"array {value.dtype} {value.shape} {value.strides} {value.tobytes().hex()}"
        if value is None or isinstance(value, int | float | complex | str | bytes | range):
            return repr(value)
        if isinstance(value, tuple | list):
            return f"{self.describe(type(value))}({', '.join(map(self.describe, value))})"
        if isinstance(value, dict):
            return f"dict {self.describe(list(value.items()))}"
        if isinstance(value, Dispatcher):
            return f"compiled {self.describe((value.py_func, value.targetoptions))}"
        if isinstance(value, _Intrinsic):
            return f"intrinsic {self.describe(value.__wrapped__)}"
        if isinstance(value, Signature):
            return f"signature {self.describe((value.return_type, value.args))}"
        if isinstance(value, types.Type):
            return self._describe_numba_type(value)
        if isinstance(value, ir.Type):
            return f"llvm {value}"
        if isinstance(value, ModuleType) and _is_library(value.__name__):
            return f"module {value.__name__}"
        if isinstance(value, _LibraryName):
            return value.path
        if isinstance(value, type):
            return self._describe_class(value)
        if inspect.isroutine(value) and _is_library(getattr(value, "__module__", None) or ""):
            return _full_name(value)
        if isinstance(value, FunctionType):
            if value not in self.functions:
                self.functions.append(value)
            self.references.append(self.functions.index(value))
            return _full_name(value)
        raise UnknownValueError(repr(value))

    def _describe_class(self, kind: Any) -> str:
        if _is_library(kind.__module__):
            return _full_name(kind)
        if issubclass(kind, enum.Enum):
            members = {name: member.value for name, member in kind.__members__.items()}
            return _full_name(kind) + self.describe((issubclass(kind, int), members))
        if hasattr(kind, "_fields"):
            return _full_name(kind) + self.describe((kind._fields, kind._field_defaults))
        if issubclass(kind, types.Type):  # the files that define such types have a `source_fingerprint`
            return _full_name(kind)
        raise UnknownValueError(repr(kind))

    def _describe_numba_type(self, kind: Any) -> str:
        if isinstance(kind, types.BaseTuple):  # its name leaves out the names of a NamedTuple's fields
            return f"tuple {self.describe((getattr(kind, 'instance_class', None), kind.types))}"
        if isinstance(kind, types.ExternalFunction):
            return f"external {kind.symbol} {self.describe(kind.sig)}"
        if isinstance(kind, types.Dispatcher):
            return self.describe(kind.dispatcher)
        return f"type {kind}"


class _LibraryName:
    def __init__(self, path: str) -> None:
        self.path = path


def _look_up(function: FunctionType, path: tuple[str, ...]) -> Any:
    """The value of a global name. For a module, it is the value of the attribute that the code takes from it."""
    if path[0] not in function.__globals__:
        return _LibraryName(f"builtins.{path[0]}")
    value = function.__globals__[path[0]]
    for attribute in path[1:]:
        if not isinstance(value, ModuleType):
            break
        if _is_library(value.__name__):
            return _LibraryName(f"{value.__name__}.{attribute}")
        value = getattr(value, attribute, None)
    return value


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _full_name(value: Any) -> str:
    return f"{value.__module__}.{value.__qualname__}"


class _Code(NamedTuple):
    digest: str
    global_paths: list[tuple[str, ...]]  # such as ("causes", "OK")


@cache
def _read(code: CodeType) -> _Code:
    """Constants are written out in place of their positions, which a docstring shifts."""
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    stars = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    parts: list[Any] = [arguments, code.co_argcount, stars, code.co_names, code.co_exceptiontable]
    paths: list[tuple[str, ...]] = []
    is_in_path = False
    for operation, argument in _instructions(code):
        name = dis.opname[operation]
        position = argument >> 1 if name in _FLAGGED else argument
        if name == "LOAD_GLOBAL":
            paths.append((code.co_names[position],))
            is_in_path = True
        elif is_in_path and name in _ATTRIBUTE_LOADS:
            paths[-1] += (code.co_names[position],)
        else:
            is_in_path = False
        if operation not in _HAS_CONSTANT:
            parts += (operation, argument)
        elif isinstance(constant := code.co_consts[argument], CodeType):
            inner = _read(constant)
            parts += (operation, inner.digest)
            paths += inner.global_paths
        else:
            parts += (operation, sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
    return _Code(digest(repr(parts)), list(dict.fromkeys(paths)))


def _instructions(code: CodeType) -> Iterator[tuple[int, int]]:
    """Each operation with its argument. `dis.get_instructions` gives the same, but would slow every start."""
    high_bits = 0
    for operation, argument in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        if operation == dis.EXTENDED_ARG:
            high_bits = (high_bits | argument) << 8
        elif operation:  # zero is a slot of the interpreter's own cache
            yield operation, high_bits | argument
            high_bits = 0
