"""Small files that were once misread in silence or refused, through the command line."""

import json
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"


def loglik(cli, model, data=None):
    status, output, errors = cli("loglik", CASES / model, "--json", *(["--data", CASES / data] if data else []))
    return (json.loads(output) if status == 0 else status), errors


@pytest.mark.parametrize(
    "data",
    [
        "clean.csv",
        "newest_first_date_last.csv",
        "newest_first_other_language.csv",
        "year_and_quarter.csv",
        "savetxt.txt",
        "hidden_sheet.xlsx",
        "fred_qd.csv",
        "long.csv",
        "series_in_rows.csv",
        "struct.mat",
        "stata.dta",
    ],
)
def test_each_layout_gives_the_same_likelihood(cli, data):
    result, errors = loglik(cli, "m.mod", data)
    assert result["log_likelihood"] == pytest.approx(-37.225907, abs=1e-6)
    assert result["sample"] == ("1:16" if data in ("savetxt.txt", "struct.mat") else "1990Q1:1993Q4")
    assert "'old' (hidden)" in errors if data == "hidden_sheet.xlsx" else errors == ""


def test_gaps_in_a_single_column_keep_their_place(cli):
    assert loglik(cli, "one.mod", "one_column_gaps.csv")[0]["log_likelihood"] == pytest.approx(-18.989035, abs=1e-6)


def test_an_empty_first_row_of_a_sheet_is_not_counted_as_in_dynare(cli):
    result, errors = loglik(cli, "blank_row.mod")
    assert result["log_likelihood"] + result["log_prior"] == pytest.approx(-22.741, abs=1e-3)
    assert "counted from row 3" in errors


@pytest.mark.parametrize(
    ("data", "phrase"), [("error_cells.xlsx", "B6 (#REF!)"), ("thousands.csv", "'2,037', '2,074' is ambiguous")]
)
def test_refusals(cli, data, phrase):
    status, errors = loglik(cli, "m.mod", data)
    assert status == 1
    assert phrase in errors


def test_a_code_for_a_missing_value_is_named(cli):
    assert "y is -999 in 1991Q4" in loglik(cli, "m.mod", "missing_code.csv")[1]
