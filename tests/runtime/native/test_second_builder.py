"""Building the kernels on a second core."""

import subprocess

import pytest

from dsgevar.runtime import prebuild
from dsgevar.runtime.native import second_builder
from dsgevar.runtime.native.jit import kernel_signature


@pytest.mark.slow
def test_it_builds_the_kernels_with_the_types_that_they_are_called_with(small_fit):
    small_fit.policy({"psi1": [1.5, 2.0]}, draws=20, seed=1)
    for kernel, arrays in prebuild.KERNELS.items():
        assert kernel.signatures == [kernel_signature(arrays)], kernel


@pytest.mark.parametrize(("cores", "expected"), [(1, 0), (4, 1)])
def test_it_starts_once_and_only_with_a_core_to_spare(cores, expected, monkeypatch):
    commands = []
    monkeypatch.setattr(second_builder, "_STARTED", [])
    monkeypatch.setattr(second_builder, "available_cores", lambda: cores)
    monkeypatch.setattr(second_builder.atexit, "register", lambda *arguments: None)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: commands.append(command))
    for _ in range(2):
        second_builder.start_second_builder(["a.module"])
    assert [command[-2:] for command in commands] == [[prebuild.__name__, "a.module"]] * expected
