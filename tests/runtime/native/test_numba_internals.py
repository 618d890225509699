"""What runtime/native assumes of numba beyond its documentation. After an upgrade, a failure here names what broke."""

import ast
import ctypes
import logging
import pickle
import threading
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.registry import cpu_target

from dsgevar.runtime.base.arrays import Indices, Matrix, indices
from dsgevar.runtime.native.code_cache import CodeCache
from dsgevar.runtime.native.fingerprint import fingerprint
from dsgevar.runtime.native.jit import Callback, KernelCache, kernel, routine
from dsgevar.runtime.native.pointers import Packed, call_c, caller, unpacker
from dsgevar.runtime.native.signatures import INTEGER, POINTER, REAL
from dsgevar.runtime.native.simd import LANES, fma, lane_sum, load, spread, spread_from, store
from dsgevar.runtime.native.views import rows_of, view
from dsgevar.runtime.priors import joint
from support.folders import TESTS

pytestmark = pytest.mark.kernels
call = caller(REAL)


def test_only_the_native_folder_imports_numba_or_llvmlite():
    root = TESTS.parent
    importers = set()
    for top in ("dsgevar", "modelspec", "compiler", "runtime"):
        for path in (root / top).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                if isinstance(node, ast.ImportFrom) and not node.level:
                    modules = [node.module]
                if any(module.partition(".")[0] in ("numba", "llvmlite") for module in modules):
                    importers.add(path.parent.relative_to(root))
    assert importers == {Path("runtime/native")}


def doubled(x):
    return 2 * x


def test_a_kernel_loads_and_saves_through_its_cache_attribute(tmp_path):
    first, second = kernel(doubled), kernel(doubled)
    first._cache = second._cache = CodeCache(tmp_path, "doubled", doubled)
    assert (first(1), first(1.5), second(1), second(1.5)) == (2, 3.0, 2, 3.0)
    assert [sum(each.stats.cache_hits.values()) for each in (first, second)] == [0, 2]
    assert len(list(tmp_path.glob("*.nbc"))) == 2


def test_a_callback_does_too_and_has_an_address_for_each_convention(tmp_path):
    from_kernel = kernel(lambda address: call(address, (1.5,)))
    for hits in (0, 1):
        callback = Callback(doubled, REAL(REAL))
        callback._cache = CodeCache(tmp_path, "doubled", doubled)
        assert from_kernel(callback.address) == 3.0
        assert callback._compiled[0].cache_hits == hits
        assert ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(callback.c_address)(2.5) == 5.0


def test_code_that_holds_an_address_of_this_process_is_not_saved(tmp_path):
    function = ctypes.CFUNCTYPE(ctypes.c_double)(lambda: 4.0)
    compiled = kernel(lambda: function())
    compiled._cache = CodeCache(tmp_path, "dynamic")
    assert compiled() == 4.0
    assert not list(tmp_path.iterdir())


def test_the_code_generator_names_the_processor_and_its_features():
    import llvmlite.binding as llvm

    triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    assert triple
    assert name == (numba.config.CPU_NAME or llvm.get_host_cpu_name())
    assert isinstance(features, str)


def test_the_name_of_an_array_type_tells_its_kinds_apart():
    frozen = np.zeros((2, 2))
    frozen.flags.writeable = False
    arrays = [
        np.zeros((2, 2)),
        np.zeros(2),
        np.zeros((2, 2), int),
        np.zeros((2, 2)).T,
        np.zeros((2, 4))[:, ::2],
        frozen,
    ]
    assert len({fingerprint(numba.typeof(array)) for array in arrays}) == len(arrays)


def test_a_kernel_is_pickled_by_its_name():
    assert len(pickle.dumps(joint._log_density)) < 100
    assert pickle.loads(pickle.dumps(joint._log_density)) is joint._log_density


