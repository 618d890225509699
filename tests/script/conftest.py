import pytest

from dsgevar.report import path_figures
from dsgevar.script import estimating, runner


@pytest.fixture(autouse=True)
def _every_option_is_consumed(monkeypatch):
    def fail(place, names):
        raise AssertionError(f"{place}: the command was given or inherits {names}, and did not consume them")

    monkeypatch.setattr(runner, "flag_unconsumed", fail)


@pytest.fixture
def without_reports(monkeypatch):
    """Figures and reports would take most of the time."""
    monkeypatch.setattr(runner, "write_results", lambda script, state, steps: None)
    monkeypatch.setattr(estimating, "write_fit_report", lambda fit, state: None)
    for figure in ("fans", "stacked", "strengths"):
        monkeypatch.setattr(path_figures, figure, lambda *arguments, **options: None)
