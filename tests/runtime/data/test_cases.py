"""Small files that were once misread in silence or refused, through the command line."""

import json
from pathlib import Path

import pytest

from support.tables import LABELS, W, Y, workbook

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


def with_options(options):
    Path("m.mod").write_text((CASES / "m.mod").read_text() + f"estimation(datafile=old, {options});")
    return Path("m.mod").resolve()


def test_new_data_are_told_that_the_file_s_rows_still_apply(cli):
    model = with_options("first_obs=3, nobs=10")
    result, errors = loglik(cli, model, "clean.csv")
    assert result["sample"] == "1990Q3:1992Q4"
    assert "the file's first_obs=3 and nobs=10, and so is 1990Q3:1992Q4" in errors
    assert cli("loglik", model, "--data", CASES / "clean.csv", "--sample", "1991:1992")[2] == ""
    assert loglik(cli, with_options("first_obs=1, nobs=16"), "clean.csv")[1] == ""
    assert "comes from the file's nobs=17" in loglik(cli, with_options("nobs=17"), "clean.csv")[1]


def test_a_dated_sheet_that_begins_empty_is_said_to_differ_from_dynare(cli):
    workbook("old.xlsx", s=[["date", "y", "w"], ["1989Q4"], *zip(LABELS, Y, W, strict=True)])
    assert "Dynare would count first_obs" in loglik(cli, with_options("first_obs=3"))[1]
