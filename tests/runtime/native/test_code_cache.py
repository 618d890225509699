"""A kernel is compiled again if its machine code could differ, and only then."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import dsgevar.runtime
from dsgevar.runtime.native import code_cache
from dsgevar.runtime.native.fingerprint import UnknownValueError, fingerprint, source_fingerprint
from dsgevar.runtime.native.jit import Callback, kernel, native_fill
from dsgevar.runtime.native.powers import without_negative_powers

PARTS = '''"""Parts."""
import enum
from typing import NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from dsgevar.runtime.native.jit import inlined, routine
from dsgevar.runtime.native.pointers import unpacker

OFFSET = 1.0
UNUSED = 7
TABLE = np.array([1.0, 2.0])

class Side(enum.IntEnum):
    LEFT = 0
    RIGHT = 1

class Pair(NamedTuple):
    first: float
    second: float

class Record(NamedTuple):
    rows: int
    columns: int

unpack = unpacker(Record)

@intrinsic
def combine(typing_context, a, b):
    def generate(context, builder, signature, arguments):
        return builder.fadd(*arguments)
    return types.float64(a, b), generate

@inlined
def halved(x):
    return x / 2

@routine
def scaled(x, factor=3.0):
    product = np.sqrt(x) * factor
    return halved(product) + TABLE[0]

def describe():
    return "Python only"
'''
TOP = """from dsgevar.runtime.native.jit import kernel
from . import parts
from .parts import Pair, Side, combine, scaled, unpack

@kernel
def total(x, address):
    if address:
        return float(unpack(address).rows)
    return combine(scaled(x), Pair(x, 0.0).first) + parts.OFFSET + Side.RIGHT.value
