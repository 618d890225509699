"""Requests that cannot fit in memory are refused before any work, with their size."""

from pathlib import Path

import numpy as np
import psutil
import pytest

import dsgevar
from dsgevar.runtime.base import memory
from support.folders import RUNS
from support.texts import AR1

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")


@pytest.fixture
def laptop(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2 * 10**9)


def test_the_limit_is_at_most_the_machine_s_memory():
    assert 10**8 < memory.memory_limit() <= psutil.virtual_memory().total


def test_the_size_is_given(laptop):
    memory.check_fits("these", 10**8, 2)
    with pytest.raises(dsgevar.OptionError, match=r"these would need about 2\.4 GB of memory, and there are 2\.0 GB"):
        memory.check_fits("these", 10**8, 3)
    with pytest.raises(dsgevar.OptionError, match=r"about 10\^400 bytes"):
        memory.check_fits("these", 10**400)


@pytest.mark.parametrize(
    "arguments",
    [
        "estimate nk3 --draws 100000000",
        "estimate nk3 --draws 10000000000000",
        "estimate nk3 --particles 10000000",
        "estimate nk3 --sampler rwm --chains 10000000",
        "estimate nk3 --draws 100000 --weight 1:1:100",
        "solve nk3 --irf 1000000000",
        "run long.mod",
        "predictive RUN --draws 1000000000 --out page.html",
        "score RUN --draws 1000000000 --out page.html",
        "svar fiscal --draws 1000000000",
    ],
)
def test_on_the_command_line(cli, laptop, arguments):
    Path("long.mod").write_text(AR1 + "stoch_simul(periods=200000000);")
    status, output, errors = cli(*(RUNS / "format-2" if word == "RUN" else word for word in arguments.split()))
    assert (status, output) == (2, "")
    assert "of memory, and there are 2.0 GB" in errors
    assert [path.name for path in Path().iterdir()] == ["long.mod"]


@pytest.mark.parametrize(
    "ask",
    [
        lambda fit: fit.posterior.forecast(2000, draws=10**6),
        lambda fit: fit.posterior.model.solve().forecast(2000, draws=10**6),
        lambda fit: fit.forecast(2000, {"int": [5] * 2000}),
        lambda fit: fit.irf(2000, variables=fit.posterior.model.variables),
        lambda fit: fit.policy({"psi1": np.linspace(1, 3, 300), "psi2": np.linspace(0, 1, 300)}),
    ],
)
def test_in_python(small_fit, monkeypatch, ask):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2 * 10**8)
    with pytest.raises(dsgevar.OptionError, match="of memory"):
        ask(small_fit)