def test_the_first_compilation_of_our_own_code_is_announced(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(KernelCache, "has_announced", False)
    monkeypatch.setattr(logging.getLogger("dsgevar"), "propagate", True)
    ours, outside = kernel(doubled), kernel(doubled)
    ours._cache = KernelCache(tmp_path, "doubled", doubled)
    assert outside(1) == 2
    assert not caplog.records
    assert (ours(1), ours(1.5)) == (2, 3.0)
    assert ["Compiling" in record.message for record in caplog.records] == [True]


def test_a_kernel_releases_the_interpreter_lock():
    @kernel
    def wait_for(flags, pause):
        flags[0] = 1
        for _ in range(10**10):
            call_c(pause, ())  # an unknown function, so the flag is read anew each time
            if flags[1]:
                return

    flags, pause = np.zeros(2, np.int64), Callback(lambda: None, numba.void()).c_address
    thread = threading.Thread(target=wait_for, args=(flags, pause), daemon=True)
    thread.start()
    while not flags[0]:
        assert thread.is_alive()
    assert thread.is_alive()
    flags[1] = 1
    thread.join()


@routine
def reciprocal(x):
    return 1.0 / x


def test_division_by_zero_gives_infinity_in_routines_and_callbacks():
    callback = Callback(lambda x: 1.0 / x**2, REAL(REAL))
    both = kernel(lambda address, x: (reciprocal(x), call(address, (x,))))
    assert both(callback.address, 0.0) == (np.inf, np.inf)


def test_a_negative_power_has_the_bits_of_its_division():
    both = kernel(lambda x: (x ** (-2), 1.0 / x**2, x ** (-7), 1.0 / x**7))
    for x in np.random.default_rng(1).standard_normal(200):
        a, b, c, d = both(x)
        assert (a, c) == (b, d)


def test_views_and_lanes_lie_over_an_array_as_numpy_has_it():
    @kernel
    def work_on(array):
        matrix = rows_of(view(array), 1, 3)
        store(matrix, 1, LANES, fma(spread_from(matrix, 0, 1), load(matrix, 0, 0), spread(0.5)))
        matrix[0, 2] = 7
        return len(matrix), matrix.shape[1], matrix[1, 3], view(array[0])[5], lane_sum(load(matrix, 1, 1))

    array = np.arange(6.0 * LANES).reshape(3, -1)
    expected = array.copy()
    expected[2, LANES:] = array[1, 1] * array[1, :LANES] + 0.5
    expected[1, 2] = 7
    assert work_on(array) == (2, 2 * LANES, expected[2, 3], 5, expected[2, 1 : LANES + 1].sum())
    np.testing.assert_array_equal(array, expected)


class Inner(NamedTuple):
    order: Indices
    size: int


class Outer(NamedTuple):
    table: Matrix
    inner: Inner


def test_a_packed_record_comes_back_field_by_field():
    unpack = unpacker(Outer)

    @kernel
    def read(address):
        table, inner = unpack(address)
        return table.shape, table[1, 2], len(inner.order), inner.order[1], inner.size

    packed = Packed(Outer(np.arange(6.0).reshape(2, 3), Inner(indices([4, 9]), -3)))
    assert read(packed.address) == ((2, 3), 5.0, 2, 9, -3)


def test_a_view_reaches_a_callback_or_a_c_function_as_a_pointer_or_an_integer():
    seen = []
    in_c = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)(lambda *arguments: seen.append(arguments))
    as_pointer = Callback(lambda pointer, i: pointer[i], REAL(POINTER, INTEGER))
    as_integer = Callback(lambda address, i: float(address + i), REAL(INTEGER, INTEGER))

    @kernel
    def call_all(array, first, second, third):
        call_c(first, (view(array), 1))
        return call(second, (view(array), 1)), call(third, (view(array), 1))

    array = np.array([3.0, 4.0])
    found = call_all(array, ctypes.cast(in_c, ctypes.c_void_p).value, as_pointer.address, as_integer.address)
    assert (seen, found) == ([(array.ctypes.data, 1)], (4.0, array.ctypes.data + 1))
