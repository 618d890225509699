"""Workbooks, archives, and the files of MATLAB, Stata and Arrow."""

import bz2
import datetime
import gzip
import io
import lzma
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt
from scipy.io import savemat

import dsgevar
from dsgevar.runtime.data.broken_cells import broken_cells
from support.tables import LABELS, NAMES, QUARTERS, VALUES, W, Y, assert_reads, lines, read_noting, workbook

CLEAN = ("date,y,w\n" + lines("{Y}Q{q},{y},{w}")).encode()
ROWS = [["date", "y", "w"], *map(list, zip(LABELS, Y, W, strict=True))]
DAYS = [datetime.date(year, 3 * quarter - 2, 1) for year, quarter in QUARTERS]
FRAME = pd.DataFrame({"w": W, "y": Y}, pd.period_range("1990Q1", periods=12, freq="Q"))


def with_cell(row, value):
    return [[*cells[:1], value, *cells[2:]] if i == row else cells for i, cells in enumerate(ROWS)]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name.replace("_", "."), member)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [gzip.compress(CLEAN), bz2.compress(CLEAN), lzma.compress(CLEAN), zipped(notes_txt="y is output", d_csv=CLEAN)],
    ids=["gzip", "bzip2", "xz", "zip"],
)
def test_compressed_files(tmp_path, content):
    (tmp_path / "d.bin").write_bytes(content)
    assert_reads(tmp_path / "d.bin")


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (gzip.compress(CLEAN)[:40], "cannot read"),
        (gzip.compress(b"RDX3\nX\n"), "write.csv"),
        (pickle.dumps(FRAME), "a pickle"),
        (b"PAR1 cut short", "cannot read"),
        (b"<stata_dta><header>", "cannot read"),
        (zipped(paper_pdf="%PDF"), "holds no table"),
    ],
    ids=range(6),
)
def test_what_is_not_read_is_named(tmp_path, content, phrase):
    (tmp_path / "d.bin").write_bytes(content)
    with pytest.raises(dsgevar.DataError, match=phrase):
        read_noting(tmp_path / "d.bin")


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_s_own_dates(tmp_path, version):
    frame = FRAME[::-1].to_timestamp().reset_index(names="t")
    frame.to_stata(tmp_path / "d.dta", convert_dates={"t": "tq"}, write_index=False, version=version)
    assert_reads(tmp_path / "d")


def test_parquet_and_feather_keep_pandas_periods(tmp_path):
    FRAME[::-1].to_parquet(tmp_path / "d.parquet")
    FRAME.reset_index().to_feather(tmp_path / "d.feather")
    assert_reads(tmp_path / "d")
    assert_reads(tmp_path / "d.feather")


def test_a_missing_reader_is_named(tmp_path, monkeypatch):
    FRAME.to_parquet(tmp_path / "d.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(dsgevar.DataError, match=r"pip install \"dsgevar\[parquet\]\""):
        read_noting(tmp_path / "d.parquet")


def test_reading_text_imports_no_library_of_frames(tmp_path):
    (tmp_path / "d.csv").write_bytes(CLEAN)
    code = (
        "import sys; from dsgevar.setup.sources import read_data; read_data(sys.argv[1], ['y']);"
        "print({'pandas', 'narwhals', 'xarray', 'pyarrow', 'xlrd'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code, tmp_path / "d.csv"], capture_output=True).stdout.strip() == b"set()"
    )


def test_the_sheet_with_values_wins_over_a_legend(tmp_path):
    legend = [["y", "Output", None, "Data Updated: 2024-01-25"], ["w", "Wages"], [], ["y", "w"]]
    assert_reads(workbook(tmp_path / "d.xlsx", README=legend, Quarterly=ROWS))


def test_sheets_that_both_match(tmp_path):
    assert_reads(workbook(tmp_path / "a.xlsx", new=ROWS, old=with_cell(3, 1.0)), "also on 'old'")
    assert_reads(workbook(tmp_path / "b.xlsx", new=ROWS, copy=ROWS))
    assert_reads(workbook(tmp_path / "c.xlsx", ["kept"], cover=[["Hello"]], kept=ROWS), "which is hidden")