"""
HARMLESS = [
    ('"""Parts."""', '"""Other words."""\n\n# A comment that moves every line.\n'),
    ("def scaled(x, factor=3.0):", 'def scaled(x: float, factor: float = 3.0) -> float:\n    """New."""'),
    ("def total(x, address):", 'def total(x, address):\n    """New."""\n    # Why.\n'),
    ("arguments):\n", 'arguments):\n        """New."""\n'),
    ("class Pair(NamedTuple):", 'class Pair(NamedTuple):\n    """New."""\n    def swap(self): ...'),
    ("product", "result"),
    ("UNUSED = 7", "UNUSED = 8"),
    ('return "Python only"', "return 5\n\ndef another(): ..."),
]
HARMFUL = [
    ("+ parts.OFFSET", "- parts.OFFSET"),
    ("OFFSET = 1.0", "OFFSET = 1.5"),
    ("OFFSET = 1.0", "OFFSET = 1"),
    ("[1.0, 2.0]", "[4.0, 2.0]"),
    ("RIGHT = 1", "RIGHT = 2"),
    ("first: float\n    second: float", "second: float\n    first: float"),
    ("rows: int\n    columns: int", "columns: int\n    rows: int"),
    ("fadd", "fmul"),
    ("x / 2", "x / 4"),
    ("factor=3.0", "factor=4.0"),
    ("np.sqrt", "np.exp"),
    ("@inlined", "@routine"),
]


def write_package(folder, change=("", "")):
    folder.mkdir(parents=True, exist_ok=True)
    assert change[0] in PARTS + TOP
    for name, text in {"__init__": "", "parts": PARTS, "top": TOP}.items():
        (folder / f"{name}.py").write_text(text.replace(*change))


@pytest.fixture
def load_total(tmp_path_factory, monkeypatch):
    def load(change=("", "")):
        root = tmp_path_factory.mktemp("edit")
        write_package(root / "edited", change)
        monkeypatch.syspath_prepend(root)
        for name in ("edited", "edited.top", "edited.parts"):
            sys.modules.pop(name, None)
        return importlib.import_module("edited.top").total

    return load


@pytest.mark.parametrize("change", HARMLESS)
def test_what_cannot_reach_machine_code_keeps_the_fingerprint(load_total, change):
    assert fingerprint(load_total(change)) == fingerprint(load_total())


@pytest.mark.parametrize("change", HARMFUL)
def test_what_can_reach_machine_code_changes_the_fingerprint(load_total, change):
    assert fingerprint(load_total(change)) != fingerprint(load_total())


def test_a_constant_beyond_the_first_256_is_read():
    def made(last):
        scope = {"__name__": "made"}
        exec("def f(x):\n" + "".join(f"    x += {i}.5\n" for i in [*range(300), last]), scope)
        return scope["f"]

    assert fingerprint(made(998)) == fingerprint(made(998)) != fingerprint(made(999))


def test_code_is_not_kept_after_a_constant_was_patched(load_total):
    total = load_total()
    parts = total.py_func.__globals__["parts"]
    fingerprint(total)
    for value in (2.0, 1.0):
        parts.OFFSET = value
        with pytest.raises(UnknownValueError):
            fingerprint(total)


def test_a_whole_file_counts_without_its_prose(tmp_path):
    def of(change):
        write_package(tmp_path, change)
        return source_fingerprint(tmp_path / "parts.py")

    assert of(HARMLESS[0]) == of(HARMLESS[3]) == of(("", "")) != of(("fadd", "fmul"))


def test_every_kernel_of_the_package_can_be_kept():
    modules = [
        importlib.import_module(m.name) for m in pkgutil.walk_packages(dsgevar.runtime.__path__, "dsgevar.runtime.")
    ]
    values = [value for module in modules for value in vars(module).values()]
    kernels = [value for value in values if isinstance(value, numba.core.dispatcher.Dispatcher)]
    compiled = [value for value in kernels if value.targetoptions.get("nogil")]
    compiled += [value for value in values if isinstance(value, Callback)]
    assert len({value._cache.path(()) for value in compiled}) > 20


@pytest.mark.parametrize("library", ["numba", "llvmlite", "numpy"])
def test_the_key_holds_the_libraries_versions(library, monkeypatch):
    before = code_cache.toolchain()
    monkeypatch.setattr(f"{library}.__version__", "0.0.1")
    assert code_cache.toolchain.__wrapped__() != before


def test_kernels_from_outside_the_package_are_never_stale(load_total):
    assert load_total()(4.0, 0) == 10
    assert load_total(("x / 2", "x / 4"))(4.0, 0) == 8.5

    def adding(step):
        return kernel(lambda x: x + step)

    assert [adding(step)(1) for step in (1, 2)] == [2, 3]


SCRIPT = """
import dsgevar.edited.top as top
from dsgevar.runtime.native.jit import native_fill
native_fill("def fill(p, out):\\n    out[0] = p[0]").address
print(top.total(4.0, 0), sum(top.total.stats.cache_misses.values()))
"""


@pytest.mark.slow
def test_processes_compile_only_what_has_changed(tmp_path):
    def run(checkout, change=("", ""), **variables):
        """The kernel's value and whether it was compiled, in a copy of the package that holds it."""
        package = tmp_path / checkout / "dsgevar"
        write_package(package / "edited", change)
        for part in ("base", "native"):
            shutil.copytree(Path(dsgevar.runtime.__path__[0], part), package / "runtime" / part, dirs_exist_ok=True)
        (package / "__init__.py").touch()
        paths = {"DSGEVAR_CACHE": str(tmp_path / "cache"), "PYTHONPATH": str(package.parent)}
        environment = os.environ | paths | {"DSGEVAR_CHECK_BOUNDS": "0"} | variables
        command = [sys.executable, "-B", "-c", SCRIPT]
        done = subprocess.run(command, env=environment, cwd=package.parent, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    assert run("here") == "10.0 1"
    assert run("here", ("OFFSET = 1.0", "OFFSET = 1.5")) == "10.5 1"
    assert run("here", NUMBA_CPU_NAME="generic") == "10.0 1"
    assert run("here", DSGEVAR_CHECK_BOUNDS="1") == "10.0 1"
    assert run("elsewhere", HARMLESS[0]) == "10.0 0"
    # The other processor and the other mode each have their own `fill`, and have removed nothing.
    assert len(list(tmp_path.glob("cache/models/*.nbc"))) == 3


def test_negative_powers_are_written_as_divisions():
    source = "def fill(p, out):\n    # a**(-1)\n    out[0] = -(p[0] + p[1]**(-3))**(-2)*p[1]**(-0.5)  # note\n"
    last = without_negative_powers(source).splitlines()[-1]
    assert last == "    out[0] = -(1.0 / (p[0] + 1.0 / p[1] ** 3) ** 2) * p[1] ** (-0.5)"
    assert native_fill(source).address


@pytest.mark.kernels
def test_a_negative_power_of_zero_is_a_rejection(load_text):
    model = load_text(
        """var y; varexo e; parameters rho a; rho = 0.5; a = 0;
        model(linear); y = rho*y(-1)/(a + 1)^2 + e/(a + 1)^2; end;
        shocks; var e; stderr 1; end;
        estimated_params; a, normal_pdf, 0, 1; end; varobs y;"""
    )
    assert "**(-2)" in model.source
    posterior = model.posterior({"y": np.sin(np.arange(30.0) ** 2)})
    assert np.isfinite(posterior.log_likelihood([0.1]))
    assert posterior.log_likelihood([-1.0]) == -np.inf
    assert "divides by zero" in str(posterior.explain([-1.0]))
