"""Workbooks, .mat files, data scripts and arrays give the same data as a clean CSV file."""

import datetime

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import dsgevar
from dsgevar.setup.sources import read_data
from support.inside import problem_of
from support.tables import workbook
from support.texts import AR1

NAMES = ["y", "pi"]
VALUES = np.array([[1.5, -2.0], [0.25, np.nan], [3.0, 1e-3], [4.0, 5.0]])
ROWS = [[None if np.isnan(x) else x for x in row] for row in VALUES.tolist()]
COLUMNS = dict(zip(NAMES, VALUES.T, strict=True))


def test_a_workbook_as_people_make_them(tmp_path):
    dated = [[None, datetime.date(1990, 1 + 3 * t, 1), *row] for t, row in enumerate(ROWS)]
    rows = [["US data"], [], [None, "observation_date", "Y ", "pi"], *dated[::-1], [], [None, "Source: FRED"]]
    data = read_data(workbook(tmp_path / "d.xlsx", README=[["About"]], Quarterly=rows), NAMES)
    np.testing.assert_array_equal(data.values, VALUES)
    assert data.label(0) == "1990Q1"


def test_sheet_and_range(tmp_path, load_text):
    rows = [["y", "y", "pi"], *([9, *row] for row in ROWS), [9, 9, 9]]
    path = workbook(tmp_path / "d.xlsx", first=[NAMES, [7, 7]], second=rows)
    np.testing.assert_array_equal(read_data(path, NAMES, "2", "b1:C5").values, VALUES)
    model = load_text(AR1 + "estimation(datafile=d, xls_sheet=second, xls_range=B1:C5);")
    np.testing.assert_array_equal(problem_of(model.posterior()).data, VALUES[:, :1])
    with pytest.raises(dsgevar.DataError, match="Did you mean 'second'"):
        read_data(path, NAMES, "secnd")
    with pytest.raises(dsgevar.DataError, match="2 columns named 'y'"):
        read_data(path, NAMES, "second")


def write_hdf5(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({name: series[None] for name, series in COLUMNS.items()})
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


OCTAVE = (
    "# name: y\n# type: matrix\n# rows: 1\n# columns: 4\n 1.5 .25 3 4\n\n# name: pi\n# type: matrix\n-2 NA 1e-3 5\n"
)
SCRIPT = """% Four quarters
data = [ 1.5 -2 0.25 NaN ...
  3 1e-3, 4 5 ];
data = reshape(data, 2, 4)';
y = data(:, 1); pi = data(:, 2)'; unused = hpfilter(y); plot(y)
INIT__ = '1990Q1';"""


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("d.mat", lambda path: savemat(path, COLUMNS | {"note": "text", "other": np.eye(3)}, do_compression=True)),
        ("d.mat", lambda path: savemat(path, COLUMNS, format="4", oned_as="column")),
        ("d.mat", write_hdf5),
        ("d.mat", lambda path: path.write_text(OCTAVE)),
        ("d.m", lambda path: path.write_bytes(SCRIPT.replace("\n", "\r\n").encode("utf-8-sig"))),
        ("d.xls", lambda path: pd.DataFrame(COLUMNS).to_csv(path, sep="\t", index=False)),
    ],
)
def test_files_named_without_their_extension(tmp_path, name, write):
    write(tmp_path / name)
    data = read_data(tmp_path / "d", NAMES)
    np.testing.assert_array_equal(data.values, VALUES)
    assert data.label(3) == ("1990Q4" if name == "d.m" else "4")


@pytest.mark.parametrize(
    "data",
    [VALUES, VALUES.tolist(), COLUMNS, pd.DataFrame(COLUMNS).to_records(), pd.DataFrame(COLUMNS).to_xarray()],
    ids=lambda data: type(data).__name__,
)
def test_data_in_memory(data):
    np.testing.assert_array_equal(read_data(data, NAMES).values, VALUES)


@pytest.mark.parametrize(
    ("name", "content", "phrase"),
    [
        ("d.m", b"pi = [1; 2];\ny = hpfilter(pi);", r"d\.m:2:1: 'y' depends on this MATLAB line.*hpfilter"),
        ("d.m", b"y = [1; 2]; pi = [1; 2; 3];", "y has 2, pi has 3"),
        ("d.m", b"d = [1 2\n3\n]; y = d(:, 1); pi = y;", "row 2 has 1 numbers"),
        ("d.m", b"y = eye(2); pi = [1 2];", "y is not a vector"),
        ("d.m", b"y = log([1 -2]); pi = [1 2];", "column y is not a number"),
        ("d.m", b"y = [1 2]; pie = [1 2];", "no column for the observable 'pi'; its columns are y, pie"),
        ("d.m", b"y = [1 2]; pi = y; fix_data", "'fix_data'"),
        ("d.mat", b"MATLAB 5.0 MAT-file", "damaged"),
        ("d.xlsx", b"PK\x03\x04 cut short", "cannot read the workbook"),
    ],
)
def test_faults_name_their_cause(tmp_path, name, content, phrase):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(dsgevar.DataError, match=phrase):
        read_data(tmp_path / name, NAMES)


def test_an_array_must_have_a_column_for_each_observable():
    with pytest.raises(dsgevar.DataError, match=r"shape \(2, 4\)"):
        read_data(VALUES.T, NAMES)


@pytest.mark.parametrize("names", [None, ["e", "rho"], ["SE_e", "rho"]])
def test_a_mode_file_gives_the_starting_values(load_text, tmp_path, names):
    labels = {"parameter_names": np.array(names, dtype=object)[:, None]} if names else {}
    savemat(tmp_path / "old_mode.mat", {"xparam1": [[1.1], [0.3]], **labels})
    rows = "estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, gamma_pdf, 1, 0.5; end;"
    model = load_text(f"{AR1}{rows} estimation(mode_file=old_mode, mode_compute=0, mh_replic=0);")
    assert model.posterior(VALUES[:, 0]).start.tolist() == [0.3, 1.1]
    (tmp_path / "old_mode.mat").unlink()
    with pytest.raises(dsgevar.DataError, match="mode file 'old_mode'"):
        model.posterior(VALUES[:, 0])
