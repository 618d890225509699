"""The bounds-checked mode, and failures inside compiled code."""

import os
import subprocess
import sys

import numpy as np
import pytest

from dsgevar.runtime.native.bounds import CHECKS_BOUNDS
from dsgevar.runtime.native.jit import Callback, inlined, kernel, routine
from dsgevar.runtime.native.pointers import caller
from dsgevar.runtime.native.scratch import blank, close_scratch, open_scratch, vector
from dsgevar.runtime.native.signatures import INTEGER, POINTER, REAL, VOID
from dsgevar.runtime.native.simd import lane_sum, load, spread, spread_from, store
from dsgevar.runtime.native.views import rows_of, view, view_at

pytestmark = pytest.mark.kernels
checked = pytest.mark.skipif(not CHECKS_BOUNDS, reason="needs DSGEVAR_CHECK_BOUNDS=1")

call_for_real, call = caller(REAL), caller(VOID)
element_behind_pointer = Callback(lambda address, i: view_at(address, 32, 1)[i], REAL(INTEGER, INTEGER))


@routine
def element_in_routine(array, i):
    return array[0, i]


@inlined
def element_inlined(array, i):
    return array[0, i]


@kernel
def touch(way, array, i, address):
    matrix = view(array)
    if way == 0:
        return matrix[i, 0]
    if way == 1:
        matrix[0, i] = 1.0
    if way == 2:
        return view(array[0])[i]
    if way == 3:
        return lane_sum(load(matrix, 0, i))
    if way == 4:
        store(matrix, 0, i, spread(1.0))
    if way == 5:
        return lane_sum(spread_from(matrix, i, 0))
    if way == 6:
        return float(len(rows_of(matrix, 0, i)))
    if way == 7:
        return call_for_real(address, (matrix, i))
    if way == 8:
        return array[i, 0]
    if way == 9:
        return element_in_routine(array, i)
    if way == 10:
        return element_inlined(array, i)
    return 0.0


# The last good index for each way into a matrix of 2 by 16.
LAST = [1, 15, 15, 8, 8, 1, 2, 31, 1, 15, 15]


@checked
@pytest.mark.parametrize("way", range(len(LAST)))
def test_the_first_index_outside_is_caught(way):
    array, address = np.zeros((2, 16)), element_behind_pointer.address
    touch(way, array, 0, address)
    touch(way, array, LAST[way], address)
    with pytest.raises(IndexError):
        touch(way, array, LAST[way] + 1, address)
    if way < 8:  # NumPy's arrays count from the end
        with pytest.raises(IndexError, match="outside a view"):
            touch(way, array, -1, address)


def _write(pointer, i):
    pointer[i] = 1.0


write = Callback(_write, VOID(POINTER, INTEGER))


@kernel
def write_in_scratch(address, length, i):
    """Write to the first of two pieces through a bare pointer, and give a number of a third that nothing wrote."""
    work = open_scratch()
    call(address, (vector(work, length), i))
    vector(work, length)
    unwritten = blank(work, 1, 1)[0, 0]
    close_scratch(work)
    return unwritten


@checked
@pytest.mark.parametrize("length", [3, 100_000])
def test_a_write_past_a_piece_of_scratch_memory_is_caught(length):
    assert np.isnan(write_in_scratch(write.address, length, length - 1))
    with pytest.raises(IndexError, match="scratch memory"):
        write_in_scratch(write.address, length, length)


def test_a_lack_of_memory_is_an_exception():
    with pytest.raises(MemoryError, match="not enough memory"):
        write_in_scratch(write.address, 2**55, 0)


def test_an_exception_in_a_callback_is_not_swallowed():
    def refuse(pointer, i):
        if i:
            raise ValueError("refused")

    address = Callback(refuse, VOID(POINTER, INTEGER)).address
    write_in_scratch(address, 1, 0)
    with pytest.raises(ValueError, match="refused"):
        write_in_scratch(address, 1, 1)


@pytest.mark.slow
@pytest.mark.skipif(CHECKS_BOUNDS, reason="the mode is on already")
def test_the_variable_turns_the_mode_on():
    command = [sys.executable, "-m", "pytest", "-q", "-n", "0", "-k", "is_caught", __file__]
    done = subprocess.run(command, env=os.environ | {"DSGEVAR_CHECK_BOUNDS": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert f"{len(LAST) + 2} passed" in done.stdout