def test_eurostat_s_sheet_with_a_column_of_flags_after_each_period(tmp_path):
    def spaced(title, cells, flag=None):
        return [title, *(each for cell in cells for each in (cell, flag))]

    rows = [["Dataset:", "GDP"], ["Last updated:", "01/02/2024 23:00"], [], spaced("TIME", LABELS), ["ITEM (Codes)"]]
    assert_reads(
        workbook(tmp_path / "d.xlsx", s=[*rows, spaced("y", Y, "p"), spaced("w", W), [], [":", "not available"]])
    )


@pytest.mark.parametrize(
    ("value", "phrase"),
    [
        ("#DIV/0!", r"B5 \(#DIV/0!\)"),
        ("=C5*2", r"B5 \(a formula with no value\)"),
        (DAYS[0], "taken the number for a date"),
    ],
)
def test_cells_that_hold_no_number(tmp_path, value, phrase):
    with pytest.raises(dsgevar.DataError, match=phrase):
        read_noting(workbook(tmp_path / "d.xlsx", s=with_cell(4, value)))


@pytest.mark.parametrize(("row", "value", "notice"), [(4, "#N/A", None), (1, "#VALUE!", "B2 (#VALUE!)")])
def test_errors_that_stand_for_missing_values(tmp_path, row, value, notice):
    expected = VALUES.copy()
    expected[row - 1, 0] = np.nan
    assert_reads(workbook(tmp_path / "d.xlsx", s=with_cell(row, value)), notice, values=expected)


def test_errors_in_other_columns_do_no_harm(tmp_path):
    assert_reads(workbook(tmp_path / "d.xlsx", s=[[*ROWS[0], "z"], *([*row, "#REF!"] for row in ROWS[1:])]))


def test_an_error_in_excel_s_old_format(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("s", cell_overwrite_ok=True)
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(tmp_path / "good.xls")
    assert_reads(tmp_path / "good.xls")
    sheet.row(4).set_cell_error(1, "#REF!")
    book.save(tmp_path / "bad.xls")
    with pytest.raises(dsgevar.DataError, match=r"B5 \(#REF!\)"):
        read_noting(tmp_path / "bad.xls")


def test_an_error_in_an_opendocument_sheet(tmp_path):
    def cell(value):
        if value == "#DIV/0!":
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        else:
            kind = (
                'office:value-type="string"'
                if isinstance(value, str)
                else f'office:value-type="float" office:value="{value}"'
            )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in with_cell(4, "#DIV/0!"))
    sheet = f'<table:table table:name="s">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
    }
    (tmp_path / "d.ods").write_bytes(zipped(**members))
    with pytest.raises(dsgevar.DataError, match=r"B5 \(#DIV/0!\)"):
        read_noting(tmp_path / "d.ods")


SERIES = {"y": Y[::-1], "w": W[::-1]}
DATENUMS = [float(day.toordinal() + 366) for day in DAYS[::-1]]


@pytest.mark.parametrize(
    "variables",
    [
        SERIES | {"T": DATENUMS},
        {"us": {"quarterly": SERIES | {"when": np.array(LABELS[::-1], dtype=object)}}, "beta": 0.99},
        {"us": SERIES, "dates": np.array(LABELS[::-1])},
        {"data": VALUES[::-1, ::-1], "names": np.array(NAMES[::-1], dtype=object), "time": DATENUMS},
        {"DATA__": VALUES, "NAMES__": np.array(NAMES, dtype=object), "INIT__": "1990Q1", "FREQ__": 4},
        {"y": Y, "w": W, "T": DATENUMS[::-1], "old": {"y": W, "w": Y}},
    ],
    ids=range(6),
)
def test_mat_files(tmp_path, variables):
    savemat(tmp_path / "d.mat", variables)
    assert_reads(tmp_path / "d.mat")


def test_two_structs_that_both_match(tmp_path):
    savemat(tmp_path / "d.mat", {"us": SERIES, "euro": SERIES})
    with pytest.raises(dsgevar.DataError, match="more than once, in us, euro"):
        read_noting(tmp_path / "d.mat")


def test_a_binary_workbook_is_said_to_hide_its_errors():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
    with pytest.warns(dsgevar.Notice, match="read as missing values"):
        assert broken_cells(content.getvalue(), "data") == {}
