import os
import warnings

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    # The user's own cache is left alone, and kernels survive from one test run to the next.
    os.environ["DSGEVAR_CACHE"] = str(config.rootpath / ".pytest_cache" / "dsgevar")


@pytest.fixture
def load_text(tmp_path):
    import dsgevar

    def load(text, name="model.mod"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return dsgevar.load(tmp_path / name)

    return load


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and returns its status, output and errors."""
    from dsgevar.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def ds2008():
    import dsgevar

    return dsgevar.load("ds2008")


@pytest.fixture(scope="session")
def nk3():
    import dsgevar

    return dsgevar.load("nk3")


@pytest.fixture(scope="session")
def policy_var_fit(ds2008):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return ds2008.posterior().estimate(seed=1, progress=False)


@pytest.fixture(scope="session")
def dsge_fit(ds2008):
    return ds2008.posterior(method="dsge").estimate(seed=1, progress=False)


@pytest.fixture(scope="session")
def small_fit(nk3):
    return nk3.posterior(method="policy-var", weight=1, lags=2).estimate(draws=400, seed=3, progress=False)
